"""The `peers` and `targets` tables, which tell a unit whom to copy and what to change."""

from collections.abc import Collection, Sequence

import numpy as np
from pydantic import Field

from hullmark.analyses.frontier.helpers import outcomes
from hullmark.analyses.results import UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable
from hullmark.arrays import Ints
from hullmark.numerics.slacks import Projection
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


def add_benchmarks(
    run: Run,
    sample: Sample,
    projection: Projection,
    tables: Collection[str] = ("peers", "targets"),
    names: Sequence[str] = (),
) -> None:
    """`names` are the projection's variables, where they are not just the sample's."""
    ok, rows = projection.mix.ok, sample.rows[projection.units]
    outcomes.warn_unverified(run, rows[~ok], "target")
    if "peers" in tables:
        add_peers(run, rows[ok], sample, projection.mix.take(ok))
    if "targets" in tables:
        names = names or sample.names
        add_by_variable(
            run,
            "targets",
            rows[ok],
            names,
            actual=sample.columns(names)[projection.units[ok]],
            target=projection.target[ok],
            slack=projection.slack[ok],
        )


def add_peers(run: Run, rows: Ints, sample: Sample, mix: Answers, **further: str) -> None:
    """`mix` has an entry for each of the dataset `rows`, and its peers index the sample."""
    unit, slot = np.nonzero(mix.intensity > 0)
    intensity, peers = mix.intensity[unit, slot], sample.rows[mix.peers[unit, slot]]
    order = np.lexsort((mix.peers[unit, slot], -intensity, unit))
    run.add(
        "peers",
        rows[unit[order]],
        intensity=intensity[order],
        **sample.dataset.naming("peer", peers[order]),
        **further,
    )
