"""Everyday words for the API's names. A name that is not here is shown with spaces."""

_TITLES = {
    "a": "First",
    "actual_value": "Actual",
    "b": "Second",
    "crs": "Constant returns",
    "dea_score": "Plain DEA score",
    "dependents": "Units affected",
    "effects": "Scores that rest on it",
    "efficiency_change": "Catching up",
    "factor_dea_score": "DEA score on factors",
    "frontier": "Compare units",
    "group_score": "Score in its group",
    "lambda": "λ",
    "max_score": "Highest score",
    "method_scores": "Under each method",
    "min_score": "Lowest score",
    "missing": "Missing values",
    "non_discretionary": "Variables beyond control",
    "optimal_value": "Best possible",
    "p_exact": "p, exact",
    "p_holm": "p, adjusted",
    "p_value": "p",
    "pure_efficiency_change": "Pure efficiency",
    "returns": "Returns to scale",
    "scale_change": "Scale",
    "scored": "Units scored",
    "self_score": "Own rating",
    "specification_scores": "Under each specification",
    "stage1": "Stage 1",
    "stage1_lowest": "Stage 1 at least",
    "stage2": "Stage 2",
    "std_error": "Standard error",
    "super_efficiency": "Super-efficiency",
    "super_score": "Super-efficiency",
    "technical_change": "Frontier shift",
    "v": "v",
    "v_sweep": "Ranks by v",
    "vrs": "Variable returns",
}
_CHOICES = {
    "returns_to_scale": {
        "crs": "constant",
        "vrs": "variable",
        "nirs": "non-increasing",
        "ndrs": "non-decreasing",
        "fdh": "free disposal hull",
    },
    "orientation": {"input": "cut inputs", "output": "raise outputs", "none": "both sides"},
    "missing": {"error": "refuse the data", "exclude": "leave the unit out"},
    "frontier": {"period": "within each period", "pooled": "across all periods"},
    "test": {
        "friedman": "Friedman",
        "kruskal_wallis": "Kruskal–Wallis",
        "mann_whitney": "Mann–Whitney",
        "wilcoxon": "Wilcoxon",
    },
    "status": {"excluded": "left out", "infeasible": "no benchmark", "unverified": "not verified"},
}


def title(name: str) -> str:
    return _TITLES.get(name) or name.replace("_", " ").capitalize()


def choice(name: str, value: object) -> str:
    """One of the fixed values of an option or a column."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return known_choice(name, value) or str(value).replace("_", " ")


def known_choice(name: str, value: object) -> str | None:
    return _CHOICES.get(name, {}).get(str(value))
