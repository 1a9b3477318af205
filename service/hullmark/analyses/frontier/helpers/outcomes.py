"""From what the programs gave to the units' statuses, and the warnings that explain them."""

import numpy as np

from hullmark.analyses.run import Run
from hullmark.arrays import Floats, Ints
from hullmark.numerics.ranking import TIE
from hullmark.solver.programs import INFEASIBLE, OK, STATUS_NAMES, UNVERIFIED


def statuses(run: Run, rows: Ints, status: Ints, infeasible: str = "") -> list[str]:
    """The names of solver statuses, with a warning for each kind of failure.

    Give the reason in `infeasible` for a model that can be. Elsewhere it is a numerical failure.
    """
    status = status if infeasible else np.where(status == INFEASIBLE, UNVERIFIED, status)
    if (status == INFEASIBLE).any():
        run.warn("infeasible", infeasible, rows[status == INFEASIBLE])
    warn_unverified(run, rows[status == UNVERIFIED], "score")
    names: list[str] = STATUS_NAMES[status].tolist()
    return names


def statuses_of(run: Run, rows: Ints, score: Floats) -> list[str]:
    """For a model that always has an answer, so that a score is NaN only if it is unverified."""
    return statuses(run, rows, np.where(np.isnan(score), UNVERIFIED, OK))


def warn_unverified(run: Run, rows: Ints, what: str) -> None:
    if len(rows):
        message = (
            f"No {what} of these units passed the optimality check, so none is given. Look for "
            "values many orders of magnitude apart within one unit or one variable."
        )
        run.warn("unverified", message, rows)


def warn_of_no_output(run: Run, rows: Ints) -> None:
    if len(rows):
        run.warn("no_output", "These units produce nothing, so they score 0.", rows)


def warn_of_unbalanced(run: Run, rows: Ints) -> None:
    if len(rows):
        message = (
            "The weights of these units are optimal but could not be balanced, so other weights "
            "may give them the same score."
        )
        run.warn("weights_not_balanced", message, rows)


def warn_if_most_efficient(run: Run, score: Floats) -> None:
    if len(score) > 1 and np.mean(score >= 1 - TIE) > 0.5:
        run.warn(
            "most_units_efficient",
            "More than half of the units score 1, so the score hardly ranks them. Use fewer "
            'variables, or rank those units too with {"super_efficiency": true}.',
        )


def super_ranking(run: Run, rows: Ints, score: Floats, beyond: Floats, status: Ints) -> Floats:
    """What to rank by under super-efficiency. Units that nothing compares with come first."""
    alone = (status == INFEASIBLE) & ~np.isnan(score)
    if alone.any():
        message = (
            "Without these units themselves, no mix of the others can match them, so they have no "
            "super-efficiency score. They keep their score and share first place."
        )
        run.warn("super_efficiency_infeasible", message, rows[alone])
    unverified = (status == UNVERIFIED) & ~np.isnan(score)
    warn_unverified(run, rows[unverified], "super-efficiency score")
    return np.where(alone, np.inf, np.where(unverified, score, beyond))
