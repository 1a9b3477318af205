"""Rescoring a unit of a finished job with other values."""

from fastapi import APIRouter, Response

from hullmark.analyses.frontier.helpers.what_if import WhatIf, WhatIfRequest
from hullmark.api.answers import json_response
from hullmark.api.dependencies import FinishedJob, JsonBody
from hullmark.api.guards.access import READS_ONLY
from hullmark.api.guards.problems import documented
from hullmark.api.in_helper import answer_what_if
from hullmark.api.openapi import json_body
from hullmark.api.service import TheService
from hullmark.errors import Fault, Refusal
from hullmark.intake.requests import read_model

router = APIRouter()

_EXAMPLES = {
    "Other values": {"unit": "Sepah", "values": {"staff": 15000}},
    "A score to reach": {"unit": "Sepah", "target_score": 0.95},
}
# Up to this size, any what-if is over before a helper process would have started.
_FEW_UNITS, _FEW_VARIABLES = 100, 20


@router.post(
    "/v1/jobs/{job_id}/what-if",
    tags=["jobs"],
    response_model=WhatIf,
    responses=documented(409),
    openapi_extra={**json_body(WhatIfRequest, _EXAMPLES), **READS_ONLY},
)
async def ask_what_if(job: FinishedJob, body: JsonBody, service: TheService) -> Response:
    """Score a changed or new unit against a finished `dea` job's data. Nothing is stored."""
    if job.method != "dea":
        message = f"What-if needs a 'dea' job, and this is '{job.method}'. Run 'dea' on its data."
        raise Refusal([Fault("/path/job_id", message)])
    request = await service.offload(read_model, body, WhatIfRequest, service.limits, size=len(body))
    variables = len(job.analysis["inputs"]) + len(job.analysis["outputs"])
    small = job.table_sizes["scores"] <= _FEW_UNITS and variables <= _FEW_VARIABLES
    size = 0 if small else None
    return json_response(
        await service.offload(answer_what_if, service.database, job, request, size=size)
    )
