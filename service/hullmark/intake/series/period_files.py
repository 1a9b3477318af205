"""One period's rows from a file. The series names the columns and their roles."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hullmark.analyses.dataset import Dataset, Variable
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.reading.importer import Imported, import_file
from hullmark.files.reading.options import ROLES, ImportOptions
from hullmark.files.reading.text import squeezed
from hullmark.intake.series.period_names import are_same, surely_differ
from hullmark.limits import Limits

_PERIOD_HEADERS = {
    squeezed(word)
    for words in (
        "period month quarter year yearmonth reportingperiod reportingmonth",
        "periode monat quartal jahr mois trimestre année periodo mes año دوره ماه فصل سال",
    )
    for word in words.split()
}


def read_file(
    body: bytes, period: str, options: ImportOptions, variables: list[Variable], limits: Limits
) -> tuple[Dataset, list[Notice]]:
    refuse(_parameter_faults(options, variables))
    roles: dict[str, Any] = {role: [v.name for v in variables if v.role == role] for role in ROLES}
    options = options.model_copy(update=roles)
    try:
        imported = import_file(body, options, limits)
    except Refusal as refusal:
        raise Refusal((_for_a_series(f, period) for f in refusal.faults), refusal.code) from None
    rows = imported.dataset
    if others := [p for p in rows.period_order if p and not are_same(p, period)]:
        message = (
            f"The file has rows for {listing(others)}, and was sent for {period}. Keep one "
            "period's rows with where=Column:value or sheet=, and leave out period=."
        )
        raise Refusal([Fault("/query/period", message)], "invalid_file")
    refuse(_faults_of_own_periods(body, period, options, imported, limits), "invalid_file")
    # The importer may spell a name as the header does.
    loosely = {squeezed(name): column for name, column in rows.position.items()}
    columns = [rows.position.get(v.name, loosely.get(squeezed(v.name))) for v in variables]
    refuse(
        (
            Fault("/file", f"The file has no column '{variable.name}'. Add it.")
            for variable, column in zip(variables, columns, strict=True)
            if column is None
        ),
        "invalid_file",
    )
    values = rows.values[:, np.array(columns)]
    # That other periods' rows were left out is no news, and would stand in every later report.
    by_period = all(are_same(rule.partition(":")[2], period) for rule in options.where)
    warnings = [w for w in imported.warnings if not (by_period and w.code == "rows_filtered")]
    return replace(rows, variables=variables, values=values), warnings


def _faults_of_own_periods(
    body: bytes, period: str, options: ImportOptions, imported: Imported, limits: Limits
) -> Iterator[Fault]:
    """Last month's file, sent again for this month, often says so in a column that has no role."""
    chosen = {squeezed(rule.partition(":")[0]) for rule in options.where}
    headers = {column.header for column in imported.reading.skipped_columns}
    for header in sorted(h for h in headers if squeezed(h) in _PERIOD_HEADERS - chosen):
        with suppress(Refusal):  # It does not hold periods after all.
            dated = import_file(body, options.model_copy(update={"period": header}), limits).dataset
            if others := [p for p in dated.period_order if p and surely_differ(p, period)]:
                yield Fault(
                    "/file",
                    f"The column '{header}' says {listing(others)}, and the file was sent for "
                    f"{period}. If it is the right file, give attribute={header}.",
                )


def _for_a_series(fault: Fault, period: str) -> Fault:
    """The importer speaks to a caller who names the columns, and may send many periods."""
    if fault.pointer.removeprefix("/query/") in ROLES:
        need = "The file needs a column for each of the series' variables."
        return Fault("/file", f"{need} {fault.message}")
    keep_one = re.sub(
        r"give period=(.+)\.$",
        lambda found: f"keep one period's, as in where={found[1]}:{period}.",
        fault.message,
    )
    return replace(fault, message=keep_one)


def _parameter_faults(options: ImportOptions, variables: list[Variable]) -> Iterator[Fault]:
    for name in ("name", "periods"):
        if getattr(options, name):
            yield Fault(f"/query/{name}", f"The series settles '{name}'. Leave it out.")
    for role in (*ROLES, "ratio"):
        has_it = [v.name for v in variables if v.role == role or (role == "ratio" and v.ratio)]
        for name in getattr(options, role):
            if squeezed(name) not in map(squeezed, has_it):
                message = f"The series has no {role} '{name}'. {suggestion(name, has_it)}"
                yield Fault(f"/query/{role}", message)
