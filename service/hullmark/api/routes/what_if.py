"""Rescoring a unit of a finished job with other values."""

from anyio import to_thread
from fastapi import APIRouter, Response

from hullmark.analyses.frontier.dea import DeaOptions
from hullmark.analyses.frontier.helpers import what_if
from hullmark.analyses.frontier.helpers.rescoring import Finished
from hullmark.analyses.frontier.helpers.what_if import WhatIf, WhatIfRequest
from hullmark.api.answers import json_response
from hullmark.api.dependencies import FinishedJob, JsonBody, dataset_of
from hullmark.api.guards.access import READS_ONLY
from hullmark.api.guards.problems import documented
from hullmark.api.openapi import json_body
from hullmark.api.routes.tables import blocks_of
from hullmark.api.service import TheService
from hullmark.errors import Fault, Refusal
from hullmark.intake.requests import read_model
from hullmark.store import datasets
from hullmark.store.datasets import PackedDataset

router = APIRouter()

_EXAMPLES = {
    "Other values": {"unit": "Sepah", "values": {"staff": 15000}},
    "A score to reach": {"unit": "Sepah", "target_score": 0.95},
}
# Up to this many units, any what-if is over before a helper process would have started.
_FEW_UNITS = 100


@router.post(
    "/v1/jobs/{job_id}/what-if",
    tags=["jobs"],
    response_model=WhatIf,
    responses=documented(409),
    openapi_extra={**json_body(WhatIfRequest, _EXAMPLES), **READS_ONLY},
)
async def ask_what_if(job: FinishedJob, body: JsonBody, service: TheService) -> Response:
    """Score a changed or new unit against a finished `dea` job's data. Nothing is stored."""
    packed = await dataset_of(service, job) if job.method == "dea" else None
    if packed is None:
        message = f"What-if needs a 'dea' job, and this is '{job.method}'. Run 'dea' on its data."
        raise Refusal([Fault("/path/job_id", message)])
    request = await service.offload(read_model, body, WhatIfRequest, service.limits, size=len(body))
    peers = blocks_of(service, job, "peers") if "peers" in job.table_sizes else None
    found = await to_thread.run_sync(
        what_if.recall, request, blocks_of(service, job, "scores"), peers
    )
    options = DeaOptions.model_validate(job.analysis)
    size = 0 if packed.unit_count <= _FEW_UNITS else None
    return json_response(await service.offload(_answer, request, options, packed, found, size=size))


def _answer(
    request: WhatIfRequest, options: DeaOptions, packed: PackedDataset, job: Finished
) -> WhatIf:
    return what_if.answer(request, options, datasets.unpack(packed), job)
