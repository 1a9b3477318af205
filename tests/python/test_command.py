import csv
import json
import os
import pty
import shlex
import subprocess
from contextlib import suppress

import openpyxl
import pytest
from typer.testing import CliRunner

from hullmark.cli import app
from hullmark.files.reading.options import ImportOptions
from tests.harness import COMMAND, run_job
from tests.support import ROOT

DATA = ROOT / "examples" / "data"
BANKS = [
    str(DATA / "banks.csv"),
    *(f"--input={name}" for name in ("fixed_assets", "it_spend", "staff")),
    *(f"--output={name}" for name in ("deposits", "net_profit")),
]
UNTIDY = "branch;staff;loans\nNorth;4;4,5\nSouth;2;9\nEast;5;Nil\nTotal;11;13,5\n"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def score(*arguments, piped=None):
    return CliRunner().invoke(app, ["score", *arguments], input=piped, catch_exceptions=False)


@pytest.mark.parametrize("source", [BANKS, [str(ROOT / "examples" / "banks.json")]])
def test_the_banks_get_their_published_scores_and_nothing_is_left_behind(source, tmp_path):
    rows = csv.DictReader(score(*source, "--format", "csv").stdout.splitlines())
    published = csv.DictReader((DATA / "banks_published.csv").read_text().splitlines())
    expected = {row["id"]: float(row["ccr"]) for row in published}
    assert {row["unit"]: float(row["score"]) for row in rows} == pytest.approx(expected, abs=1e-5)
    assert not list(tmp_path.iterdir())


def test_the_table_is_ranked_and_the_files_are_written(tmp_path):
    done = score(*BANKS, "--report", "r.html", "--workbook", "r.xlsx")
    lines = done.stdout.splitlines()
    assert lines[0].split()[:3] == ["rank", "unit", "score"]
    ranks = [int(line.split()[0]) for line in lines[1:10]]
    assert ranks == sorted(ranks)
    assert any(line.split()[1:3] == ["Sepah", "0.885"] for line in lines)
    assert "Sepah" in (tmp_path / "r.html").read_text()
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["scores"].max_row == 10


def test_a_file_gets_the_services_numbers_and_warnings(sqlite_client):
    parameters = {"input": "staff", "output": "loans", "zero": "Nil", "decimal": "comma"}
    stored = sqlite_client.post("/v1/datasets/import", params=parameters, content=UNTIDY)
    assert stored.status_code == 201, stored.text
    served = run_job(sqlite_client, stored.json()["id"], returns_to_scale="vrs", details=["peers"])
    flags = [f"--{name}={value}" for name, value in parameters.items()]
    options = ["--option", "returns_to_scale=vrs", "--option", 'details=["peers"]']
    done = score("-", *flags, *options, "--format", "json", piped=UNTIDY)
    printed, result = json.loads(done.stdout), served["result"]
    assert printed["tables"] == {name: page["rows"] for name, page in result["tables"].items()}
    assert printed["warnings"] == result["warnings"]
    assert printed["analysis"] == served["analysis"]
    assert done.stderr.count("Warning: ") == len(result["warnings"]) > 0


def test_every_parameter_of_the_import_is_a_flag():
    shown = CliRunner().invoke(app, ["score", "--help"], env={"COLUMNS": "200"}).stdout
    assert [n for n in ImportOptions.model_fields if f"-{n.replace('_', '-')} " not in shown] == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([*BANKS, "--input", "staf"], "--input: "),
        ([*BANKS, "--method", "dae"], "Did you mean 'dea'?"),
        ([*BANKS, "--option", "orientation=in"], "--option orientation: "),
        ([*BANKS, "--option", "vrs"], "'vrs' has no value"),
        ([*BANKS, "--header-row", "first"], "--header-row: "),
        ([*BANKS, "--table", "target"], "Did you mean 'targets'?"),
        ([*BANKS, "--report", "no/r.html"], "a folder that exists"),
        (["data.xlsx", "--workbook", "./data.xlsx"], "would replace the data"),
        (BANKS[:1], "--input= and --output="),
        (["absent.csv"], "absent.csv: No such file"),
        (["-", "--input", "staff", "--output", "loans"], "Nil"),
    ],
)
def test_a_refusal_says_where_and_prints_no_result(arguments, words):
    done = score(*arguments, piped=UNTIDY)
    assert (done.exit_code, done.stdout) == (1, "")
    assert words in done.stderr


def test_progress_shows_on_a_terminal_and_stays_out_of_the_result():
    ours, theirs = pty.openpty()
    command = [*COMMAND, "score", *BANKS, "--format", "json"]
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment)
    os.close(theirs)
    shown = b""
    with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while piece := terminal.read(4096):
            shown += piece
    assert b"Scoring" in shown
    assert json.loads(process.communicate()[0])["summary"]["scored"] == 9


def test_advice_can_be_typed_as_it_is_printed():
    rows = "id,x,y,z\nA,11,811,3\nB,12,723,4\nC,14,617,9\nLife & Motor,37,2151,16\nTotal Re,1,5,2\n"
    flags = ["-", "--input=x", "--output=y", "--output=z", "--format=csv"]
    advice = score(*flags, piped=rows).stderr.partition("import again with ")[2].partition(". (")[0]
    again = score(*flags, *shlex.split(advice), piped=rows)
    assert [row["unit"] for row in csv.DictReader(again.stdout.splitlines())] == ["A", "B", "C"]
