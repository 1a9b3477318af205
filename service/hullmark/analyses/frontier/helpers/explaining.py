"""What the methods that score against a frontier say about a unit, and about all of them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from hullmark.analyses import stock
from hullmark.analyses.charts import GREEN, Bars, Chart, Line, Share, Table, bar
from hullmark.analyses.frontier.helpers.beside_peers import beats_its_target, benchmark, peers
from hullmark.analyses.frontier.helpers.gains import LEFT_OUT, at_targets, target_totals
from hullmark.analyses.frontier.helpers.plane import frontier_chart
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.numbers import ABSENT, amount, counted, fixed, percent, signed
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import listed, named
from hullmark.numerics.ranking import TIE

_MOST_BENCHMARKS = 10
_ON_THE_FRONTIER = "It is on the frontier: nothing that the others do beats it in every respect."
_BEST_OF_ITS_KIND = "It is on the frontier of the units that it may be compared with."
_SHARE = "A share is weight × value, as a part of all the unit's inputs or of all its outputs."
_LOSS = (
    "A negative share is that of a negative value, such as a loss. A side's shares add up to 100% "
    "without their signs, and a loss takes away from the weighted outputs."
)


def radial_reading(view: View) -> str:
    if view.job.analysis["orientation"] == "output":
        return "1 is best practice; 0.8 is 80% of the outputs possible with the same inputs."
    return "1 is best practice; 0.8 means that 80% of the inputs would do for the same outputs."


def radial_distance(view: View, unit: Record) -> Iterator[str]:
    analysis, score = view.job.analysis, unit["score"]
    if score > 1 + TIE:
        return
    if score >= 1 - TIE and unit.get("efficient") is False:
        yield "It reaches the frontier, but some of its figures could still be better."
    elif score >= 1 - TIE:
        limited = analysis.get("categories") or analysis.get("reference")
        yield _BEST_OF_ITS_KIND if limited else _ON_THE_FRONTIER
    elif score > 0:
        held = " that it controls" if analysis.get("non_discretionary") else ""
        basis = "Best practice"
        if analysis.get("weight_restrictions"):
            basis += ", with the trade-offs that the weight restrictions imply,"
        if analysis.get("orientation") == "output":
            more = percent(1 / score - 1)
            yield f"{basis} would get {more} more of every output{held} from the same inputs."
        else:
            less = percent(1 - score)
            yield f"{basis} would get the same outputs with {less} less of every input{held}."


def shortfalls(view: View, unit: Record) -> Iterator[str]:
    rows = view.by_unit("targets")[unit["unit"]]
    if short := [named(view.label(row["variable"])) for row in rows if _moves(row)]:
        yield f"It falls short of best practice in {listed(short)}."
    elif rows:
        yield _ON_THE_FRONTIER


def lead(_: View, unit: Record) -> Iterator[str]:
    if (unit["super_score"] or 0) > max(1, unit["score"]) + TIE:
        yield f"Measured against the others alone, it scores {fixed(unit['super_score'])}."


def ranked_by_lead(view: View) -> Iterator[str]:
    if view.has("scores", "super_score"):
        yield "Units are ranked by super-efficiency."


def losses(unit: Record, parts: Mapping[str, str]) -> Iterator[str]:
    """`parts` gives the two columns whose product is the score, and where each is lost."""
    if all(unit[column] is not None for column in parts):
        lost = [
            f"{percent(1 - unit[c])} {where}" for c, where in parts.items() if unit[c] < 1 - TIE
        ]
        neither = f"It loses nothing {', and nothing '.join(parts.values())}."
        yield f"It loses {', and then '.join(lost)}." if lost else neither


def mean_of_range(_: View, unit: Record) -> Iterator[str]:
    """For a score that is a mean of scores from `lowest` to `highest`."""
    low, high = fixed(unit["lowest"]), fixed(unit["highest"])
    if low != high:
        yield f"Its score is the mean of scores from {low} to {high}."
    elif unit["lowest"] is not None:
        yield f"It scores {low} in every comparison that it is part of."


def range_chart(view: View) -> Iterator[Chart]:
    caption = (
        "The band runs from each unit's lowest score to its highest. The longer it is, the more "
        "the unit's place depends on how it is measured."
    )
    yield stock.ranges(view, "Lowest and highest score", caption, ("lowest", "score", "highest"))


def changes(view: View, unit: Record) -> Iterator[Table]:
    """The unit's targets or, with nothing to change, its figures."""
    targets = view.by_unit("targets")[unit["unit"]]
    if any(map(_moves, targets)) and not beats_its_target(view, unit["score"]):
        rows = [[named(view.label(row["variable"])), *_change(row)] for row in targets]
        yield Table("What to change", ["", "Now", "Target", "Change", "%"], rows)
    else:
        yield from (noting_targets(view, table) for table in stock.own_figures(view, unit))


