import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from hullmark.analyses.examples import BANKS
from tests.harness import run_job
from tests.support import ROOT


def python(*arguments, **options):
    run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def wheel(folder):
    python("-m", "build", "--no-isolation", "--outdir", folder, ROOT)  # By way of the sdist.
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_install_serves_from_outside_the_checkout(sqlite_site, tmp_path, source):
    target = tmp_path / "installed"
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    python("-m", "pip", "install", *offline, "--target", target, source(tmp_path / "dist"))
    sqlite_site.variables["PYTHONPATH"] = str(target)
    sqlite_site.command = [target / "bin" / "hullmark"]
    where = (
        "from hullmark.store.migrate import alembic_config;"
        "print(alembic_config().get_main_option('script_location'))"
    )
    found = python("-c", where, env=sqlite_site.environment(), cwd=tmp_path)
    assert found.strip() == str(target / "hullmark" / "migrations")
    client = sqlite_site.serve().client
    job = run_job(client, BANKS)
    for path in ("/", "/docs", f"/v1/jobs/{job['id']}/report"):
        assert client.get(path).status_code == 200


def test_the_lock_pins_every_requirement_and_holds_no_address():
    text = (ROOT / "requirements.lock").read_text()
    assert "://" not in text
    pins = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    versions = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in pins}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for line in project["dependencies"] + project["optional-dependencies"]["dev"]:
        wanted = Requirement(line)
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier
