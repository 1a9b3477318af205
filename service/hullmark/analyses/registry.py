"""The methods that stand alone. `engine` adds `compare`, which runs these."""

from typing import Any

from hullmark.analyses import (
    additive,
    bootstrap,
    common_weights,
    cross_efficiency,
    dea,
    directional,
    economic,
    factor_dea,
    fuzzy_ahp,
    influence,
    malmquist,
    metafrontier,
    saw,
    sbm,
    scale,
    sensitivity,
    topsis,
    two_stage,
    vikor,
    window,
)
from hullmark.analyses.method import Method

SINGLE_METHODS: list[Method[Any]] = [
    dea.METHOD,
    scale.METHOD,
    cross_efficiency.METHOD,
    common_weights.METHOD,
    factor_dea.METHOD,
    bootstrap.METHOD,
    sensitivity.METHOD,
    fuzzy_ahp.METHOD,
    vikor.METHOD,
    topsis.METHOD,
    saw.METHOD,
    sbm.METHOD,
    additive.METHOD,
    directional.METHOD,
    economic.METHOD,
    malmquist.METHOD,
    window.METHOD,
    two_stage.METHOD,
    metafrontier.METHOD,
    influence.METHOD,
]
