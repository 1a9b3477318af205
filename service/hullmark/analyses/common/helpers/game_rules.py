"""What `cross_efficiency` does differently where its `secondary_goal` is `game`."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from hullmark.analyses.frontier.helpers import production
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.game import MOST_ROUNDS, USUAL_ROUNDS, Game
from hullmark.numerics.ranking import TIE

_ONLY = {"aggregation": "mean", "include_self": True, "among": "all"}


def programs(sizes: Sequence[int]) -> int:
    return USUAL_ROUNDS * sum(size**2 for size in sizes)


def check(options: DataOptions, sample: Sample, limits: Limits) -> None:
    trouble = "is zero, and the game needs positive inputs. Use another 'secondary_goal'."
    refuse(
        chain(_option_faults(options), sample.cell_faults(sample.x == 0, sample.inputs, trouble))
    )
    sizes = [len(part) for part in sample.frontiers(options)]
    remedy = "Send fewer, use another 'secondary_goal'"
    limits.enforce("max_matrix_units", max(sizes), "units in a game", "/dataset/units", remedy)
    each = (2e-5 if options.solver == "auto" else 3e-4) * max(1, len(sample.names) / 6) ** 2
    production.refuse_if_endless(programs(sizes) * each, limits)


def _option_faults(options: DataOptions) -> Iterator[Fault]:
    for name, value in _ONLY.items():
        if getattr(options, name) != value:
            message = (
                f"In the game a score is the plain mean of all units' ratings. Remove '{name}'."
            )
            yield Fault(f"/analysis/{name}", message)


def warn_if_unsettled(run: Run, sample: Sample, game: Game) -> bool:
    if (apart := np.ptp(game.bracket, axis=0) > TIE).any():
        message = (
            f"The game did not settle in {MOST_ROUNDS} rounds, so it may have several equilibria. "
            "All lie between 'lower' and 'upper', and the score is halfway."
        )
        run.warn("game_not_settled", message, sample.rows[apart])
    return bool(apart.any())
