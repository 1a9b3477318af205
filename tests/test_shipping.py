import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from hullmark import __version__
from hullmark.analyses.examples import BANKS
from tests.conftest import SETTINGS
from tests.harness import Site, new_database, run_job
from tests.support import ROOT


def python(*arguments, **options):
    run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def wheel(folder, project=""):
    python("-m", "build", "--no-isolation", "-o", folder, ROOT / project)  # By way of the sdist.
    return next(folder.glob("*.whl"))


def git_url(_, project=""):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}" + (f"#subdirectory={project}" if project else "")


def install(source, target):
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    python("-m", "pip", "install", *offline, "--no-compile", "--target", target, source)


SCORE_THE_BANKS = """
import csv, sys
{setup}
assert package.__file__.startswith(sys.argv[1]), package.__file__
with open(sys.argv[2]) as file:
    rows = [{{k: v if k == "id" else float(v) for k, v in r.items()}} for r in csv.DictReader(file)]
result = score(rows, inputs=list(rows[0])[1:4], outputs=list(rows[0])[4:])
print(next(row["score"] for row in result.scores if row["unit"] == "Sepah"))
"""
WITH_THE_SERVICE = "import hullmark as package; score = package.score"
WITH_THE_CLIENT = """
sys.modules.update(dict.fromkeys(["hullmark", "numpy", "pandas", "polars", "pydantic"]))
import hullmark_client as package
score = package.Client(sys.argv[3], trust_env=False).score
"""


def assert_scores_the_banks(setup, target, *arguments):
    code, banks = SCORE_THE_BANKS.format(setup=setup), ROOT / "examples" / "data" / "banks.csv"
    environment = os.environ | {"PYTHONPATH": str(target)}
    printed = python("-c", code, target, banks, *arguments, env=environment, cwd=target.parent)
    assert float(printed) == pytest.approx(0.884957, abs=1e-6)  # As published.


def contents(target):
    files = [target / "bin" / "hullmark", *(target / "hullmark").rglob("*")]
    return {file.relative_to(target): file.read_bytes() for file in files if file.is_file()}


@pytest.mark.long
def test_an_install_serves_from_outside_the_checkout(tmp_path):
    served = []  # Unless there are changes to commit, the two are the same to the byte.
    for source in (wheel, git_url):
        folder = tmp_path / source.__name__
        install(source(folder / "dist"), target := folder / "installed")
        if (found := contents(target)) not in served:
            served.append(found)
            with new_database("sqlite", folder) as url, Site(url, folder, **SETTINGS) as site:
                assert_serves(site, target)


def assert_serves(site, target):
    site.variables["PYTHONPATH"] = str(target)
    site.command = [target / "bin" / "hullmark"]
    where = (
        "from hullmark.store.migrate import alembic_config;"
        "print(alembic_config().get_main_option('script_location'))"
    )
    found = python("-c", where, env=site.environment(), cwd=site.folder)
    assert found.strip() == str(target / "hullmark" / "migrations")
    client = site.serve().client
    job = run_job(client, BANKS)
    for path in ("/", "/docs", "/openapi.json", f"/v1/jobs/{job['id']}/report"):
        assert client.get(path).status_code == 200
    assert_scores_the_banks(WITH_THE_SERVICE, target)


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_client_installs_alone_and_needs_only_httpx(open_server, tmp_path, source):
    target = tmp_path / "installed"
    install(source(tmp_path / "dist", "client"), target)
    (found,) = metadata.distributions(path=[str(target)])
    assert [Requirement(line).name for line in found.requires] == ["httpx"]
    assert found.version == __version__
    assert (target / "hullmark_client" / "py.typed").exists()
    assert_scores_the_banks(WITH_THE_CLIENT, target, open_server.url)


def test_the_client_builds_where_git_makes_no_links(tmp_path):
    frames = "service/hullmark/frames"
    shutil.copytree(ROOT / frames, tmp_path / frames)
    shutil.copytree(ROOT / "client", tmp_path / "client", ignore=shutil.ignore_patterns("frames"))
    (tmp_path / "client" / "hullmark_client" / "frames").write_text(f"../../{frames}")
    python("-m", "hatchling", "build", "--target", "wheel", cwd=tmp_path / "client")
    names = zipfile.ZipFile(next(tmp_path.glob("client/dist/*.whl"))).namelist()
    assert "hullmark_client/frames/request.py" in names
    assert "hullmark_client/frames" not in names


def test_the_lock_pins_every_requirement_and_holds_no_address():
    text = (ROOT / "requirements.lock").read_text()
    assert "://" not in text
    pins = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    versions = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in pins}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for line in project["dependencies"] + project["optional-dependencies"]["dev"]:
        wanted = Requirement(line)
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier
