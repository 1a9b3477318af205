"""Joins the pieces that a method adds into one tidy table of plain values."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.results import Columns, Row, ScoreRow, UnitRow
from hullmark.arrays import Floats, Ints
from hullmark.numerics.ranking import ranks


@dataclass(frozen=True)
class Piece:
    rows: Ints | None
    columns: dict[str, Any]

    def __len__(self) -> int:
        if self.rows is not None:
            return len(self.rows)
        return next((len(column) for column in self.columns.values() if np.ndim(column)), 1)

    def numbers(self, name: str) -> Floats:
        return np.broadcast_to(np.asarray(self.columns.get(name), dtype=float), len(self))

    def objects(self, name: str) -> NDArray[np.object_]:
        return np.broadcast_to(np.asarray(self.columns.get(name), dtype=object), len(self))


def assemble(dataset: Dataset, row_type: type[Row], pieces: list[Piece]) -> Columns:
    """Raises `ValueError` where the pieces do not fit the row type, which is a bug in a method."""
    fields = row_type.model_fields
    if stray := {name for piece in pieces for name in piece.columns} - {*fields, "rank_by"}:
        raise ValueError(f"{row_type.__name__} has no column {sorted(stray)}")
    if not pieces:
        return {name: [] for name in fields}
    made: dict[str, NDArray[Any]] = {}
    order: Ints | slice = slice(None)
    if issubclass(row_type, UnitRow) and pieces[0].rows is not None:
        rows = np.concatenate([np.asarray(piece.rows, dtype=np.intp) for piece in pieces])
        order = np.argsort(rows, kind="stable")
        made["unit"] = np.array(dataset.ids, dtype=object)[rows]
        made["period"] = np.array(dataset.periods, dtype=object)[rows]
        if issubclass(row_type, ScoreRow):
            made["rank"] = _period_ranks(dataset, rows, pieces)
    table = {}
    for name, field in fields.items():
        kinds = get_args(field.annotation) or (field.annotation,)
        numeric = float in kinds or int in kinds
        if name not in made:
            read = Piece.numbers if numeric else Piece.objects
            made[name] = np.concatenate([read(piece, name) for piece in pieces])
        column = made[name][order]
        table[name] = _plain_numbers(column, float in kinds) if numeric else column.tolist()
        if type(None) not in kinds and None in table[name]:
            raise ValueError(f"{row_type.__name__}.{name} may not be null")
    return table


def _period_ranks(dataset: Dataset, rows: Ints, pieces: list[Piece]) -> Floats:
    merit = [p.numbers("rank_by" if "rank_by" in p.columns else "score") for p in pieces]
    return ranks(np.concatenate(merit), dataset.period_index[rows])


def _plain_numbers(column: Floats, fractional: bool) -> list[Any]:
    if np.isinf(column).any():
        raise ValueError("a table holds an infinite number")
    missing = np.isnan(column)
    known = np.where(missing, 0.0, column) + 0.0  # Adding zero turns -0.0 into 0.0.
    values: list[Any] = (known if fractional else known.astype(np.int64)).tolist()
    for index in np.flatnonzero(missing):
        values[index] = None
    return values
