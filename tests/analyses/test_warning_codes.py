"""Every warning that an analysis can give is explained in the docs."""

import ast
from typing import get_args

from hullmark.analyses.trust.helpers import drivers_fit
from hullmark.numerics import sfa
from tests.support import ROOT

PLACE_OF_THE_CODE = {"warn": 0, "exclude": 2, "warn_left_out": 2}
COMPUTED = {
    ("sample.py", "code"): (),  # Passed on, as is the next.
    ("compare.py", "notice.code"): (),
    ("drivers.py", "regression.outcome"): get_args(drivers_fit.Outcome),
    ("sfa.py", "found.outcome"): get_args(sfa.Outcome),
}


def codes():
    for path in (ROOT / "service" / "hullmark" / "analyses").rglob("*.py"):
        calls = (n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Call))
        for call in calls:
            name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
            if name in PLACE_OF_THE_CODE:
                code = call.args[PLACE_OF_THE_CODE[name]]
                if isinstance(code, ast.Constant):
                    yield code.value
                else:
                    yield from COMPUTED[path.name, ast.unparse(code)]


def test_every_warning_code_is_on_a_methods_page_or_in_the_guide():
    pages = [ROOT / "docs" / "choosing.md", *(ROOT / "docs" / "methods").rglob("*.md")]
    text, found = "".join(page.read_text() for page in pages), set(codes()) - {"ok"}
    assert {"few_units", "missing_values", "wrong_skewness"} <= found
    assert sorted(code for code in found if f"`{code}`" not in text) == []
