"""Figures about all units together: benchmarks, possible gains and groups."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from hullmark.report.draw.rows import Line, bar, row_chart
from hullmark.report.figures.figure import SIDES, Figure, side_tone
from hullmark.report.markup import name
from hullmark.report.numbers import counted, fixed, percent, signed
from hullmark.report.view import MOST_CHARTED, View

_MOST_BENCHMARKS = 10


def benchmarks(view: View) -> Iterator[Figure]:
    if not view.has("peers", "unit", "peer", "peer_period"):
        return
    followers: Counter[tuple[str, str | None]] = Counter()
    for block in view.job.blocks("peers"):
        links = zip(*(block[c] for c in ("unit", "period", "peer", "peer_period")), strict=True)
        followers.update(k[2:] for k in links if k[1] == view.period and k[:2] != k[2:])
    lines = [
        Line(view.mention(*peer), [bar(count)], counted(count, "unit"))
        for peer, count in followers.most_common(_MOST_BENCHMARKS)
    ]
    if lines:
        caption = "The units that serve most often as a benchmark, and for how many others."
        yield Figure("Whom to learn from", caption, row_chart(lines, whole=True))


def gains(view: View) -> Iterator[Figure]:
    """Ratios cannot be added up, and a change is no percentage of a total that mixes signs."""
    if not view.has("targets", "variable", "actual", "target"):
        return
    actual: dict[str, float] = defaultdict(float)
    target: dict[str, float] = defaultdict(float)
    unfit = {variable.name for variable in view.job.dataset.variables if variable.ratio}
    for block in view.job.blocks("targets"):
        columns = (block[column] for column in ("period", "variable", "actual", "target"))
        for period, variable, now, then in zip(*columns, strict=True):
            if period == view.period:
                actual[variable] += now
                target[variable] += then
                if now < 0:
                    unfit.add(variable)
    changes = {v: target[v] / actual[v] - 1 for v in actual if actual[v] > 0 and v not in unfit}
    lines = [
        Line(name(view.label(v)), [bar(100 * c, tone=side_tone(view.side(v)))], signed(percent(c)))
        for v, c in changes.items()
    ]
    if any(abs(change) > 1e-7 for change in changes.values()):
        caption = "The change in each total, in per cent, if every unit reached its targets."
        caption += " Ratios and variables with negative values are left out." * bool(
            unfit & actual.keys()
        )
        yield Figure("What could be gained in all", caption, row_chart(lines, 0), SIDES)


def group_gaps(view: View) -> Iterator[Figure]:
    if not view.has("groups", "group", "mean_technology_gap"):
        return
    groups = [row for row in view.rows("groups") if row["mean_technology_gap"] is not None]
    gaps = sorted(((row["mean_technology_gap"], row["group"]) for row in groups), reverse=True)
    lines = [Line(name(group), [bar(gap)], fixed(gap)) for gap, group in gaps[:MOST_CHARTED]]
    caption = "How close each group's best practice comes to the best of all groups. 1 is no gap."
    caption += f" Shown: the first {len(lines)} of {len(gaps):,}." * (len(lines) < len(gaps))
    if lines:
        yield Figure("Technology gap by group", caption, row_chart(lines, base=1))
