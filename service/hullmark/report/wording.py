"""Everyday words for the API's names. A method's own are in the `labels` of its meaning."""

from collections.abc import Mapping

from hullmark.analyses.words import RETURNS_IN_WORDS, spaced

_TITLES = {
    "frontier": "Compare units",
    "max_score": "Highest score",
    "min_score": "Lowest score",
    "missing": "Missing values",
    "non_discretionary": "Variables beyond control",
    "scored": "Units scored",
    "super_efficiency": "Super-efficiency",
    "v": "v",
}
_CHOICES = {
    "returns_to_scale": RETURNS_IN_WORDS,
    "orientation": {"input": "cut inputs", "output": "raise outputs", "none": "both sides"},
    "missing": {"error": "refuse the data", "exclude": "leave the unit out"},
    "frontier": {"period": "within each period", "pooled": "across all periods"},
    "status": {"excluded": "left out", "infeasible": "no benchmark", "unverified": "not verified"},
}


def title(name: str, labels: Mapping[str, str] | None = None) -> str:
    return (labels or {}).get(name) or _TITLES.get(name) or spaced(name)


def choice(name: str, value: object) -> str:
    """One of the fixed values of an option or a column."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return known_choice(name, value) or str(value).replace("_", " ")


def known_choice(name: str, value: object) -> str | None:
    return _CHOICES.get(name, {}).get(str(value))
