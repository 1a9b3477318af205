"""Column generation: GLOP sees a few likely peers, and the duals price all the others."""

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.solver import glop
from hullmark.solver.programs import Answers, Programs, blank_answers, nonzero

_FIRST_PER_ROW = 4
_ADDED_PER_ROW = 2
_WORTHWHILE = 1e-12


def generate(programs: Programs, guess: Floats | None = None) -> Answers:
    """Unchecked answers. `guess` holds duals thought to be near each program's own."""
    total, rows = programs.shared.shape
    first = _FIRST_PER_ROW * rows
    if total <= 2 * first:
        everything = np.tile(np.arange(total), (len(programs), 1))
        return glop.solve_over(programs, everything, glop.FAST)
    directions = programs.directions
    promise = _likeness(programs) if guess is None else guess @ directions.T
    pool = _best(promise, first)
    answers = blank_answers(programs)
    pending = np.arange(len(programs))
    while len(pending):
        found = glop.solve_over(programs.take(pending), pool, glop.FAST)
        answers.put(pending, found)
        gains = found.duals @ directions.T
        each, banned = np.arange(len(pending)), programs.banned[pending]
        gains[each[banned >= 0], banned[banned >= 0]] = -np.finfo(float).max
        gains[each[:, None], pool] = -np.inf
        entering = directions[gains.argmax(axis=1)]
        improvable = gains.max(axis=1) > _WORTHWHILE * np.abs(found.duals * entering).sum(axis=1)
        added = min(total - pool.shape[1], max(_ADDED_PER_ROW * rows, pool.shape[1] // 3))
        pending = pending[improvable]
        if len(pending):
            pool = np.hstack([pool[improvable], _best(gains[improvable], added)])
    return answers


def _likeness(programs: Programs) -> Floats:
    """How like each program's row sizes each shared column is."""
    row_sizes = nonzero(np.abs(programs.shared).mean(axis=0))
    likeness: Floats = (programs.scale / row_sizes**2) @ np.abs(programs.directions).T
    return likeness


def _best(promise: Floats, count: int) -> Ints:
    return np.argpartition(promise, -count, axis=1)[:, -count:]
