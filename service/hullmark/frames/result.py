"""A job's result, with its tables as frames of the caller's kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from .request import FrameRequest

Columns = Mapping[str, list[Any]]

# Columns of groups that their names do not give away, by method and table.
_GROUP_COLUMNS = {("metafrontier", "tests"): ("a", "b")}


@dataclass(frozen=True)
class Notice:
    """A warning. `units` lists at most the first 1,000 concerned."""

    code: str
    message: str
    units: list[Any] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    periods: list[Any] = field(default_factory=list)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    tables: dict[str, Any]
    summary: dict[str, Any]
    warnings: list[Notice]
    analysis: dict[str, Any]
    """The method and its options, with every default and seed filled in."""
    provenance: dict[str, Any]
    job_id: str | None
    """None where no service ran it."""
    _report: Callable[[], bytes]
    _workbook: Callable[[], bytes]

    @property
    def scores(self) -> Any:
        if "scores" not in self.tables:
            method, names = self.analysis["method"], ", ".join(self.tables)
            raise AttributeError(f"'{method}' gives no scores. Its `tables` are: {names}.")
        return self.tables["scores"]

    def write_report(self, path: str | PathLike[str]) -> None:
        """One HTML page that needs nothing else."""
        Path(path).write_bytes(self._report())

    def write_workbook(self, path: str | PathLike[str]) -> None:
        Path(path).write_bytes(self._workbook())

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name} ({len(table):,} rows)" for name, table in self.tables.items())
        lines = [f"Result of {self.analysis['method']}: {sizes}"]
        return "\n".join([*lines, *(f"Warning: {notice.message}" for notice in self.warnings)])


def result_of(
    request: FrameRequest,
    job: Mapping[str, Any],
    tables: Mapping[str, Columns],
    report: Callable[[], bytes],
    workbook: Callable[[], bytes],
) -> Result:
    """`job` has `id`, `analysis` and `result`, as the service gives them."""
    head, method = job["result"], job["analysis"]["method"]
    warnings = [_notice(request, notice) for notice in head["warnings"]]
    if request.guess:
        warnings.append(Notice("ids_assumed", request.guess))
    frames = {
        name: _frame(request, columns, _GROUP_COLUMNS.get((method, name), ()))
        for name, columns in tables.items()
    }
    facts = head["summary"], warnings, job["analysis"], head["provenance"], job["id"]
    return Result(frames, *facts, report, workbook)


def _notice(request: FrameRequest, notice: Mapping[str, Any]) -> Notice:
    def own(part: str) -> list[Any]:
        keys, texts = request.keys.get(part), notice.get(f"{part}s", [])
        return list(map(keys.value_of, texts)) if keys else list(texts)

    variables = notice.get("variables", [])
    return Notice(notice["code"], notice["message"], own("unit"), variables, own("period"))


def _frame(request: FrameRequest, columns: Columns, groups: tuple[str, ...]) -> Any:
    made = {}
    for name, values in columns.items():
        part = "group" if name in groups else _part(name, columns)
        if part in request.keys:
            made[name] = request.keys[part].restore(values)
        else:
            made[name] = request.kind.plain(values, str if part else _type_of(values))
    return request.kind.frame(made)


def _part(name: str, columns: Columns) -> str | None:
    """A second unit in a row, such as `peer`, is known by the `peer_period` beside it."""
    if name == "unit" or f"{name}_period" in columns:
        return "unit"
    if name == "period" or name.endswith("_period"):
        return "period"
    return "group" if name == "group" else None


def _type_of(values: list[Any]) -> type:
    types = set(map(type, values))
    return next((kind for kind in (str, float, int, bool) if kind in types), float)
