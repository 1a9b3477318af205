"""What the report says where `categories` or `reference` limits a unit's peers."""

from collections.abc import Iterator

from hullmark.analyses.numbers import counted, percent
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import listed, named, unit_name
from hullmark.numerics.ranking import TIE


def headline(view: View) -> Iterator[str]:
    analysis = view.job.analysis
    for category in analysis.get("categories") or ():
        harder = " or a harder one" if category["rule"] == "ordered" else ""
        name = named(category["attribute"])
        yield f"Each unit is compared only with those of the same {name}{harder}."
    if reference := analysis.get("reference"):
        yield f"The frontier is that of {_described(reference)}."
        ahead = int((view.numbers("score") > 1 + TIE).sum())
        if ahead:
            yield f"It is beaten by {counted(ahead, 'unit')}, with a score above 1."
        rows = [row for row in view.order[: view.ranked] if view.scores["score"][row] is None]
        if rows:
            names = listed(unit_name(view.scores["unit"][row]) for row in rows)
            yield f"It cannot be compared with {names}: first place there is a rule, not a finding."


def beating(view: View, unit: Record) -> Iterator[str]:
    if (score := unit["score"]) <= 1 + TIE:
        return
    if view.job.analysis["orientation"] == "output":
        need = f"make {percent(1 - 1 / score)} less from the same inputs"
    else:
        need = f"need {percent(score - 1)} more inputs for the same outputs"
    yield f"It beats the reference, whose best practice would {need}."


def _described(reference: Record) -> str:
    if reference["units"]:
        return listed(map(unit_name, reference["units"]), 4)
    if copied := reference["copied"]:
        name = named(copied["name"] or copied["dataset_id"])
        return f"the dataset {name}, to which all peers belong"
    kind = "group" if reference["group"] else "period"
    return f"the {kind} {named(reference[kind])}"
