"""Spares most of a large job's delicate programs their exact arithmetic.

A placeholder seldom binds. Floats then find the answer if its row is scaled like a zero's, and the
answer can be believed if no rounding error could change its basis or move its value.
"""

from dataclasses import replace

import numpy as np

from hullmark.arrays import Bools
from hullmark.solver.exact import DELICATE
from hullmark.solver.programs import Answers, Programs, nonzero

# How much a relative error in the data may grow in a variable, and in the optimum.
_VARIABLE_GROWTH, _VALUE_GROWTH = 1e5, 1e2
_TIGHT = 1e-9


def evenly_scaled(programs: Programs) -> Programs:
    """The same programs, with each row that is far too small scaled like the largest."""
    typical = np.abs(programs.shared).sum(axis=0)
    relative = np.where(typical > 0, programs.scale / nonzero(typical), np.nan)
    largest = np.fmax.reduce(relative, axis=1, keepdims=True)
    scale = np.where(relative * DELICATE < largest, largest * typical, programs.scale)
    return replace(programs, scale=scale)


def firm(programs: Programs, answers: Answers) -> Bools:
    """Which verified answers rest on a full basis that is well conditioned, in Skeel's sense."""
    rows = len(programs.equal)
    by_peer = answers.intensity[:, :, None] * programs.shared[answers.peers]
    parts = np.concatenate([answers.own[:, :, None] * programs.own, by_peer], axis=1)
    terms = nonzero(np.abs(parts).sum(axis=1) + np.abs(programs.rhs))
    surplus = (parts.sum(axis=1) - programs.rhs) / terms
    surplus[surplus < _TIGHT] = 0.0
    parts = np.concatenate([parts / terms[:, None], -surplus[:, None] * np.eye(rows)], axis=1)
    used = np.asarray(parts.any(axis=2))
    leverage = (np.abs(answers.duals) * terms).sum(axis=1)
    found: Bools = answers.ok & (used.sum(axis=1) == rows)
    found &= leverage <= _VALUE_GROWTH * np.abs(answers.value)
    # Each variable is now 1 and each row's terms add up to 1, so the inverse is the growth itself.
    bases = parts[found][used[found]].reshape(-1, rows, rows)
    found[found] = np.linalg.svd(bases, compute_uv=False)[:, -1] * _VARIABLE_GROWTH > 1
    return found
