"""From an edit and a series as it stands to what the series is to become. Nothing is stored."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import chain
from typing import Any

import numpy as np

from hullmark.analyses import engine
from hullmark.analyses.dataset import NO_DATASET, Dataset, Variable
from hullmark.analyses.options import Options
from hullmark.analyses.pairwise import Judgment
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import suggestion
from hullmark.analyses.stacking import stack
from hullmark.errors import Fault, Refusal, pointer
from hullmark.intake.dataset_warnings import warnings_about
from hullmark.intake.plan import plan
from hullmark.intake.references import supply_references
from hullmark.intake.series import edits, period_names
from hullmark.intake.series.edits import Define, DeletePeriod, Edit, PutPeriod
from hullmark.jobs.queue import NoSuchDataset, Plan
from hullmark.jobs.revisions import Draft, NewData
from hullmark.limits import Limits
from hullmark.store import datasets
from hullmark.store.database import Database
from hullmark.store.series import Change, Series

_IN_A_ROW = re.compile(r"/dataset/units/(\d+)(.*)")


def draft(
    database: Database, workspace: str, name: str, base: Series | None, edit: Edit, limits: Limits
) -> Draft:
    """`base` is None only for a new series. Raises `NoSuchDataset` if its data has gone since."""
    if isinstance(edit, Define):
        definition = edits.read_definition(edit.body, limits)
    else:
        assert base
        assert base.definition
        definition = base.definition
    bare = Draft(workspace, name, base, definition)
    if base is None or (base.revision is None and isinstance(edit, Define)):
        return bare
    old, warnings = _stored(database, base)
    change, dataset, warnings = _edited(old, warnings, definition, edit, limits)
    assert base.definition
    is_same = dataset.sha256 == old.sha256 and definition["analysis"] == base.definition["analysis"]
    if is_same and base.status not in ("failed", "cancelled"):
        return bare
    dataset = replace(dataset, name=name)
    edits.enforce_size(dataset, limits)
    try:
        options = supply_references(database, workspace, engine.parse(definition["analysis"]))
        planned, error = _plan(options, dataset, limits)
    except Refusal as refusal:
        faults = (_in_the_request(fault, dataset, edit) for fault in refusal.faults)
        added = _added_variables(old, dataset, refusal)
        raise Refusal(chain(added, faults), refusal.code) from None
    if is_same and error:  # Another try would end the same way.
        return bare
    data = NewData(
        change="retried" if is_same else change,
        period=None if is_same or isinstance(edit, Define) else edit.period,
        periods=[period for period in dataset.period_order if period],
        dataset=datasets.pack(dataset, [*warnings, *warnings_about(dataset)]),
        plan=_with_one_seed(planned, base, definition),
        error=error,
    )
    return replace(bare, data=data)


def _stored(database: Database, base: Series) -> tuple[Dataset, list[Notice]]:
    """The newest revision's data, and the warnings that its periods drew as files."""
    if base.dataset_id is None:
        return NO_DATASET, []
    with database.read() as connection:
        packed = datasets.load(connection, base.workspace, base.dataset_id)
    if packed is None:
        raise NoSuchDataset
    warnings = [Notice(**notice) for notice in packed.warnings if notice["periods"]]
    return datasets.unpack(packed), warnings


def _edited(
    old: Dataset, warnings: list[Notice], definition: dict[str, Any], edit: Edit, limits: Limits
) -> tuple[Change, Dataset, list[Notice]]:
    if isinstance(edit, Define):
        return "redefined", _assembled([old], definition, "/periods"), warnings
    in_period = np.array([period == edit.period for period in old.periods], dtype=bool)
    rest, before = old.take(np.flatnonzero(~in_period)), old.take(np.flatnonzero(in_period))
    others = [notice for notice in warnings if notice.periods != [edit.period]]
    if isinstance(edit, DeletePeriod):
        return "period_deleted", _assembled([rest], definition, "/path/period"), others
    if not len(before) and "periods" not in definition:
        period_names.check_new(edit.period, filter(None, old.period_order))
    variables = [Variable.model_validate(variable) for variable in definition["variables"]]
    rows, drawn = edits.read_period(edit, variables, limits)
    if len(before) and _content(rows) == _content(before):
        return "period_restated", old, warnings
    change: Change = "period_restated" if len(before) else "period_added"
    return change, _assembled([rest, rows], definition, "/path/period"), others + drawn


