"""The summary and the linked page of a stored job. Like `in_helper`, it loads no FastAPI."""

from collections import Counter

from hullmark.analyses import engine
from hullmark.analyses.changes.pairs import Pair, Scoring, pairs
from hullmark.analyses.changes.split import Split, Splitter
from hullmark.analyses.schema import suggestion
from hullmark.analyses.view import Finished, Record, UnknownUnit, View
from hullmark.analyses.words import named
from hullmark.api.in_helper import finished
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits
from hullmark.numerics.ranking import TIE
from hullmark.report import linked, summary
from hullmark.report.disclosure import disclose
from hullmark.report.moves import Movement
from hullmark.report.page import Page
from hullmark.store.database import Database
from hullmark.store.jobs import Job
from hullmark.store.links import Link

_MOVERS_EACH_WAY = 3
# Splitting a move may score a whole frontier twice. These many rows take a few seconds in all.
_SPLIT_UP_TO, _SPLIT_DEA_UP_TO = 200, 1000


def make_summary(
    database: Database,
    job: Job,
    period: str | None,
    asked: Job | None,
    revised: Job | None,
    limits: Limits,
    root: str,
) -> Page:
    """Moves are from the job `asked` for, or else the period before, or else the job `revised`."""
    view = View(finished(database, job), asked_period=period)
    earlier = asked or (None if _has_period_before(view) else revised)
    before = finished(database, earlier) if earlier else None
    return summary.summary(view, movement(view, before, limits), root)


def movement(view: View, earlier: Finished | None, limits: Limits) -> Movement | None:
    """Since the earlier job or, without one, since the period before."""
    if not view.ranked or not (
        View(earlier).has("scores") if earlier else _has_period_before(view)
    ):
        return None
    after, before = _scoring(view.job), _scoring(earlier) if earlier else None
    found = [pair for pair in pairs(before, after, view.period) if pair.period == view.period]
    rows = [(pair, _row(pair)) for pair in found]
    counts = Counter(_kind(row) for _, row in rows)
    if not counts["rose"] + counts["fell"] + counts["held"]:
        return Movement(_since(earlier, None), counts, [])
    ordered = sorted((item for item in rows if any(_move(item[1]))), key=lambda i: _move(i[1]))
    fell = [item for item in ordered if _move(item[1]) < (0, 0)][:_MOVERS_EACH_WAY]
    rose = [item for item in ordered[::-1] if _move(item[1]) > (0, 0)][:_MOVERS_EACH_WAY]
    splitter = Splitter(before or after, after, limits)
    pooled = view.job.analysis.get("frontier") == "pooled"
    size = len(view.job.dataset) if pooled else len(found)
    affordable = size <= (_SPLIT_DEA_UP_TO if view.job.method.name == "dea" else _SPLIT_UP_TO)
    movers = [
        row | (splitter.split(pair) if affordable else Split())._asdict()
        for pair, row in rose + fell
    ]
    alike = earlier is None or _settings(earlier) == _settings(view.job)
    return Movement(_since(earlier, found[0].period_before), counts, movers, alike)


def linked_period(database: Database, job: Job, unit: str, period: str | None) -> str | None:
    """The period that a link to this unit shows. Refuses a unit that has no page."""
    view = View(finished(database, job), unit, period)
    try:
        (row,) = view.listed
    except UnknownUnit:
        hint = suggestion(unit, (view.scores["unit"][row] for row in view.order))
        raise Refusal([Fault("/unit", f"The result has no such unit. {hint}")]) from None
    except Refusal as refusal:
        raise Refusal([Fault("/period", fault.message) for fault in refusal.faults]) from None
    return str(row["period"]) if row["period"] else None


def make_linked_page(database: Database, job: Job, link: Link) -> Page:
    view = View(finished(database, job), link.unit, link.period)
    return linked.unit_page(disclose(view, link.name_peers), view.job.finished_at, link.expires_at)


def _has_period_before(view: View) -> bool:
    return view.period in view.periods[1:]


def _scoring(job: Finished) -> Scoring:
    return Scoring.of(engine.parse(job.analysis), job.dataset, job.blocks("scores"))


def _settings(job: Finished) -> Record:
    return engine.parse(job.analysis).model_dump(exclude={"seed", "solver", "details", "missing"})


def _since(earlier: Finished | None, period: str | None) -> str:
    if earlier is None:
        return named(str(period)) if period else "the period before"
    run = f"the run of {earlier.finished_at:%Y-%m-%d %H:%M} UTC"
    details = [named(text) for text in (earlier.label, period) if text]
    return f"{run} ({', '.join(details)})" if details else run


def _row(pair: Pair) -> Record:
    row: Record = {"unit": pair.unit}
    for suffix, side in (("_before", pair.before), ("", pair.after)):
        row |= {f"score{suffix}": side and side.score, f"rank{suffix}": side and side.rank}
    return row


def _kind(row: Record) -> str:
    was, now = row["rank_before"], row["rank"]
    if was is None or now is None:
        return "new" if now else "gone" if was else "unranked"
    return "rose" if now < was else "fell" if now > was else "held"


def _move(row: Record) -> tuple[int, float]:
    """The places gained, and then the score."""
    if None in row.values():
        return 0, 0
    gain = row["score"] - row["score_before"]
    return row["rank_before"] - row["rank"], gain if abs(gain) > TIE else 0
