"""Every method that reads data meets every law, or declares why it cannot."""

from typing import get_args

import pytest

from hullmark.analyses import engine
from hullmark.analyses.method import Law
from hullmark.analyses.registry import FAMILY_OF
from hullmark.errors import Refusal
from tests.analyses.laws import cases
from tests.analyses.laws.laws import LAWS, unverified
from tests.support import ROOT, prepared

READING_DATA = [name for name, method in engine.METHODS.items() if "dataset" in method.example]
CASES = [(name, *pairing) for name in READING_DATA for pairing in cases.pairings(name)]


def words(value):
    return "-".join(f"{k}={v}" for k, v in value.items()) if isinstance(value, dict) else value


@pytest.mark.long
@pytest.mark.parametrize(("name", "choice", "kind"), CASES, ids=words)
def test_the_laws_hold(name, choice, kind):
    case = cases.make(name, choice, kind)
    try:
        prepared(case.dataset, **case.analysis)
    except Refusal:
        if kind not in cases.REFUSABLE:
            raise
        case = cases.make(name, choice, "sizes")
    result = case.run()
    assert unverified(result)[0] == 0
    for law in LAWS:
        if law.__name__ not in engine.METHODS[name].excused:
            law(case, result)


def test_a_method_can_be_excused_only_from_a_law_that_is_tested():
    assert {law.__name__ for law in LAWS} == set(get_args(Law))


@pytest.mark.parametrize("name", [n for n, method in engine.METHODS.items() if method.excused])
def test_its_page_repeats_each_excuse(name):
    page = (ROOT / "docs" / "methods" / FAMILY_OF[name] / f"{name}.md").read_text()
    for reason in engine.METHODS[name].excused.values():
        assert reason in " ".join(page.split())
