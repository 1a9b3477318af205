"""Trying other figures for one unit. It stores nothing, so the address holds the whole trial."""

from collections.abc import Mapping

from fastapi import APIRouter, Request, Response

from hullmark.analyses.frontier.helpers.what_if import WhatIfRequest
from hullmark.api import page_work
from hullmark.api.dependencies import FinishedJob
from hullmark.api.front_form import facts_of
from hullmark.api.routes.pages.common import Text, run_of, show
from hullmark.api.service import TheService
from hullmark.errors import Fault, Refusal, refuse
from hullmark.store.jobs import Job
from hullmark.web.controls import number_or_text

_FIGURE = "value."

router = APIRouter()


@router.get("/jobs/{job_id}/what-if")
async def get_what_if(
    job: FinishedJob, request: Request, service: TheService, unit: Text = "", period: Text = ""
) -> Response:
    facts, entered = await facts_of(service, job), request.query_params
    shown = period or next(reversed(facts.periods), None)
    trial, asked, faults = None, None, []
    if job.method == "dea" and unit.strip():
        try:
            asked = _request(job, unit, shown, entered)
        except Refusal as refusal:
            faults = refusal.faults
        work = service.database, job, unit, shown, asked
        trial = await service.offload(page_work.try_figures, *work)
    return show(
        service,
        "what_if.html",
        run=await run_of(service, job.workspace, job.id),
        facts=facts,
        unit=unit,
        period=shown,
        entered=entered,
        trial=trial,
        found_faults=faults + (trial.faults if trial else []),
    )


def _request(
    job: Job, unit: str, period: str | None, entered: Mapping[str, str]
) -> WhatIfRequest | None:
    names = (*job.analysis["inputs"], *job.analysis["outputs"])
    texts = {name: entered.get(_FIGURE + name, "").strip() for name in names}
    values = {name: number_or_text(text) for name, text in texts.items() if text}
    refuse(
        Fault("/values", f"Write '{name}' as a plain number, such as 1250.5, with no commas.")
        for name, value in values.items()
        if isinstance(value, str)
    )
    target = number_or_text(text) if (text := entered.get("target_score", "").strip()) else None
    if isinstance(target, str) or (target is not None and not 1e-6 <= target <= 1e6):
        raise Refusal(
            [Fault("/target_score", "Write the score to reach as a number, such as 0.9.")]
        )
    if not values and target is None:
        return None
    asked = {"unit": unit, "period": period, "values": values, "target_score": target}
    return WhatIfRequest.model_validate(asked)
