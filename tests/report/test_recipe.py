"""The architecture page's recipe, taken from the page and run as far as a report."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.report.making import parse

ROOT = Path(__file__).parents[2]
# The family's package gains a folder, so the registry must find the module by itself.
PROGRAM = """
import sys
from hullmark.analyses import frontier
frontier.__path__.append(sys.argv[1])
from tests.report.making import finished, html_of
from tests.support import dataset_from_arrays
job = finished(dataset_from_arrays([2, 8, 5], [4, 8, 4]), "totals")
sys.stdout.buffer.write(html_of(job).encode())
"""


@pytest.mark.parametrize("worded", [False, True], ids=["plain", "with its own words"])
def test_the_recipe_gives_a_report(worded, tmp_path):
    doc = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    module, wording = re.findall(r"```python\n(.*?)```", doc, re.DOTALL)[:2]
    if worded:
        module = module.replace("METHOD = Method(", f"{wording}\nMETHOD = Method(meaning=MEANING,")
    (tmp_path / "totals.py").write_text(module, encoding="utf-8")
    done = subprocess.run([sys.executable, "-c", PROGRAM, tmp_path], cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    page = parse(done.stdout.decode())

    ranking = page.one("#ranking")
    assert ranking.rows[0] == ["1", "U0", "2.000", "", "2.000"]
    said = [element.text for kind in (".headline", ".reasons") for element in page.all(kind)]
    charts = [figure.one("h2").text for figure in page.all("figure")]
    if worded:
        assert said[0] == "No unit makes more of its inputs than U0."
        assert said[-1] == "It makes 0.8 for each 1 that it uses."
        assert (charts, ranking.all("th")[-1].text) == (["What each unit uses"], "Total input")
    else:
        assert said == ["U0 ranks first. U2 ranks last."]
        assert (charts, ranking.all("th")[-1].text) == ([], "Used")
