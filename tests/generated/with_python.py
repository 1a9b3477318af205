"""Runs in the generator's environment: every method's example, through the generated client."""

import sys

from hullmark_generated import Client
from hullmark_generated.api.jobs import create_job, get_job, get_table
from hullmark_generated.api.methods import list_methods
from hullmark_generated.models import (
    DatasetRequest,
    DeaJob,
    DeaOptionsInput,
    JobRequest,
    UnitInput,
    UnitInputValues,
    Variable,
    VariableRole,
)

client = Client(sys.argv[1], raise_on_unexpected_status=True, httpx_args={"trust_env": False})


def finished(body):
    job = create_job.sync(client=client, body=body)
    assert hasattr(job, "id"), job
    while not job.finished_at:
        job = get_job.sync(job.id, client=client, prefer="wait=60")
    assert job.status == "succeeded", job.error
    return job


def unit(name, **values):
    return UnitInput(id=name, values=UnitInputValues.from_dict(values))


dataset = DatasetRequest(
    variables=[Variable("staff", VariableRole.INPUT), Variable("loans", VariableRole.OUTPUT)],
    units=[unit("A", staff=2, loans=8), unit("B", staff=4, loans=4)],
)
job = finished(JobRequest(dataset=dataset, analysis=DeaOptionsInput(method="dea")))
assert isinstance(job, DeaJob)
assert [round(row.score, 9) for row in job.result.tables.scores.rows] == [1, 0.25]

methods = list_methods.sync(client=client).items
for method in methods:
    example = method.example.to_dict()
    body = JobRequest.from_dict(example)
    assert body.to_dict() == example, f"The example of {method.name} loses something."
    job = finished(body)
    sent = client.get_httpx_client().get(f"/v1/jobs/{job.id}").json()
    assert not isinstance(job.result, dict), f"The result of {method.name} is untyped."
    assert job.result.to_dict() == sent["result"], f"The result of {method.name} loses something."
    for name, page in sent["result"]["tables"].items():
        read = get_table.sync(job.id, name, client=client).to_dict()
        assert read == page, f"The table {name} of {method.name} loses something."
print(f"Python: {len(methods)} methods submitted and read whole.")
