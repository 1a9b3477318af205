"""Finds the methods: every module of a family's package is one. Its helpers lie in `helpers`."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from hullmark.analyses.method import Method

FAMILIES = ("frontier", "common", "over_time", "scorecard", "trust", "decisions")

# Lists of methods begin with these. The others follow by family and name.
_FIRST = """
    dea scale cross_efficiency common_weights factor_dea bootstrap sensitivity fuzzy_ahp vikor
    topsis saw sbm additive directional economic malmquist window two_stage metafrontier influence
""".split()  # noqa: SIM905

FAMILY_OF = {
    module.name: family
    for family in FAMILIES
    for module in iter_modules(import_module(f"hullmark.analyses.{family}").__path__)
    if not module.ispkg
}

SINGLE_METHODS: list[Method[Any]] = [
    import_module(f"hullmark.analyses.{FAMILY_OF[name]}.{name}").METHOD
    for name in dict.fromkeys([*_FIRST, *FAMILY_OF])
    if name != "compare"
]
"""The methods that stand alone. `engine` adds `compare`, which runs these."""
