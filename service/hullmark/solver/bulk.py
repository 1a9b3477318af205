"""Compiles the kernel, once, and feeds it batches."""

import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from hullmark.solver.kernel import OPTIONS, Batch, Found, Work, solve_all
from hullmark.solver.programs import Answers, Programs, blank_answers

SHORTLIST = 96
WHOLE_UP_TO = 128
_ROW_VECTORS = ("prices", "lengths", "values", "duals", "shrink", "column", "step")
_CACHE_FILES = "kernel.*.nb[ic]"

Kernel = Callable[[Batch, Found, Work], None]


def solve(programs: Programs) -> Answers:
    """Unchecked answers."""
    answers = blank_answers(programs)
    kernel = warm_up()
    for arguments in _arguments(programs, answers):
        kernel(*arguments)
    np.einsum("kp,kp->k", programs.cost, answers.own, out=answers.value)
    return answers


@cache
def warm_up() -> Kernel:
    """The compiled kernel, from Numba's cache on disk where it has one."""
    one = np.ones((1, 1))
    trivial = Programs(one, one[None], one, one, one, np.array([False]), np.array([-1]))
    signature = tuple(map(numba.typeof, next(_arguments(trivial, blank_answers(trivial)))))
    for load in (_cached, _from_copy_of_cache):
        with suppress(RuntimeError, OSError):  # The folder cannot be written to.
            return load(signature)
    return _compile(signature, cache=False)


def _compile(signature: tuple[Any, ...], cache: bool) -> Kernel:
    kernel: Kernel = numba.njit([signature], cache=cache, nogil=True, **OPTIONS)(solve_all)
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
    files = sorted(folder.glob(_CACHE_FILES))
    return b"%08x" % zlib.crc32(b"".join(file.read_bytes() for file in files))


def _discard(folder: Path) -> None:
    for file in folder.glob(_CACHE_FILES):
        file.unlink(missing_ok=True)


def _arguments(programs: Programs, answers: Answers) -> Iterator[tuple[Batch, Found, Work]]:
    """The kernel's arguments for each group."""
    _, own, rows = programs.own.shape
    columns, padded = len(programs.shared) // programs.groups, rows + -rows % 4
    listed = columns if columns <= WHOLE_UP_TO else SHORTLIST
    directions = np.zeros((programs.groups, padded, columns))
    directions[:, :rows] = programs.directions.reshape(programs.groups, columns, rows).mT
    work = Work(
        inverse=np.zeros((rows, rows)),
        basis=np.zeros(rows, dtype=np.intp),
        **{name: np.zeros(rows) for name in _ROW_VECTORS},
        raw_duals=np.zeros(padded),
        own=np.zeros((own, rows)),
        own_prices=np.zeros(own),
        own_lengths=np.zeros(own),
        gains=np.zeros(columns),
        shortlist=np.zeros((padded, listed)),
        listed=np.zeros(listed, dtype=np.intp),
    )
    given = (programs.own, programs.cost, programs.rhs, programs.scale, programs.banned)
    each: list[NDArray[Any]] = [np.require(array, requirements=("C", "W")) for array in given]
    shared, equal = np.require(programs.shared, requirements=("C", "W")), programs.equal.copy()
    found: list[NDArray[Any]] = [answers.own, answers.duals, answers.peers, answers.intensity]
    for group in range(programs.groups):
        members, its_columns = programs.spans(group)
        work.shortlist[:], work.listed[:] = directions[group, :, :listed], np.arange(listed)
        batch = Batch(shared[its_columns], directions[group], equal, *(a[members] for a in each))
        yield batch, Found(*(array[members] for array in found)), work
