"""A file's bytes and a command's options, as a job."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import orjson
from pydantic import ValidationError

from hullmark.analyses.engine import Progress
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.reading.importer import import_file
from hullmark.files.reading.options import ImportOptions
from hullmark.intake import json_text
from hullmark.intake.faults import parameter_fault
from hullmark.intake.requests import check_job
from hullmark.local.job import LocalJob, limits_in_force, run_job


def analysis_of(method: str | None, settings: Iterable[str]) -> dict[str, Any]:
    """Each setting is NAME=VALUE, where a value is JSON, or else text."""
    analysis: dict[str, Any] = {"method": method} if method else {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name in analysis:
            trouble = "is given twice" if equals else "has no value"
            message = f"'{name}' {trouble}. Give each once, as in --option returns_to_scale=vrs."
            raise Refusal([Fault("/query/option", message)])
        analysis[name] = text
        with suppress(ValueError):
            analysis[name] = json.loads(text)
    return analysis


def score_file(
    data: bytes,
    name: str | None,
    parameters: Mapping[str, Any],
    analysis: Mapping[str, Any],
    progress: Progress,
) -> LocalJob:
    """`data` is what the import takes, or the JSON of a dataset or of a whole job."""
    limits = limits_in_force()
    if _is_request(data):
        message = "The file is a request that describes its own data. Leave this out."
        refuse(Fault(f"/query/{parameter}", message) for parameter in parameters)
        body = json_text.parse(data, limits)
        body = {"dataset": body} if "units" in body else body
        if isinstance(stated := body.get("analysis", {}), dict):
            same = analysis.get("method") in (None, stated.get("method"))
            body["analysis"] = {"method": "dea", **(stated if same else {}), **analysis}
        job = check_job(body, limits)
        return run_job(job.options, job.dataset, limits, job.label, progress=progress)
    options = check_job({"analysis": {"method": "dea", **analysis}}, limits).options
    imported = import_file(data, _import_options({"name": name, **parameters}), limits)
    return run_job(options, imported.dataset, limits, None, imported.warnings, progress)


def _is_request(data: bytes) -> bool:
    with suppress(ValueError):
        document = orjson.loads(data.removeprefix(b"\xef\xbb\xbf"))
        names = document.keys() if isinstance(document, dict) else set()
        return "analysis" in names or "dataset" in names or {"variables", "units"} <= names
    return False


def _import_options(parameters: Mapping[str, Any]) -> ImportOptions:
    try:
        return ImportOptions.model_validate(parameters)
    except ValidationError as invalid:
        errors: list[Any] = [{**e, "loc": ("query", *e["loc"])} for e in invalid.errors()]
        raise Refusal(parameter_fault(e, [*ImportOptions.model_fields]) for e in errors) from None
