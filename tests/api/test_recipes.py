"""The recipes in the manual, run from the page's own text."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hullmark.api.routes.feed import FeedQuery, FeedRow
from hullmark.files.reading.options import ImportOptions
from tests.support import ROOT, STUDIES, analyse, dataset_from_rows, study

PAGE = (ROOT / "docs" / "bi.md").read_text(encoding="utf-8")


def expected_scores():
    rows = [row for row in study("insurer_panel") if row["period"] != "1393"]
    panel = dataset_from_rows(rows, "operating_cost commission_cost", "written_premium", "period")
    return pytest.approx(analyse(panel, "dea").tables["scores"]["score"])


@pytest.fixture
def run_recipe(running_sites, tmp_path):
    site = running_sites("sqlite", keyed=True)
    shutil.copytree(STUDIES, tmp_path / "examples" / "data")
    environment = os.environ | {
        "HULLMARK_URL": site.server.url,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "no_proxy": "127.0.0.1",
    }

    def run(heading, *command, workspace=None):
        environment["HULLMARK_KEY"] = site.new_key(workspace)
        script = re.search(rf"^### {heading}\n.*?```\w+\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE)[
            1
        ]
        done = subprocess.run(
            [*command, script], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_curl_twice_gives_each_row_once(run_recipe, tmp_path, running_sites):
    for _ in range(2):
        run_recipe("curl", "sh", "-ec", workspace="finance")
    assert pd.read_csv(tmp_path / "scores.csv").score.tolist() == expected_scores()
    assert openpyxl.load_workbook(tmp_path / "result.xlsx")["scores"]["A2"].value == "I01"
    assert json.loads((tmp_path / "job.json").read_text())["revision"] == 2
    assert json.loads((tmp_path / "changes.json").read_text())["total"] == 20
    query = re.search(r"```sql\n(.*?)```", PAGE, re.DOTALL)[1]
    found = sorted(running_sites("sqlite", keyed=True).sql(query), key=lambda r: (r.period, r.unit))
    assert [row.score for row in found] == expected_scores()


def test_pandas(run_recipe, tmp_path):
    assert "own_data" in run_recipe("Python with pandas", sys.executable, "-c")
    assert pd.read_parquet(tmp_path / "scores.parquet").score.tolist() == expected_scores()


def test_the_manual_names_every_parameter_and_column():
    files = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    for page, model in ((PAGE, FeedQuery), (PAGE, FeedRow), (files, ImportOptions)):
        assert [name for name in model.model_fields if f"`{name}`" not in page] == []
