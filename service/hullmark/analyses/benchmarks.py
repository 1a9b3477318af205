"""The `peers` and `targets` tables, which tell a unit whom to copy and what to change."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from hullmark.analyses.results import UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import add_by_variable
from hullmark.arrays import Floats, Ints
from hullmark.solver.programs import Answers


class PeerRow(UnitRow):
    """One of the units whose mix is this unit's benchmark."""

    peer: str
    peer_period: str | None
    intensity: float = Field(description="λ: how much of the peer the mix holds.")


class TargetRow(UnitRow):
    """What one variable of a unit would be on the frontier."""

    variable: str
    actual: float
    target: float
    slack: float = Field(description="The improvement beyond the proportional or directional one.")


def add_peers(run: Run, rows: Ints, reference: Ints, mix: Answers) -> None:
    """`mix` has an entry for each of the dataset `rows`, and its peers index `reference`."""
    unit, slot = np.nonzero(mix.intensity > 0)
    intensity, peers = mix.intensity[unit, slot], reference[mix.peers[unit, slot]]
    order = np.lexsort((mix.peers[unit, slot], -intensity, unit))
    run.add(
        "peers",
        rows[unit[order]],
        peer=[run.dataset.ids[row] for row in peers[order]],
        peer_period=[run.dataset.periods[row] for row in peers[order]],
        intensity=intensity[order],
    )


def add_targets(run: Run, rows: Ints, names: Sequence[str], target: Floats, slack: Floats) -> None:
    actual = run.dataset.columns(names)[rows]
    add_by_variable(run, "targets", rows, names, actual=actual, target=target, slack=slack)
