"""From the front page's form to a preview or a job. Nothing is stored until a job is accepted."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from fastapi import Request
from pydantic import ValidationError
from starlette.datastructures import UploadFile

from hullmark.analyses.engine import METHODS
from hullmark.api import page_work
from hullmark.api.caller import CallerLeft
from hullmark.api.guards.problems import Problem, not_found
from hullmark.api.routes.files import read_file
from hullmark.api.series_edits import edit_series
from hullmark.api.service import Service
from hullmark.api.submission import submit
from hullmark.errors import Fault, Refusal
from hullmark.files.reading import importer
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.sources.formats import plain_size
from hullmark.files.reading.text import brief
from hullmark.intake.faults import Steps, faults_of
from hullmark.intake.series.edits import PutPeriod
from hullmark.store import datasets, jobs, quota, series
from hullmark.store.datasets import PackedDataset
from hullmark.store.jobs import Job
from hullmark.web import options
from hullmark.web.facts import Facts
from hullmark.web.form import Form

_MOST_FIELDS = 20_000


@dataclass(frozen=True)
class Posted:
    form: Form
    file: bytes | None = None


async def posted(request: Request) -> Posted:
    async with request.form(max_files=1, max_fields=_MOST_FIELDS) as fields:
        sent: dict[str, list[str]] = {}
        for name, value in fields.multi_items():
            if isinstance(value, str):
                sent.setdefault(name, []).append(value.replace("\0", ""))
        columns, uses, ratios = (sent.pop(name, []) for name in ("column", "use", "ratio"))
        values = {name: "\n".join(texts) for name, texts in sent.items()}
        form = Form(values, dict(zip(columns, uses, strict=False)), ratios)
        if not isinstance(file := fields.get("file"), UploadFile) or not file.filename:
            return Posted(form)
        form.note_file(brief(PureWindowsPath(file.filename).name, 200))
        return Posted(form, await file.read())


async def of_job(service: Service, workspace: str, job_id: str, method: str) -> Form:
    """The form that would run a job again, by this method if there is one."""
    form = Form({"job": job_id})
    job = await _recall(service, workspace, form)
    assert job
    analysis = options.apart_from_data(job.analysis, form.facts.variables, form.facts.judgments)
    form.values |= options.values_of(analysis) | {"label": job.label or ""}
    form.values |= {"method": method} if method in METHODS else {}
    _use_earlier_roles(form)
    form.untick_claims()
    return form


async def of_series(service: Service, workspace: str, name: str) -> Form:
    """The form that adds a period to it."""
    form = Form({"series": name})
    await _recall(service, workspace, form)
    return form


async def act(service: Service, workspace: str, sent: Posted) -> Job | None:
    """Fills the form in as far as it gets. Returns the job, if one was asked for."""
    form, file = sent.form, sent.file
    earlier = await _recall(service, workspace, form)
    # A rerun's form has only one button, so a program need not name it.
    runs = form.values.get("action", "run" if form.values.get("job") else "") == "run"
    if file is None and form.values.get("job") and not form.uses:
        _use_earlier_roles(form)
    if not runs:
        try:
            await _look(service, form, file)
        finally:
            form.follow_choices()
        return None
    try:
        return await _run(service, workspace, form, file, earlier)
    except Refusal:
        with suppress(Refusal):  # The page that comes back needs the data's names.
            await _look(service, form, file)
        raise


async def _run(
    service: Service, workspace: str, form: Form, file: bytes | None, earlier: Job | None
) -> Job | None:
    if file is not None:
        await _preview(service, form, file)
    if file is not None and form.series:
        return await _put_period(service, workspace, form, file)
    if not METHODS[form.method].needs_dataset and form.analysis().get("judgments"):
        return await _submit(service, workspace, form, None, None)
    if file is not None:
        name = PureWindowsPath(form.values["file_name"]).stem
        chosen = _import_options({**form.import_parameters(), "name": name})
        packed, _ = await read_file(service, file, chosen)
        return await _store_and_submit(service, workspace, form, packed)
    if earlier is None or form.series:
        raise Refusal([Fault("/file", "Choose a file.")])
    return await _run_again(service, workspace, form, earlier)


async def facts_of(service: Service, job: Job) -> Facts:
    size = await data_size(service, job)
    return await service.offload(page_work.stored_facts, service.database, job, size=size)


async def data_size(service: Service, job: Job) -> int:
    size = await service.read(quota.dataset_bytes, job.workspace, job.dataset_id or "")
    if size is None:
        raise not_found("job with data")
    return size


async def _recall(service: Service, workspace: str, form: Form) -> Job | None:
    """The job whose data the form starts from."""
    job_id = form.values.get("job")
    if form.series:
        if (found := await service.read(series.find, workspace, form.series)) is None:
            raise not_found("series")
        assert found.definition
        job_id, form.earlier = found.job_id, Facts(variables=found.definition["variables"])
    if not job_id:
        return None
    if (job := await service.read(jobs.find, workspace, job_id)) is None:
        raise not_found("job with data")
    form.facts = form.earlier = await facts_of(service, job)
    return job


def _use_earlier_roles(form: Form) -> None:
    form.uses = {one["name"]: one["role"] for one in form.facts.variables}
    form.ratios = [one["name"] for one in form.facts.variables if one["ratio"]]


async def _look(service: Service, form: Form, file: bytes | None) -> None:
    """Reads the file as it is marked, and stores nothing."""
    if file is not None:
        await _preview(service, form, file)
    if file is not None and form.is_marked():
        asked = file, _import_options(form.import_parameters()), service.limits
        found = await service.offload(page_work.file_facts, *asked, size=plain_size(file))
        form.facts, form.warnings = found


async def _preview(service: Service, form: Form, file: bytes) -> None:
    asked = file, _import_options(form.reading()), service.limits
    form.show((await service.offload(importer.preview, *asked, size=plain_size(file))).model_dump())


async def _put_period(service: Service, workspace: str, form: Form, file: bytes) -> Job | None:
    if not 0 < len(period := form.values.get("new_period", "").strip()) <= 200:
        raise Refusal([Fault("/query/new_period", "Name the period, such as 2025-03.")])
    edit = PutPeriod(period, file, _import_options(form.key_parameters()))
    return (await edit_series(service, workspace, form.series, edit)).job


async def _run_again(service: Service, workspace: str, form: Form, job: Job) -> Job:
    variables = form.variables_again()
    if variables == form.facts.variables:
        return await _submit(service, workspace, form, job.dataset_id, form.facts.name)
    asked, size = (service.database, job, variables), await data_size(service, job)
    packed = await service.offload(page_work.with_variables, *asked, size=size)
    return await _store_and_submit(service, workspace, form, packed)


async def _store_and_submit(
    service: Service, workspace: str, form: Form, packed: PackedDataset
) -> Job:
    stored = await service.add_dataset(workspace, packed, inline=True)
    try:
        return await _submit(service, workspace, form, stored.id, packed.name)
    except (Refusal, Problem, CallerLeft):
        await service.write(datasets.delete, workspace, stored.id)
        raise


async def _submit(
    service: Service, workspace: str, form: Form, dataset_id: str | None, dataset_name: str | None
) -> Job:
    label = form.values.get("label", "").strip() or dataset_name
    body = {"dataset_id": dataset_id, "analysis": form.analysis(), "label": label}
    job, _ = await submit(service, workspace, json.dumps(body).encode())
    return job


def _import_options(parameters: dict[str, Any]) -> ImportOptions:
    def name(steps: Steps) -> str:
        return f"{steps[0]}="

    try:
        return ImportOptions.model_validate(parameters)
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)
        raise Refusal(faults_of(errors, ImportOptions.__pydantic_core_schema__, (), name)) from None
