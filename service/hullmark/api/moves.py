"""What moved between two results: for the page that compares them, and for the board's summary."""

import time
from collections import Counter
from dataclasses import dataclass

from hullmark.analyses import engine
from hullmark.analyses.changes.pairs import Pair, Scoring, pairs
from hullmark.analyses.changes.rows import PAGE_SECONDS
from hullmark.analyses.changes.split import Split, Splitter
from hullmark.analyses.view import Finished, Record, View
from hullmark.analyses.words import named
from hullmark.api.stored_jobs import scoring_of
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits
from hullmark.numerics.ranking import TIE
from hullmark.report.moves import Movement
from hullmark.store.database import Database
from hullmark.store.jobs import Job

_MOVERS_EACH_WAY = 3
# Splitting a move may score a whole frontier twice. These many rows take a few seconds in all.
_SPLIT_UP_TO, _SPLIT_DEA_UP_TO = 200, 1000


@dataclass(frozen=True)
class Moves:
    periods: list[str]
    period: str | None
    period_before: str | None
    counts: Counter[str]
    """Of the units that `rose`, `fell` and `held` in rank, or are `new`, `gone` or `unranked`."""
    rows: list[tuple[Pair, Split]]


def moves(
    database: Database, jobs: tuple[Job | None, Job], period: str, page: range, limits: Limits
) -> Moves:
    """The largest moves in rank come first."""
    before = scoring_of(database, jobs[0]) if jobs[0] else None
    after = scoring_of(database, jobs[1])
    if before is None and (len(after.periods) < 2 or period == after.periods[0]):
        raise Refusal([Fault("/query/from", "There is no earlier period to compare with.")])
    shown = period or after.periods[-1]
    found = [pair for pair in pairs(before, after, shown) if pair.period == shown]
    found.sort(key=lambda pair: (-abs(_climb(pair) or 0), -_shift(pair), pair.unit))
    counts = Counter(map(_kind, found))
    splitter, deadline = Splitter(before or after, after, limits), time.monotonic() + PAGE_SECONDS
    rows = [
        (pair, splitter.split(pair) if time.monotonic() < deadline else Split())
        for pair in found[page.start : page.stop]
    ]
    periods = [one for one in after.periods[0 if before else 1 :] if one]
    return Moves(periods, shown, found[0].period_before if found else None, counts, rows)


def _climb(pair: Pair) -> int | None:
    if pair.before and pair.after and pair.before.rank and pair.after.rank:
        return pair.before.rank - pair.after.rank
    return None


def _shift(pair: Pair) -> float:
    if pair.before and pair.after:
        return abs((pair.after.score or 0) - (pair.before.score or 0))
    return -1


def movement(view: View, earlier: Finished | None, limits: Limits) -> Movement | None:
    """Since the earlier job or, without one, since the period before."""
    if not view.ranked or not (View(earlier).has("scores") if earlier else has_period_before(view)):
        return None
    after, before = _scoring(view.job), _scoring(earlier) if earlier else None
    found = [pair for pair in pairs(before, after, view.period) if pair.period == view.period]
    rows = [(pair, _row(pair)) for pair in found]
    counts = Counter(map(_kind, found))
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


def has_period_before(view: View) -> bool:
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


def _kind(pair: Pair) -> str:
    if (climb := _climb(pair)) is not None:
        return "rose" if climb > 0 else "fell" if climb < 0 else "held"
    was, now = (side and side.rank for side in (pair.before, pair.after))
    return "new" if now else "gone" if was else "unranked"


def _move(row: Record) -> tuple[int, float]:
    """The places gained, and then the score."""
    if None in row.values():
        return 0, 0
    gain = row["score"] - row["score_before"]
    return row["rank_before"] - row["rank"], gain if abs(gain) > TIE else 0
