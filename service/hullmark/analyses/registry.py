"""The methods that stand alone. `engine` adds `compare`, which runs these."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from hullmark.analyses.method import Method

_MODULES = (
    "dea scale cross_efficiency common_weights factor_dea bootstrap sensitivity fuzzy_ahp vikor "
    "topsis saw sbm additive directional economic malmquist window two_stage metafrontier influence"
)

SINGLE_METHODS: list[Method[Any]] = [
    import_module(f"hullmark.analyses.{name}").METHOD
    for name in _MODULES.split()
    if find_spec(f"hullmark.analyses.{name}")
]
