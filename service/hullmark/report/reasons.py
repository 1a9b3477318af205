"""What a unit's score means, in sentences. Each rule reads the columns that it knows."""

from collections.abc import Iterator

from markupsafe import Markup

from hullmark.numerics.ranking import TIE
from hullmark.report.markup import listed, name
from hullmark.report.numbers import amount, counted, fixed, percent
from hullmark.report.view import Record, View

Sentences = Iterator[str]

_UNSCORED = {
    "excluded": "It was left out of the analysis, so it has no score.",
    "infeasible": "No benchmark can be built for it, so it has no score.",
    "unverified": "Its answer did not pass the solver's checks, so no score is given.",
}
_SIZES = {
    "increasing": "It is smaller than the most productive size, and would gain by growing.",
    "constant": "It works at the most productive size.",
    "decreasing": "It is larger than the most productive size, and would gain by shrinking.",
}


def reasons(view: View, unit: Record) -> Markup:
    if unit["score"] is None:
        return Markup.escape(_UNSCORED.get(unit["status"], "It has no score."))
    return Markup(" ").join(sentence for rule in _RULES for sentence in rule(view, unit))


def _has(unit: Record, *columns: str) -> bool:
    return all(unit.get(column) is not None for column in columns)


def _distance(view: View, unit: Record) -> Sentences:
    analysis, score = view.job.analysis, unit["score"]
    if not (_has(unit, "radial") or "outlier" in unit):
        yield from _distance_by_targets(view, unit)
    elif score >= 1 - TIE:
        yield (
            "It is on the frontier: nothing that the others do beats it in every respect."
            if (unit.get("efficient") is not False)
            else "It reaches the frontier, but some of its figures could still be better."
        )
    elif score > 0:
        held = " that it controls" * bool(analysis.get("non_discretionary"))
        basis = "Best practice"
        if analysis.get("weight_restrictions"):
            basis += ", with the trade-offs that the weight restrictions imply,"
        if analysis.get("orientation") == "output":
            more = percent(1 / score - 1)
            yield f"{basis} would get {more} more of every output{held} from the same inputs."
        else:
            less = percent(1 - score)
            yield f"{basis} would get the same outputs with {less} less of every input{held}."


def _distance_by_targets(view: View, unit: Record) -> Sentences:
    if _has(unit, "optimal_value") or not (rows := view.by_unit("targets")[unit["unit"]]):
        return
    if short := [name(view.label(row["variable"])) for row in rows if moves(row)]:
        yield Markup("It falls short of best practice in {}.").format(listed(short))
    else:
        yield "It is on the frontier: nothing that the others do beats it in every respect."


def moves(target: Record) -> bool:
    size = max(abs(target["actual"]), abs(target["target"]))
    return bool(abs(target["target"] - target["actual"]) > TIE * size)


def _lead(view: View, unit: Record) -> Sentences:
    if _has(unit, "super_score") and unit["super_score"] > 1 + TIE:
        yield f"Measured against the others alone, it scores {fixed(unit['super_score'])}."
    if unit.get("dependents"):
        yield (
            f"Without it, {counted(unit['dependents'], 'other unit')} would score higher, by up "
            f"to {fixed(unit['largest_effect'])}."
        )
    if unit.get("outlier"):
        yield "It is so far ahead of the others that its figures should be checked."


def _size(view: View, unit: Record) -> Sentences:
    if _has(unit, "returns", "vrs", "crs"):
        yield _SIZES[unit["returns"]]
        yield (
            f"It scores {fixed(unit['vrs'])} against units of like size, and "
            f"{fixed(unit['crs'])} against those of any size."
        )


def _own_terms(view: View, unit: Record) -> Sentences:
    own = unit.get("self_score", unit.get("dea_score"))
    if own is not None:
        shared = (
            "averaged over the raters' weights" if "self_score" in unit else "on shared weights"
        )
        yield (
            f"With the weights that suit it best it scores {fixed(own)}; {shared}, "
            f"{fixed(unit['score'])}."
        )


def _spread(view: View, unit: Record) -> Sentences:
    if _has(unit, "original", "corrected"):
        yield (
            f"Its plain score is {fixed(unit['original'])}. Allowing for better units that this "
            f"sample may lack, it is {fixed(unit['corrected'])}."
        )
    if _has(unit, "lower", "upper"):
        yield f"The confidence interval runs from {fixed(unit['lower'])} to {fixed(unit['upper'])}."
    if _has(unit, "lowest", "highest"):
        low, high = fixed(unit["lowest"]), fixed(unit["highest"])
        yield (
            f"Its score is the mean of scores from {low} to {high}."
            if low != high
            else (f"It scores {low} in every comparison that it is part of.")
        )
    if _has(unit, "best_rank", "worst_rank"):
        best, worst = unit["best_rank"], unit["worst_rank"]
        yield (
            f"The methods rank it from {best:,} to {worst:,}."
            if best != worst
            else (f"Every method ranks it {best:,}.")
        )


def _change(view: View, unit: Record) -> Sentences:
    if _has(unit, "from_period", "efficiency_change", "technical_change"):
        yield Markup("Since {} its productivity {}.").format(
            name(unit["from_period"]), _moved(unit["score"], "grew", "fell")
        )
        yield (
            f"Its own efficiency {_moved(unit['efficiency_change'], 'rose', 'fell')}, while best "
            f"practice {_moved(unit['technical_change'], 'advanced', 'fell back')}."
        )


def _moved(index: float, up: str, down: str) -> str:
    if abs(index - 1) <= TIE:
        return "did not change"
    return f"{up if index > 1 else down} by {percent(abs(index - 1))}"


def _larger_loss(view: View, unit: Record) -> Sentences:
    for first, second, one, other in (
        ("stage1", "stage2", "in the first stage", "in the second stage"),
        ("technical", "allocative", "to waste", "to a mix that does not suit its prices"),
        ("group_score", "technology_gap", "against its own group", "through its group's gap"),
    ):
        if not _has(unit, first, second):
            continue
        losses = [(unit[first], one), (unit[second], other)]
        parts = [f"{percent(1 - kept)} {where}" for kept, where in losses if kept < 1 - TIE]
        neither = f"It loses nothing {one}, and nothing {other}."
        yield f"It loses {', and then '.join(parts)}." if parts else neither
    if unit.get("split_unique") is False and _has(unit, "stage1_lowest"):
        yield f"The split is not unique: stage 1 could be as low as {fixed(unit['stage1_lowest'])}."


def _money(view: View, unit: Record) -> Sentences:
    if _has(unit, "actual_value", "optimal_value") and unit["score"] < 1 - TIE:
        actual, best = amount(unit["actual_value"]), amount(unit["optimal_value"])
        yield f"Its {view.job.analysis.get('objective', 'value')} is {actual}, and could be {best}."


def _extremes(view: View, unit: Record) -> Sentences:
    rows = view.by_unit("strengths")[unit["unit"]]
    for kind, word in (("strength", "strongest"), ("weakness", "weakest")):
        if names := [name(view.label(row["variable"])) for row in rows if row["kind"] == kind]:
            yield Markup("It is {} on {}.").format(word, listed(names))
    if unit.get("compromise"):
        yield "It is in the compromise set: no unit is clearly and steadily ahead of it."


_RULES = (_distance, _lead, _size, _own_terms, _spread, _change, _larger_loss, _money, _extremes)
