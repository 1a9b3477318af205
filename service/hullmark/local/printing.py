"""A result as text: for a person to read, or for the next program."""

import shlex
import unicodedata
from collections.abc import Iterator
from typing import Any

import orjson
from rich.cells import cell_len

from hullmark.analyses import numbers
from hullmark.analyses.engine import METHODS
from hullmark.analyses.results import Columns, as_rows
from hullmark.analyses.schema import listing
from hullmark.errors import Refusal
from hullmark.files.reading.options import ImportOptions
from hullmark.files.writing.export import csv_chunks
from hullmark.local.job import LocalJob
from hullmark.report import advice

_LEADING = ("period", "rank", "unit", "score")


def as_json(job: LocalJob, names: list[str]) -> bytes:
    tables = {name: as_rows(job.tables[name]) for name in names}
    whole = {"analysis": job.analysis, **job.result, "tables": tables}
    return orjson.dumps(whole, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY)


def as_csv(job: LocalJob, name: str) -> bytes:
    """As the service gives it, less the byte-order mark, which trips the next program."""
    chunks = csv_chunks(METHODS[job.analysis["method"]].tables[name], job.blocks(name))
    return b"".join(chunks).decode("utf-8-sig").encode()


def as_text(job: LocalJob, name: str, width: int | None) -> str:
    """The best first. Columns that say nothing, or that do not fit in `width`, are left out."""
    table = _ranked(job) if name == "scores" else job.tables[name]
    columns = {
        heading: _cells(heading, values)
        for heading, values in table.items()
        if heading == "score" or not (set(values) <= {None} or set(values) == {"ok"})
    }
    shown, used = {}, 0
    for heading, cells in columns.items():
        used += cell_len(cells[0]) + 2
        if width is None or used <= width + 2 or heading in _LEADING:
            shown[heading] = cells
    lines = ["  ".join(row).rstrip() for row in zip(*shown.values(), strict=True)]
    if hidden := [heading for heading in columns if heading not in shown]:
        lines += ["", f"Too wide to show: {listing(hidden, 8)}. Use --format csv."]
    return "\n".join(lines or [f"The table '{name}' has no rows."])


def summary_lines(job: LocalJob) -> Iterator[str]:
    plain = {
        name: value
        for name, value in job.result["summary"].items()
        if value is not None and not isinstance(value, list | dict)
    }
    width = max(map(len, plain), default=0)
    for name, value in plain.items():
        text = numbers.amount(value) if isinstance(value, float) else _text(value)
        yield f"{name.replace('_', ' '):{width}}  {text}"


def warning_lines(job: LocalJob) -> Iterator[str]:
    for notice in job.result["warnings"]:
        parts = ("units", "variables", "periods")
        named = [f"{part}: {listing(notice[part])}" for part in parts if notice[part]]
        concerned = f" ({'; '.join(named)})" if named else ""
        yield _printable(f"Warning: {_with_flags(notice['message'])}{concerned}")


def fault_lines(refusal: Refusal) -> Iterator[str]:
    for fault in refusal.faults:
        _, section, name, *_ = [*fault.pointer.split("/"), "", ""]
        place = ""
        if section == "query":
            place = f"--{name.replace('_', '-')}: "
        elif section == "analysis" and name:
            place = "--method: " if name == "method" else f"--option {name}: "
        yield _printable(f"Error: {place}{_with_flags(fault.message)}")


def _with_flags(message: str) -> str:
    """The import's advice, as it is typed here: `--header-row=2` for `header_row=2`."""

    def flag(name: str, value: str) -> str:
        return f"--{name.replace('_', '-')}={value and shlex.quote(value)}"

    return advice.reworded(message, ImportOptions.model_fields, flag, " ")


def _ranked(job: LocalJob) -> Columns:
    scores = job.tables["scores"]
    place = {period: index for index, period in enumerate(job.dataset.period_order)}
    pairs = zip(scores["period"], scores["rank"], strict=True)
    keys = [(place.get(period, 0), rank is None, rank or 0) for period, rank in pairs]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return {c: [scores[c][row] for row in order] for c in dict.fromkeys([*_LEADING, *scores])}


def _cells(heading: str, values: list[Any]) -> list[str]:
    """The heading and the values, padded to one width: numbers to the right."""
    floats = [value for value in values if isinstance(value, float)]
    if heading == "score":
        decimals = numbers.telling_decimals(floats)
        texts = [numbers.fixed(value, decimals) for value in values]
    elif 0.01 <= max(map(abs, floats), default=0) < 100:
        texts = [numbers.fixed(value) for value in values]
    else:
        texts = [numbers.amount(value) if floats else _text(value) for value in values]
    texts = [heading, *(text.replace("−", "-") if floats else text for text in texts)]
    width = max(map(cell_len, texts))
    if any(isinstance(value, str | bool) for value in values):
        return [text + " " * (width - cell_len(text)) for text in texts]
    return [" " * (width - cell_len(text)) + text for text in texts]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return numbers.ABSENT if value is None else _printable(str(value))


def _printable(text: str) -> str:
    """Control characters are spelled out, or the terminal would obey them."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) == "Cc" else c for c in text)
