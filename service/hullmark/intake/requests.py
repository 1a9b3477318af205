"""A request, checked: its options and its dataset, or a `Refusal`. It needs no database."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import pydantic_core
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from hullmark.analyses import dataset as data
from hullmark.analyses.dataset import Dataset, DatasetRequest, Unit
from hullmark.analyses.engine import Analysis
from hullmark.analyses.options import Options
from hullmark.analyses.schema import Name, Strict, Text
from hullmark.errors import MAX_FAULTS, Fault, Refusal, pointer, refuse
from hullmark.intake import json_text
from hullmark.intake.faults import Steps, faults_of, name_by_key
from hullmark.limits import Limits

ModelT = TypeVar("ModelT", bound=BaseModel)

_UNITS = TypeAdapter(list[Unit])
# Pydantic keeps every error, so units are validated in batches, until there are enough to report.
_BATCH = 200
# These may have an entry for each of a dataset's rows.
_LISTS_OF_UNITS = ("units", "reference_ranks")


class JobRequest(Strict):
    """Give the data as `dataset_id` or as `dataset`, unless the method reads none."""

    dataset_id: Name | None = None
    dataset: DatasetRequest | None = None
    analysis: Analysis
    label: Text | None = Field(None, description="Yours, to find the job by.")


@dataclass(frozen=True)
class CheckedJob:
    """Options and data that are each valid. `engine.prepare` holds them against each other."""

    options: Options
    label: str | None
    dataset: Dataset | str | None
    """The data, or the id of a stored dataset."""


def read_model(body: bytes, model: type[ModelT], limits: Limits) -> ModelT:
    """Any JSON body as a model, or a `Refusal`."""
    return _validate(json_text.parse(body, limits), model, limits)


def check_job(document: Any, limits: Limits) -> CheckedJob:
    """`document` is the parsed body of a job. It is taken apart, to save memory."""
    inline = document.pop("dataset", None) if isinstance(document, dict) else None
    refusals: list[Refusal] = []
    try:
        request = _validate(document, JobRequest, limits)
    except Refusal as refusal:
        refusals.append(refusal)
    try:
        dataset = None if inline is None else check_dataset(inline, limits, ("dataset",))
    except Refusal as refusal:
        refusals.append(refusal)
    if refusals:
        raise Refusal([f for refusal in refusals for f in refusal.faults], refusals[-1].code)
    if request.dataset_id is not None and dataset is not None:
        raise Refusal([Fault("/dataset_id", "Give 'dataset' or 'dataset_id', not both.")])
    return CheckedJob(request.analysis, request.label, request.dataset_id or dataset)


def _validate(document: Any, model: type[ModelT], limits: Limits, at: Steps = ()) -> ModelT:
    _enforce_items(document, limits.max_rows + json_text.SPARE_ITEMS, at)
    try:
        valid = model.model_validate(document)
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)
        name = partial(_name_in_dataset, document, at)
        raise Refusal(faults_of(errors, model.__pydantic_core_schema__, at, name)) from None
    _enforce_lengths(document, limits, at)
    return valid


def _enforce_lengths(value: Any, limits: Limits, at: Steps) -> None:
    """Every list and object, so that none is without a bound for want of one of its own."""
    if isinstance(value, list | dict):
        limit = "max_rows" if at and at[-1] in _LISTS_OF_UNITS else "max_list_items"
        limits.enforce(limit, len(value), "items", pointer(*at))
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _enforce_lengths(inner, limits, (*at, step))


def _enforce_items(document: Any, allowed: int, at: Steps) -> None:
    """Each item could become an error, and an error costs far more memory than an item."""
    text = pydantic_core.to_json(document)
    if len(text) > allowed and (items := json_text.measure(text).commas) > allowed:
        message = f"{items:,} items outside the units' values are over the limit of {allowed:,}."
        raise Refusal([Fault(pointer(*at), f"{message} Send fewer.")], "limit_exceeded")


def check_dataset(document: Any, limits: Limits, at: Steps = ()) -> Dataset:
    units = document.get("units") if isinstance(document, dict) else None
    faults: list[Fault] = []
    if units and isinstance(units, list):
        variables = document.get("variables")
        width = len(variables) if isinstance(variables, list) else 0
        data.enforce_size(len(units), width, limits, pointer(*at))
        faults += _validate_units(document, limits, at)
        document = {**document, "units": [{"id": "checked apart", "values": {}}]}
    try:
        request = _validate(document, DatasetRequest, limits, at)
    except Refusal as refusal:
        raise Refusal(refusal.faults + faults, refusal.code) from None
    refuse(faults)
    return data.from_request(request.model_copy(update={"units": units}), limits, pointer(*at))


def _validate_units(document: dict[str, Any], limits: Limits, at: Steps) -> Iterator[Fault]:
    """Replace the units by validated ones in place, which keeps one copy of them in memory."""
    units, found = document["units"], 0
    name = partial(_name_in_dataset, document, at)
    for start in range(0, len(units), _BATCH):
        batch = units[start : start + _BATCH]
        for index, unit in enumerate(batch, start):
            if isinstance(unit, dict) and (width := _width(unit)) > limits.max_variables:
                limits.enforce("max_variables", width, "values", pointer(*at, "units", index))
        try:
            units[start : start + _BATCH] = _UNITS.validate_python(batch, strict=True)
        except ValidationError as invalid:
            errors = invalid.errors(include_url=False)
            moved = [{**e, "loc": (start + int(e["loc"][0]), *e["loc"][1:])} for e in errors]
            for fault in faults_of(moved, _UNITS.core_schema, (*at, "units"), name):
                yield _with_remedy(fault)
            if (found := found + len(errors)) >= MAX_FAULTS:
                return


def _width(unit: dict[str, Any]) -> int:
    values = unit.get("values")
    return max(len(unit) - 4, len(values) if isinstance(values, dict) else 0)


def _with_remedy(fault: Fault) -> Fault:
    if "/values/" not in fault.pointer:
        return fault
    return Fault(fault.pointer, f"{fault.message} Send null for a missing value.")


def _name_in_dataset(document: Any, at: Steps, steps: Steps) -> str:
    """Say which unit or variable a place belongs to, where the request lets that be known."""
    with suppress(LookupError, TypeError, ValueError):
        kind, index, _, *_ = steps[len(at) :]
        noun, key = {"units": ("unit", "id"), "variables": ("variable", "name")}[str(kind)]
        owner = document[kind][index][key]
        if type(owner) in (str, int) and owner != "":
            return f"{name_by_key(steps)} of {noun} '{str(owner)[:200]}'"
    return name_by_key(steps)
