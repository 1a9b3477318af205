"""Bootstrap tests on a frontier: of its returns to scale, and of differences between groups.

Both draw their samples as `calibrated` does. The first follows Simar and Wilson (2002).
"""

from collections.abc import Sequence

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.bootstrap import distances_against
from hullmark.numerics.calibrated import Pool
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import TIE
from hullmark.solver.session import Solver


def scale_statistic(null: Radial, variable: Radial) -> float:
    """The mean of the scores under the null over those under vrs. It is 1 if they all agree."""
    both = (null.score > 0) & (variable.score > 0)
    return float(np.mean(null.score[both] / variable.score[both])) if both.any() else np.nan


def scale_replicates(
    null: Pool, variable: Radial, seed: Sequence[int], replications: range, solver: Solver
) -> Floats:
    """For each sample drawn under the null: the statistic, then the units' distances under it."""
    moves = null.moves(seed, replications)
    under_null = distances_against(null.result, moves, solver)
    both = (null.result.score > 0) & (variable.score > 0)
    ratios = (distances_against(variable, moves, solver) / under_null)[:, both]
    return np.column_stack([ratios.mean(axis=1), under_null])


def lower_tail(observed: float, replicated: Floats) -> float:
    """The p-value of a statistic this small. A failed replication counts against rejection."""
    return float((1 + np.sum(~(replicated > observed + TIE))) / (len(replicated) + 1))


def both_tails(observed: float, replicated: Floats) -> float:
    return min(1.0, 2 * min(lower_tail(observed, replicated), lower_tail(-observed, -replicated)))


def group_replicates(
    pool: Pool, groups: Sequence[Ints], seed: Sequence[int], replications: range, solver: Solver
) -> Floats:
    """Each group's mean score in samples where inefficiency has nothing to do with the group."""
    moves = pool.moves(seed, replications)
    scores = 1 / (distances_against(pool.result, moves, solver) * moves)
    return np.column_stack([scores[:, members].mean(axis=1) for members in groups])