def noting_targets(view: View, table: Table) -> Table:
    footnote = (
        "This analysis sets no targets. Data envelopment analysis on the same data says whom each "
        "unit should copy and what it should change."
    )
    return table if view.has("targets") else replace(table, footnote=footnote)


def own_shares(view: View, unit: Record, title: str = "Where it compares best") -> Iterator[Table]:
    """From a `weights` table of `UnitWeight` rows."""
    # Stored results may hold a share without its sign.
    signs = dict(zip(view.variables, view.figures(unit["unit"], view.period) < 0, strict=True))
    shares = {
        row["variable"]: (-1 if signs.get(row["variable"]) else 1) * abs(row["share"]) + 0.0
        for row in view.by_unit("weights")[unit["unit"]]
    }
    note = (
        "Each unit is judged by the weights that suit it best. So a large share is to its credit: "
        "it uses little of that input, or makes much of that output."
    )
    if min(shares.values(), default=0.0) < 0:
        note = f"{note} {_LOSS}"
    rows: list[list[str | Share]] = [
        [stock.with_role(view, variable), Share(share, GREEN)] for variable, share in shares.items()
    ]
    yield Table(title, ["", "In its favour"], rows, f"{note} {_SHARE}")


def shares_table(view: View, shares: Mapping[str, float]) -> Table:
    rows: list[list[str | Share]] = [
        [stock.with_role(view, variable), Share(share, stock.side_tone(view.side(variable)))]
        for variable, share in shares.items()
    ]
    return Table("What carries its score", ["", "Share"], rows, _SHARE)


def benchmarks(view: View) -> Iterator[Chart]:
    followers: Counter[tuple[str, str | None]] = Counter()
    for block in view.blocks("peers"):
        links = zip(*(block[c] for c in ("unit", "period", "peer", "peer_period")), strict=True)
        others = (k for k in links if k[:2] != k[2:] or view.outside_peers)
        followers.update(k[2:] for k in others if k[1] == view.period)
    lines = [
        Line(view.mention(*peer), [bar(count)], counted(count, "unit"))
        for peer, count in followers.most_common(_MOST_BENCHMARKS)
    ]
    caption = "The units that serve most often as a benchmark, and for how many others."
    yield Bars("Whom to learn from", caption, lines, whole=True)


def gains(view: View) -> Iterator[Chart]:
    totals, some_left_out = target_totals(view)
    moved = {variable: then / now - 1 for variable, (now, then) in totals.items()}
    lines = [
        Line(
            named(view.label(variable)),
            [bar(100 * change, tone=stock.side_tone(view.side(variable)))],
            signed(percent(change)),
        )
        for variable, change in moved.items()
    ]
    caption = "The change in each total, in per cent, if every unit reached its targets."
    if some_left_out:
        caption += LEFT_OUT
    if any(abs(change) > TIE for change in moved.values()):
        yield Bars("What could be gained in all", caption, lines, base=0, legend=stock.SIDES)


def _moves(target: Record) -> bool:
    size = max(abs(target["actual"]), abs(target["target"]))
    return bool(abs(target["target"] - target["actual"]) > TIE * size)


def _change(row: Record) -> list[str]:
    actual, change = row["actual"], row["target"] - row["actual"]
    relative = signed(percent(change / actual)) if actual > 0 else ABSENT
    moved = (signed(amount(change)), relative) if _moves(row) else (ABSENT, ABSENT)
    return [amount(actual), amount(row["target"]), *moved]


ENVELOPMENT = Meaning(
    gains=at_targets,
    benchmark=benchmark,
    sentences=[shortfalls],
    panels=[changes, peers],
    charts=[frontier_chart, gains, benchmarks],
    unit_charts=[frontier_chart],
    labels={"super_score": "Super-efficiency"},
    hidden=["peers", "targets"],
    unit_columns=["peer"],
)
"""For a method with one frontier over its inputs and outputs, and perhaps `targets` and `peers`."""
