"""From the front page's form to a preview or a job. Nothing is stored until a job is accepted."""

import json
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from fastapi import Request
from pydantic import ValidationError
from starlette.datastructures import UploadFile

from hullmark.api.caller import CallerLeft
from hullmark.api.guards.problems import Problem, not_found
from hullmark.api.routes.files import read_file
from hullmark.api.service import Service
from hullmark.api.submission import submit
from hullmark.errors import Fault, Refusal
from hullmark.files.reading import importer
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.sources.formats import is_workbook
from hullmark.files.reading.text import brief
from hullmark.intake.faults import Steps, faults_of
from hullmark.store import datasets, jobs
from hullmark.store.jobs import Job
from hullmark.web import options
from hullmark.web.form import MOST_COLUMNS, Form

_MOST_FIELDS = 3 * MOST_COLUMNS + 1000


@dataclass(frozen=True)
class Posted:
    form: Form
    file: bytes | None = None


async def posted(request: Request) -> Posted:
    async with request.form(max_files=1, max_fields=_MOST_FIELDS) as fields:
        texts = [(k, v.replace("\0", "")) for k, v in fields.multi_items() if isinstance(v, str)]
        columns, uses, ratios = (
            [text for key, text in texts if key == name] for name in ("column", "use", "ratio")
        )
        form = Form(uses=dict(zip(columns, uses, strict=False)), ratios=ratios)
        form.values.update(texts)
        if not isinstance(file := fields.get("file"), UploadFile) or not file.filename:
            return Posted(form)
        form.note_file(brief(PureWindowsPath(file.filename).name, 200))
        return Posted(form, await file.read())


async def of_job(service: Service, workspace: str, job_id: str) -> Form:
    """The form that would run a job again."""
    job, stored = await _earlier(service, workspace, job_id)
    form = Form(stored=stored)
    form.values |= {"job": job.id, "label": job.label or ""}
    form.values |= options.values_of(job.analysis, stored["variables"])
    return form


async def act(service: Service, workspace: str, sent: Posted) -> Job | None:
    """Fills the form in as far as it gets. Returns the job, if one was asked for."""
    form = sent.form
    if earlier := form.values.get("job"):
        _, form.stored = await _earlier(service, workspace, earlier)
        return await _submit(service, workspace, form, form.stored["id"], form.stored["name"])
    if sent.file is None:
        raise Refusal([Fault("/file", "Choose a file.")])
    size = None if is_workbook(sent.file) else len(sent.file)
    reading = _import_options(form.reading())
    found = await service.offload(importer.preview, sent.file, reading, service.limits, size=size)
    form.show(found.model_dump())
    if form.values.get("action") != "run":
        return None
    return await _import_and_submit(service, workspace, form, sent.file)


async def _import_and_submit(service: Service, workspace: str, form: Form, file: bytes) -> Job:
    name = PureWindowsPath(form.values["file_name"]).stem
    chosen = _import_options({**form.import_parameters(), "name": name})
    packed, _ = await read_file(service, file, chosen)
    stored = await service.add_dataset(workspace, packed, inline=True)
    try:
        return await _submit(service, workspace, form, stored.id, name)
    except (Refusal, Problem, CallerLeft):
        await service.write(datasets.delete, workspace, stored.id)
        raise


async def _submit(
    service: Service, workspace: str, form: Form, dataset_id: str, dataset_name: str | None
) -> Job:
    label = form.values.get("label", "").strip() or dataset_name
    body = {"dataset_id": dataset_id, "analysis": options.analysis_of(form.values), "label": label}
    job, _ = await submit(service, workspace, json.dumps(body).encode())
    return job


async def _earlier(service: Service, workspace: str, job_id: str) -> tuple[Job, dict[str, Any]]:
    job = await service.read(jobs.find, workspace, job_id)
    stored = await service.read(datasets.find, workspace, (job and job.dataset_id) or "")
    if not job or not stored:
        raise not_found("job with data")
    return job, vars(stored)


def _import_options(parameters: dict[str, Any]) -> ImportOptions:
    def name(steps: Steps) -> str:
        return f"{steps[0]}="

    try:
        return ImportOptions.model_validate(parameters)
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)
        raise Refusal(faults_of(errors, ImportOptions.__pydantic_core_schema__, (), name)) from None
