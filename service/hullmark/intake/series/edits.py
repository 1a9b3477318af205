"""What can be done to a series, and the reading of a definition or of one period's rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

from hullmark.analyses import dataset as data
from hullmark.analyses.dataset import MOST_PERIODS, Dataset, Key, Unit, Variable
from hullmark.analyses.engine import METHODS, Analysis
from hullmark.analyses.pairwise import MOST_JUDGMENTS, Judgment
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import Strict, listing
from hullmark.analyses.variables import name_faults
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.files.reading.options import ImportOptions
from hullmark.intake import json_text
from hullmark.intake.requests import check_dataset, read_model
from hullmark.intake.series.period_files import read_file
from hullmark.limits import Limits


class SeriesRequest(Strict):
    """What stays the same from period to period."""

    variables: list[Variable] = Field(min_length=1)
    analysis: Analysis
    periods: list[Key] | None = Field(
        None, max_length=MOST_PERIODS, description="Their order. Default: by time, if they show it."
    )
    judgments: list[Judgment] | None = Field(None, max_length=MOST_JUDGMENTS)


class PeriodRequest(Strict):
    """All the rows of one period. They replace any that the series has for it."""

    units: list[Unit] = Field(min_length=1)


@dataclass(frozen=True)
class Define:
    body: bytes
    """A `SeriesRequest` as JSON."""


@dataclass(frozen=True)
class PutPeriod:
    period: str
    body: bytes
    """A `PeriodRequest` as JSON, or a file."""
    file_options: ImportOptions | None = None
    """None for JSON."""


@dataclass(frozen=True)
class DeletePeriod:
    period: str


Edit = Define | PutPeriod | DeletePeriod


def read_definition(body: bytes, limits: Limits) -> dict[str, Any]:
    """With no default filled, since some defaults depend on the data of each revision."""
    request = read_model(body, SeriesRequest, limits)
    definition = request.model_dump(mode="json", by_alias=True, exclude_unset=True)
    definition = {name: part for name, part in definition.items() if part}
    blank: dict[str, Any] = {
        "id": "any",
        "period": request.periods[0] if request.periods else None,
        "values": {},
    }
    parts = {name: part for name, part in definition.items() if name != "analysis"}
    refuse(_analysis_faults(request, check_dataset({**parts, "units": [blank]}, limits)))
    return definition


def _analysis_faults(request: SeriesRequest, blank: Dataset) -> Iterator[Fault]:
    """What is wrong whatever the figures. The rest shows with the first period."""
    analysis = request.analysis
    if not METHODS[analysis.method].needs_dataset:
        message = f"'{analysis.method}' reads no units' figures. Submit it as a job."
        yield Fault("/analysis/method", message)
    yield from name_faults(
        getattr(analysis, "inputs", None) or [], blank, "/analysis/inputs", "output"
    )
    yield from name_faults(
        getattr(analysis, "outputs", None) or [], blank, "/analysis/outputs", "input"
    )


def read_period(
    edit: PutPeriod, variables: list[Variable], limits: Limits
) -> tuple[Dataset, list[Notice]]:
    """Its rows, and the warnings drawn in reading them from a file."""
    warnings: list[Notice] = []
    if edit.file_options is None:
        rows = _from_json(edit, variables, limits)
    else:
        rows, warnings = read_file(edit.body, edit.period, edit.file_options, variables, limits)
    dated = [
        notice.model_copy(
            update={"periods": [edit.period], "message": f"In {edit.period}: {notice.message}"}
        )
        for notice in warnings
    ]
    return replace(rows, periods=[edit.period] * len(rows)), dated


def _from_json(edit: PutPeriod, variables: list[Variable], limits: Limits) -> Dataset:
    document = json_text.parse(edit.body, limits)
    if not isinstance(document, dict):
        raise Refusal([Fault("", 'Send an object of the form {"units": […]}.')])
    advice = "A period takes only 'units'. The rest is in the series' definition."
    refuse(Fault(pointer(key[:200]), advice) for key in document if key != "units")
    units = document.get("units")
    for unit in units if isinstance(units, list) else ():
        if isinstance(unit, dict) and unit.get("period") is None:
            unit["period"] = edit.period
    declared = [variable.model_dump(exclude_unset=True) for variable in variables]
    rows = check_dataset({**document, "variables": declared}, limits)
    refuse(
        Fault(
            f"/units/{row}/period",
            f"Unit {rows.describe(row)} was sent for {edit.period}. Put each period on its own.",
        )
        for row, period in enumerate(rows.periods)
        if period != edit.period
    )
    return rows


def enforce_size(dataset: Dataset, limits: Limits) -> None:
    """The limits of a dataset hold for all the periods of a series together."""
    remedy = "Delete old periods"
    limits.enforce("max_rows", len(dataset), "rows in the series", "", remedy)
    for width in (len(dataset.variables), len(dataset.attributes)):
        limits.enforce("max_cells", len(dataset) * width, "cells in the series", "", remedy)
    if len(dataset.attributes) > data.MOST_ATTRIBUTES:
        message = (
            f"The periods have over {data.MOST_ATTRIBUTES} attributes among them: "
            f"{listing(dataset.attributes)}. Use the same few names in every period."
        )
        raise Refusal([Fault("", message)], "limit_exceeded")
