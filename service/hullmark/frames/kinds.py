"""The kinds of frame: pandas, Polars, and a list of dicts. Only the caller imports a library."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol


class FrameError(ValueError):
    """The frame cannot be made into a request. `pointer` is the argument at fault."""

    def __init__(self, pointer: str, message: str) -> None:
        super().__init__(message)
        self.pointer = pointer


@dataclass(frozen=True, eq=False)
class Column:
    name: str | None
    """None for an index that has no name."""
    source: Any
    """The column as its library holds it."""
    in_index: bool = False


class Kind(Protocol):
    def columns(self, frame: Any) -> list[Column]: ...

    def row_labels(self, frame: Any) -> Column:
        """What stands for a row that has no id."""

    def values(self, column: Column) -> list[Any]:
        """Python objects, with None for whatever means no value."""

    def order(self, column: Column) -> list[Any] | None:
        """The categories of a column whose type orders them."""

    def take(self, column: Column, rows: list[int | None]) -> Any:
        """Those rows of a column, in its own type. None gives a null."""

    def plain(self, values: list[Any], kind: type) -> Any:
        """A column of `str`, `int`, `float` or `bool`, perhaps with nulls."""

    def frame(self, columns: dict[str, Any]) -> Any: ...


def kind_of(frame: Any) -> Kind:
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(frame, pandas.DataFrame):
        return _Pandas(pandas)
    if polars and isinstance(frame, polars.DataFrame):
        return _Polars(polars)
    if frame is None or (isinstance(frame, list) and all(isinstance(r, Mapping) for r in frame)):
        return _Records()
    advice = " Call its `collect()` first." if hasattr(frame, "collect") else ""
    raise FrameError(
        "/frame",
        "The data must be a pandas or Polars DataFrame, or a list of dicts, "
        f"not {type(frame).__name__}.{advice}",
    )


def _without_nan(values: Sequence[Any]) -> list[Any]:
    return [None if isinstance(value, float) and value != value else value for value in values]


def _same(column: Column, series: Any) -> bool:
    return bool(column.source.tolist() == series.tolist())


@dataclass(frozen=True)
class _Pandas:
    pd: Any

    def columns(self, frame: Any) -> list[Column]:
        columns = []
        for level, name in enumerate(frame.index.names):
            index = frame.index.get_level_values(level)
            columns.append(Column(None if name is None else str(name), index, in_index=True))
        for name, series in frame.items():
            # `set_index(drop=False)` leaves a column in both places.
            if not any(c.in_index and c.name == str(name) and _same(c, series) for c in columns):
                columns.append(Column(str(name), series))
        return columns

    def row_labels(self, frame: Any) -> Column:
        return Column(None, frame.index, in_index=True)

    def values(self, column: Column) -> list[Any]:
        pairs = zip(column.source.tolist(), self.pd.isna(column.source).tolist(), strict=True)
        return [None if absent else value for value, absent in pairs]

    def order(self, column: Column) -> list[Any] | None:
        dtype = column.source.dtype
        return list(dtype.categories) if getattr(dtype, "ordered", False) else None

    def take(self, column: Column, rows: list[int | None]) -> Any:
        source = self.pd.Series(column.source).reset_index(drop=True)
        if None in rows and source.dtype.kind in "iub":  # Or a null would turn them into floats.
            source = source.convert_dtypes()
        return source.reindex([-1 if row is None else row for row in rows]).reset_index(drop=True)

    def plain(self, values: list[Any], kind: type) -> Any:
        nullable: dict[type, str] = {int: "Int64", bool: "boolean"}
        if kind is str:
            return self.pd.Series(values, dtype=None if any(values) else object)
        return self.pd.Series(values, dtype=nullable.get(kind, kind) if None in values else kind)

    def frame(self, columns: dict[str, Any]) -> Any:
        return self.pd.DataFrame(columns)


@dataclass(frozen=True)
class _Polars:
    pl: Any

    def columns(self, frame: Any) -> list[Column]:
        return [Column(series.name, series) for series in frame.get_columns()]

    def row_labels(self, frame: Any) -> Column:
        return Column(None, self.pl.Series(range(frame.height), dtype=self.pl.get_index_type()))

    def values(self, column: Column) -> list[Any]:
        return _without_nan(column.source.to_list())

    def order(self, column: Column) -> list[Any] | None:
        dtype = column.source.dtype
        return list(dtype.categories) if isinstance(dtype, self.pl.Enum) else None

    def take(self, column: Column, rows: list[int | None]) -> Any:
        return column.source.gather(self.pl.Series(rows, dtype=self.pl.get_index_type()))

    def plain(self, values: list[Any], kind: type) -> Any:
        return self.pl.Series(values, dtype=kind, strict=False)

    def frame(self, columns: dict[str, Any]) -> Any:
        return self.pl.DataFrame(columns)


class _Records:
    def columns(self, frame: Any) -> list[Column]:
        names = dict.fromkeys(name for row in frame for name in row)
        return [Column(str(name), [row.get(name) for row in frame]) for name in names]

    def row_labels(self, frame: Any) -> Column:
        return Column(None, range(len(frame)))

    def values(self, column: Column) -> list[Any]:
        return _without_nan(column.source)

    def order(self, column: Column) -> None:
        return None

    def take(self, column: Column, rows: list[int | None]) -> Any:
        return [None if row is None else column.source[row] for row in rows]

    def plain(self, values: list[Any], kind: type) -> Any:
        return values

    def frame(self, columns: dict[str, Any]) -> Any:
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