def _content(rows: Dataset) -> str:
    """The same for the same rows in any order."""
    by_id = sorted(range(len(rows)), key=rows.ids.__getitem__)
    return stack([rows.take(by_id)], rows.variables).sha256


def _assembled(parts: list[Dataset], definition: dict[str, Any], at: str) -> Dataset:
    """Periods go in their own order, so the order in which they were put leaves no trace."""
    variables = [Variable.model_validate(variable) for variable in definition["variables"]]
    judgments = [Judgment.model_validate(one) for one in definition.get("judgments", ())]
    stated = definition.get("periods")
    whole = replace(stack(parts, variables), stated_periods=stated, judgments=judgments)
    for period in whole.period_order if stated else ():
        if period not in (stated or ()):
            hint = suggestion(str(period), stated or ())
            message = f"The series' 'periods' does not list '{period}'. {hint} Or add it there."
            raise Refusal([Fault(at, message)])
    return whole.take(np.argsort(whole.period_index, kind="stable"))


def _plan(options: Options, dataset: Dataset, limits: Limits) -> tuple[Plan, dict[str, Any] | None]:
    """A method that compares periods must let a series collect them, one at a time."""
    try:
        return plan(options, dataset, limits), None
    except Refusal as refusal:
        lacking = max(2, getattr(options, "width", 0)) - len(dataset.period_order)
        if lacking <= 0 or lacking * len(dataset) > limits.max_rows:
            raise
        faults = [asdict(fault) for fault in refusal.faults]
        message = f"The data is kept. '{options.method}' will run once the series has more periods."
    # If it passes with the last period repeated, nothing but periods is lacking.
    last = dataset.take(np.flatnonzero(dataset.period_index == dataset.period_index.max()))
    copies = [replace(last, periods=[f"\0{n}"] * len(last)) for n in range(lacking)]
    padded = replace(stack([dataset, *copies], dataset.variables), judgments=dataset.judgments)
    try:
        planned = plan(options, padded, limits)
    except Refusal as refusal:
        raise Refusal((f for f in refusal.faults if "\0" not in f.message), refusal.code) from None
    return planned, {"code": "too_few_periods", "message": message, "errors": faults}


def _with_one_seed(planned: Plan, base: Series, definition: dict[str, Any]) -> Plan:
    """With a seed drawn afresh, each revision would move the results of periods it left alone."""
    if planned.analysis.get("seed") is None or definition["analysis"].get("seed") is not None:
        return planned
    return replace(
        planned, analysis={**planned.analysis, "seed": zlib.crc32(base.id.encode()) >> 1}
    )


def _added_variables(old: Dataset, new: Dataset, refusal: Refusal) -> Iterator[Fault]:
    """A definition cannot supply the figures that a method misses in them."""
    for place, name in enumerate(variable.name for variable in new.variables):
        missed = any(fault.pointer.endswith(pointer("values", name)) for fault in refusal.faults)
        if len(old) and name not in old.position and missed:
            yield Fault(
                f"/variables/{place}",
                f"The periods already there have no '{name}'. Add it with the role 'other', "
                "restate those periods, and then give it its role.",
            )


def _in_the_request(fault: Fault, dataset: Dataset, edit: Edit) -> Fault:
    """A method points into the whole dataset, of which the caller sent only a part, or none."""
    found = _IN_A_ROW.fullmatch(fault.pointer)
    if isinstance(edit, Define):
        in_rows = fault.pointer.startswith("/dataset/units")
        return replace(
            fault, pointer="/analysis" if in_rows else fault.pointer.removeprefix("/dataset")
        )
    if isinstance(edit, PutPeriod) and found and dataset.periods[int(found[1])] == edit.period:
        row = int(found[1]) - dataset.periods.index(edit.period)
        return replace(fault, pointer="/file" if edit.file_options else f"/units/{row}{found[2]}")
    return replace(fault, pointer="")
