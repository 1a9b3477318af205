"""Compiles the kernel, once, and feeds it batches."""

import os
import shutil
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from hullmark.solver import rows
from hullmark.solver.kernel import solve_all
from hullmark.solver.programs import Answers, Programs, blank_answers
from hullmark.solver.workspace import Batch, Columns, Found, Work, batch_of, columns_for, work_for

_CACHE_FILES = "kernel.*.nb[ic]"

Kernel = Callable[[Batch, Found, Work, Columns], None]


def solve(programs: Programs) -> Answers:
    """Unchecked answers."""
    answers = blank_answers(programs)
    warm_up()(*_arguments(programs, answers))
    np.einsum("kp,kp->k", programs.cost, answers.own, out=answers.value)
    return answers


@cache
def warm_up() -> Kernel:
    """The compiled kernel, from Numba's cache on disk where it has one."""
    # OpenBLAS prefetches past the end of a thin product, such as the check's. Until a wide one has
    # touched those pages, that can triple the time.
    np.matmul(*np.ones((2, 256, 256)))
    one = np.ones((1, 1))
    trivial = Programs(one, one[None], one, one, one, np.array([False]), np.array([-1]))
    signature = tuple(map(numba.typeof, _arguments(trivial, blank_answers(trivial))))
    for load in (_cached, _from_copy_of_cache):
        with suppress(RuntimeError, OSError):  # The folder cannot be written to.
            return load(signature)
    return _compile(signature, cache=False)


def _compile(signature: tuple[Any, ...], cache: bool) -> Kernel:
    kernel: Kernel = numba.njit([signature], cache=cache, nogil=True, **rows.OPTIONS)(solve_all)
    return kernel


def _cached(signature: tuple[Any, ...]) -> Kernel:
    """Numba runs whatever its files hold, so a checksum beside them shows any damage."""
    folder = Path(numba.njit(cache=True)(solve_all).stats.cache_path)
    seal = folder / "kernel.crc32"
    if seal.exists() and seal.read_bytes() != _checksum(folder):
        _discard(folder)
    try:
        kernel = _compile(signature, cache=True)
    except Exception:  # Damaged before it was sealed. Unpickling can raise anything.
        _discard(folder)
        kernel = _compile(signature, cache=True)
    with suppress(OSError):
        if not seal.exists() or seal.read_bytes() != _checksum(folder):
            draft = seal.with_suffix(f".{os.getpid()}")
            draft.write_bytes(_checksum(folder))
            draft.replace(seal)
    return kernel


def _from_copy_of_cache(signature: tuple[Any, ...]) -> Kernel:
    """Numba will not even read a cache that it cannot write, as in a read-only container."""
    original = numba.config.CACHE_DIR
    with tempfile.TemporaryDirectory() as copy:
        numba.config.CACHE_DIR = shutil.copytree(original, copy, dirs_exist_ok=True)
        try:
            return _cached(signature)
        finally:
            numba.config.CACHE_DIR = original


def _checksum(folder: Path) -> bytes:
    """Numba notices a change to the kernel's own file, but not to one that it imports."""
    files = [*sorted(folder.glob(_CACHE_FILES)), *sorted(Path(__file__).parent.glob("*.py"))]
    return b"%08x" % zlib.crc32(b"".join(file.read_bytes() for file in files))


def _discard(folder: Path) -> None:
    for file in folder.glob(_CACHE_FILES):
        file.unlink(missing_ok=True)


def _arguments(programs: Programs, answers: Answers) -> tuple[Batch, Found, Work, Columns]:
    batch = batch_of(programs)
    found = Found(answers.own, answers.duals, answers.peers, answers.intensity)
    return batch, found, work_for(batch), columns_for(batch)
