"""Ready-made lists of variables."""

from fastapi import APIRouter
from pydantic import BaseModel

from hullmark.analyses.scorecard.helpers.scorecards import SCORECARDS, Scorecard

router = APIRouter(tags=["methods"])


class ScorecardList(BaseModel):
    items: list[Scorecard]


@router.get("/v1/scorecards", response_model_exclude_defaults=True)
def list_scorecards() -> ScorecardList:
    """Balanced scorecards for insurers, each with `variables` ready to paste into a dataset."""
    return ScorecardList(items=SCORECARDS)
