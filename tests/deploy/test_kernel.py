"""The compiled kernel: its cache on disk, and loading it before the first large job."""

import importlib
import sys
from contextlib import suppress
from pathlib import Path

import numba
import pytest

from hullmark.analyses.examples import BANKS
from hullmark.solver import bulk
from tests.harness import run_job, wait_until

DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "machine code zeroed": lambda content: content[:200] + bytes(400) + content[600:],
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads a kernel that is quick to compile, as a new process would load the real one."""
    (tmp_path / "kernel.py").write_text("def solve_all(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(bulk, "solve_all", importlib.import_module("kernel").solve_all)
    yield lambda: bulk._cached((numba.float64,))
    del sys.modules["kernel"]


@pytest.mark.parametrize(
    ("damage", "pattern"),
    [("emptied", "*.nbi"), ("cut short", "*.nbc"), ("machine code zeroed", "*.nbc")],
)
def test_a_damaged_cache_is_compiled_anew_and_mended(load, damage, pattern):
    (file,) = Path(load().stats.cache_path).glob(pattern)
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    kernel = load()
    assert (kernel(21.0), bool(kernel.stats.cache_hits)) == (42.0, False)
    assert load().stats.cache_hits


def test_a_damaged_cache_without_a_checksum_is_mended_too(load):
    folder = Path(load().stats.cache_path)
    (folder / "kernel.crc32").unlink()
    next(folder.glob("*.nbi")).write_bytes(b"\x80")
    assert load()(21.0) == 42.0


def test_both_lanes_load_the_kernel_before_any_job_needs_it_and_again_after_a_death(sqlite_site):
    bulk.warm_up()
    sqlite_site.forked = False
    server = sqlite_site.serve(warm_up=True)

    def is_warm(lane):
        solvers = server.solvers(lane)
        with suppress(OSError):  # The cold one has just gone.
            return (
                len(solvers) == 1 and "llvmlite" in Path(f"/proc/{solvers[0].pid}/maps").read_text()
            )

    wait_until(lambda: is_warm("quick") and is_warm("long"), 120)
    replaced = server.solvers("quick")[0]
    replaced.kill()
    wait_until(lambda: replaced not in server.solvers("quick"))
    run_job(server.client, BANKS)
    wait_until(lambda: is_warm("quick"), 120)
