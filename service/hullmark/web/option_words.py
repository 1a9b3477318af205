"""What the form says about each option. A key `owner.option` outranks a plain `option`.

The owner is a method, or the option that holds the field. An option with no help here shows its
schema's description.
"""

from collections.abc import Mapping

from hullmark.report import wording
from hullmark.web.option_help import HELP

RARE = {
    *("inputs", "outputs", "intermediates", "undesirable_outputs", "solver", "seed", "details"),
    *("replications", "bandwidth", "time_limit", "matrix", "epsilon", "entropy_axis", "spread"),
    *("correction", "include_self", "base_levels", "unit_max_change", "reference_ranks"),
    *("input_factors", "output_factors", "normaliser", "outlier_threshold", "frontier"),
    *("categories", "reference", "judgments", "bounds", "levels"),
}
COLUMNS = {"variables", "inputs", "outputs", "claims", "intermediates", "sides", "factors"}
"""The kinds of name that are few enough to list in full."""

_TITLES = {
    "a": "This criterion",
    "b": "Against this one",
    "analysis": "Method",
    "attribute": "By",
    "dataset_id": "Other data",
    "dea.reference": "A standard of your own",
    "among": "Who rates",
    "denominator": "Divided by the weight of",
    "divisors": "Measure a change against",
    "factors": "Circumstances",
    "include_self": "Own rating counts",
    "m": "Rivals drawn",
    "alpha": "Share of rivals kept",
    "max": "At most",
    "min": "At least",
    "max_change": "Largest change",
    "numerator": "The weight of",
    "orientation": "Aim",
    "parent": "Under",
    "reference_ranks": "An outside ranking",
    "specifications": "Choices of variables",
    "undesirable_outputs": "Claims",
    "unit_max_change": "Largest change for single units",
    "v": "Weight of the total",
    "width": "Periods in a window",
}
_CHOICES = {
    "ratio": "one weight against another",
    "share": "a variable's share of the score",
    "weight": "a weight itself",
    "importance": "by importance",
    "given": "typed in here",
    "entropy": "by spread in the data (entropy)",
    "fuzzy_ahp": "from experts' judgments",
    "simar_wilson": "as published (Simar and Wilson)",
    "test": "let the data decide",
    "mikhailov": "Mikhailov",
    "chang": "Chang",
    "cobb_douglas": "Cobb–Douglas",
}
_AMONG = {
    "inputs": "inputs",
    "outputs": "outputs",
    "undesirable_outputs": "claims",
    "intermediates": "intermediates",
    "non_discretionary": "sides",
    "numerator": "sides",
    "denominator": "sides",
    "variable": "variables",
    "cost": "variables",
    "bounds.lower": "variables",
    "bounds.upper": "variables",
    "prices": "variables",
    "factors": "factors",
    "mergers": "units",
    "unit": "units",
    "units": "units",
    "period": "periods",
    "group": "groups",
    "attribute": "attributes",
    "dataset_id": "datasets",
    "categories.levels": "levels",
    "base_levels": "levels",
    **dict.fromkeys(("a", "b", "parent"), "criteria"),
}
_KEYS_AMONG = {
    "budget": "inputs",
    "bounds": "sides",
    "relative_error": "sides",
    "ebm.weights": "sides",
    "prices": "sides",
    "sfa.prices": "inputs",
    "base_levels": "attributes",
    "reference_ranks": "units",
    "reallocation.unit_max_change": "units",
}
_NOUNS = {
    "analyses": "analysis",
    "categories": "category",
    "specifications": "choice",
    "weight_restrictions": "restriction",
    "reference_ranks": "rank",
    **dict.fromkeys(COLUMNS, "variable"),
}
_LISTS = {"value": "a range: low, middle, high", "reference_ranks": "by unit and period"}
_VARYING_DEFAULTS = {
    *("directional.returns_to_scale", "economic.returns_to_scale", "malmquist.reference"),
    *("partial_frontier.model", "sfa.function", "sfa.inefficiency"),
    *("vikor.weights", "topsis.weights", "saw.weights"),
}


def title(owner: str, name: str) -> str:
    return _look_up(_TITLES, owner, name) or wording.title(name)


def help_for(owner: str, name: str) -> str:
    return _look_up(HELP, owner, name)


def choice(name: str, value: object) -> str:
    if isinstance(value, dict):
        (value,) = value.values()
    return wording.known_choice(name, value) or _CHOICES.get(
        str(value), wording.choice(name, value)
    )


def among(owner: str, name: str) -> str:
    """The kind of name that the option takes, if the data knows them."""
    return _look_up(_AMONG, owner, name)


def keys_among(owner: str, name: str) -> str:
    return _look_up(_KEYS_AMONG, owner, name) or "variables"


def noun(plural: str) -> str:
    return _NOUNS.get(plural, plural.removesuffix("s").replace("_", " "))


def list_words(name: str) -> str:
    return _LISTS.get(name, "a list")


def default_varies(owner: str, name: str) -> bool:
    """Whether it depends on the data or on another option."""
    return f"{owner}.{name}" in _VARYING_DEFAULTS


def _look_up(table: Mapping[str, str], owner: str, name: str) -> str:
    return table.get(f"{owner}.{name}") or table.get(name, "")
