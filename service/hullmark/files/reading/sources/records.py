"""JSON records: a list of objects, alone, inside an object, or one on each line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from hullmark.errors import Refusal
from hullmark.files.reading.grid import Cell, Grid, trimmed
from hullmark.files.reading.refusals import enforce_rows, enforce_span, unreadable
from hullmark.limits import Limits

_SPACE = re.compile(r"\s*")


def read(text: str, limits: Limits) -> Grid:
    """The keys are row 1, and each record is a row below. A nested key is `outer.inner`."""
    # Each value has a comma or a bracket before it. So may texts, hence the allowance.
    enforce_span(sum(map(text.count, ",[{")) // 2, "its end", limits)
    records = _records(list(_documents(text)))
    enforce_rows(len(records), limits)
    flat = [dict(_flattened(record)) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    enforce_span(len(names) * len(flat), "its end", limits)
    rows: list[list[Cell]] = [[*names], *([one.get(name, "") for name in names] for one in flat)]
    filled = {number: row for number, row in enumerate(rows, 1) if trimmed(row)}
    return Grid("json", list(filled.values()), list(filled))


def _documents(text: str) -> Iterator[Any]:
    decoder, place = json.JSONDecoder(object_pairs_hook=_object), 0
    try:
        while (space := _SPACE.match(text, place)) and space.end() < len(text):
            document, place = decoder.raw_decode(text, space.end())
            yield document
    except (ValueError, RecursionError) as error:
        raise unreadable(f"The file begins as JSON, but is not valid: {error}.") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return found


def _records(documents: list[Any]) -> list[dict[str, Any]]:
    found = documents
    if len(documents) == 1 and isinstance(documents[0], list):
        found = documents[0]
    elif len(documents) == 1:
        lists = [v for v in documents[0].values() if v and type(v) is list and type(v[0]) is dict]
        if "units" in documents[0] or len(lists) != 1:
            raise _not_records()
        found = lists[0]
    if not all(isinstance(record, dict) for record in found):
        raise _not_records()
    return found


def _not_records() -> Refusal:
    return unreadable(
        'The file is JSON, but not a list of records such as [{"id": "A", "staff": 4}], which '
        "pandas writes with orient='records'. A dataset in JSON goes to POST /v1/datasets."
    )


def _flattened(record: dict[str, Any], outer: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        name = _encodable(outer + key[:1000])
        if isinstance(value, dict) and not outer:
            yield from _flattened(value, f"{name}.")
        elif isinstance(value, dict | list):
            yield name, "[…]"
        elif isinstance(value, str) or (isinstance(value, int) and abs(value) > 1 << 53):
            yield name, _encodable(str(value))
        else:
            yield name, "" if value is None or value != value else value


def _encodable(text: str) -> str:
    """JSON can spell half of a surrogate pair."""
    return text if text.isascii() else text.encode(errors="replace").decode()
