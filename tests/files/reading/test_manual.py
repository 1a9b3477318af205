"""The manual lists each warning that reading a file can draw, and no other."""

import ast
import re

from hullmark.files.reading.values import summarizing
from tests.support import ROOT


def codes_in(source):
    """Given as `code=`, or to a function that warns."""
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        given = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
        if ast.unparse(call.func).endswith(("warn", "point_out")):
            given += call.args[:2]
        texts = (str(one.value) for one in given if isinstance(one, ast.Constant))
        yield from (text for text in texts if re.fullmatch("[a-z_]+", text))


def listed_in(page):
    section = re.split("#+ Warnings\n", (ROOT / "docs" / page).read_text())[1].partition("\n#")[0]
    return re.findall("`([a-z_]+)`", "".join(re.findall(r"^\|[^|]*", section, re.MULTILINE)))


def test_the_manual_lists_the_importers_warnings():
    sources = (ROOT / "service" / "hullmark" / "files" / "reading").rglob("*.py")
    drawn = {code for path in sources for code in codes_in(path.read_text())}
    drawn |= {code for code, _ in summarizing.SKIP_WARNINGS.values()}
    assert sorted(listed_in("files.md") + listed_in("scorecards.md")) == sorted(drawn)
