"""Two jobs compared unit by unit, a page at a time."""

import time
from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.changes.pairs import Pair, Scoring, pairs
from hullmark.analyses.changes.split import Reason, Split, Splitter
from hullmark.analyses.results import Row
from hullmark.analyses.schema import Name, suggestion
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits

PAGE_SECONDS = 5.0


class ChangesRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    period: Name | None = Field(
        None, description="Only this period. Default: all, or with `from_period` the last."
    )
    from_period: Name | None = Field(None, description="The period to compare it with.")
    unit: Name | None = Field(None, description="Only this unit.")
    offset: int = Field(0, ge=0, description="Rows to skip.")
    limit: int = Field(
        1000, ge=1, le=10_000, description="A page that is slow to split ends early."
    )


class ChangeRow(Row):
    """A unit's move. `score_before` × `own_data` × `others_data` is `score`."""

    unit: str
    period: str | None
    score_before: float | None
    score: float | None
    rank_before: int | None
    rank: int | None
    own_data: float | None = Field(description="What its own figures multiplied its score by.")
    others_data: float | None = Field(description="What the other units' figures did.")
    period_before: str | None = Field(description="The period of `score_before`.")
    reason: Reason | None = Field(description="Why the move is not split.")


@dataclass(frozen=True)
class Changes:
    total: int
    rows: list[ChangeRow]


def changes(
    before: Scoring | None,
    after: Scoring,
    request: ChangesRequest,
    limits: Limits,
    seconds: float = PAGE_SECONDS,
) -> Changes:
    """Without `before`, periods of `after` are compared. It takes no new row after `seconds`."""
    found = pairs(before, after, request.period, request.from_period)
    if request.unit is not None:
        units = dict.fromkeys(pair.unit for pair in found)
        if request.unit not in units:
            message = f"Neither side has a unit '{request.unit}'. {suggestion(request.unit, units)}"
            raise Refusal([Fault("/query/unit", message)])
        found = [pair for pair in found if pair.unit == request.unit]
    splitter, deadline = Splitter(before or after, after, limits), time.monotonic() + seconds
    rows = []
    for pair in found[request.offset : request.offset + request.limit]:
        rows.append(_row(pair, splitter.split(pair)))
        if time.monotonic() >= deadline:
            break
    return Changes(len(found), rows)


def _row(pair: Pair, split: Split) -> ChangeRow:
    before, after = pair.before, pair.after
    return ChangeRow(
        unit=pair.unit,
        period=pair.period,
        score_before=before.score if before else None,
        score=after.score if after else None,
        rank_before=before.rank if before else None,
        rank=after.rank if after else None,
        period_before=pair.period_before,
        **split._asdict(),
    )
