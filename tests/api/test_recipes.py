"""The recipes in the manual, run from the page's own text."""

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
from tests.support import ROOT, STUDIES, study

PAGE = (ROOT / "docs" / "bi.md").read_text(encoding="utf-8")
PUBLISHED = [float(row["ccr"]) for row in study("banks_published")]


@pytest.fixture
def run_recipe(running_sites, tmp_path):
    site = running_sites("sqlite", keyed=True)
    shutil.copytree(STUDIES, tmp_path / "examples" / "data")
    environment = os.environ | {
        "HULLMARK_URL": site.server.url,
        "HULLMARK_KEY": site.new_key(),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "no_proxy": "127.0.0.1",
    }

    def run(heading, *command):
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
def test_curl(run_recipe, tmp_path):
    run_recipe("curl", "sh", "-ec")
    for name in ("scores.csv", "feed.csv"):
        assert pd.read_csv(tmp_path / name).score.tolist() == pytest.approx(PUBLISHED, abs=1e-4)
    assert openpyxl.load_workbook(tmp_path / "result.xlsx")["scores"]["A2"].value == "Sepah"


def test_pandas_twice_adds_each_job_once(run_recipe, tmp_path):
    for _ in range(2):
        assert "Sepah" in run_recipe("Python with pandas", sys.executable, "-c")
    history = pd.read_parquet(tmp_path / "history.parquet")
    assert history.score.tolist() == pytest.approx(PUBLISHED * 2, abs=1e-4)


def test_the_manual_names_every_parameter_and_column():
    files = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    for page, model in ((PAGE, FeedQuery), (PAGE, FeedRow), (files, ImportOptions)):
        assert [name for name in model.model_fields if f"`{name}`" not in page] == []
