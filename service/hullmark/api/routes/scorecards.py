"""Ready-made lists of variables."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.schema import suggestion
from hullmark.analyses.scorecard.helpers.scorecards import SCORECARDS, Scorecard
from hullmark.api.guards.problems import Problem
from hullmark.files.writing import export
from hullmark.files.writing.scorecard import scorecard_workbook
from hullmark.files.writing.workbook import XLSX_TYPE

router = APIRouter(tags=["methods"])


class ScorecardList(BaseModel):
    items: list[Scorecard]


class ScorecardWorkbookQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    experts: int = Field(3, ge=1, le=15, description="How many get a sheet for their judgments.")


@router.get("/v1/scorecards", response_model_exclude_defaults=True)
def list_scorecards() -> ScorecardList:
    """Balanced scorecards for insurers, each with `variables` ready to paste into a dataset."""
    return ScorecardList(items=SCORECARDS)


@router.get(
    "/v1/scorecards/{name}/workbook",
    response_class=Response,
    responses={200: {"content": {XLSX_TYPE: {"schema": {"type": "string", "format": "binary"}}}}},
)
def get_scorecard_workbook(
    name: str, query: Annotated[ScorecardWorkbookQuery, Query()]
) -> Response:
    """A workbook to fill in with units and experts' judgments, and then to import."""
    cards = {card.name: card for card in SCORECARDS}
    if name not in cards:
        raise Problem(
            404, "not_found", f"There is no such scorecard. {suggestion(name[:200], cards)}"
        )
    content = scorecard_workbook(cards[name], query.experts)
    return Response(content, 200, export.attachment(f"{name} scorecard", "xlsx"), XLSX_TYPE)
