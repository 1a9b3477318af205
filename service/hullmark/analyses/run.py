"""Where a running method puts its tables and warnings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.results import Columns, Notice, Row
from hullmark.analyses.tables import Piece, assemble
from hullmark.arrays import Floats, Ints
from hullmark.solver.session import Solver

MAX_LISTED_UNITS = 1000


@dataclass
class Run:
    dataset: Dataset
    row_types: Mapping[str, type[Row]]
    solver: Solver
    parts: Sequence[Floats] | None = None
    seed: int | None = None
    _pieces: dict[str, list[Piece]] = field(default_factory=dict)
    _notices: dict[tuple[str, str], Notice] = field(default_factory=dict)

    def add(self, table: str, rows: Ints | None = None, /, **columns: Any) -> None:
        """Append to a table: arrays or lists of one length, or scalars to repeat.

        `rows` are dataset rows: they give `unit` and `period`, and the table's order. NaN becomes
        null, as does a column left out. In `scores`, `rank` follows `score`, or `rank_by` where
        that is given.
        """
        self._pieces.setdefault(table, []).append(Piece(rows, columns))

    def warn(
        self, code: str, message: str, rows: Iterable[int] = (), variables: Iterable[str] = ()
    ) -> None:
        """Add a warning about some dataset rows. Warnings with the same words are merged."""
        notice = self._notices.setdefault((code, message), Notice(code=code, message=message))
        ordered = sorted(rows)
        units = notice.units + [self.dataset.ids[row] for row in ordered]
        periods = {*notice.periods, *(self.dataset.periods[row] for row in ordered)}
        notice.units = list(dict.fromkeys(units))[:MAX_LISTED_UNITS]
        notice.variables = list(dict.fromkeys([*notice.variables, *variables]))
        notice.periods = [p for p in self.dataset.period_order if p and p in periods]

    def warnings(self) -> list[Notice]:
        return list(self._notices.values())

    def table(self, name: str) -> Columns:
        return assemble(self.dataset, self.row_types[name], self._pieces.get(name, []))

    def tables(self) -> dict[str, Columns]:
        ordered = sorted(self._pieces, key=list(self.row_types).index)
        return {name: self.table(name) for name in ordered}

    def overview(self, mean: Callable[[Floats], float] = np.mean) -> dict[str, Any]:
        """The fields of `ScoreSummary`, from the scores added so far."""
        pieces = self._pieces.get("scores", [])
        scores = np.concatenate([[], *(piece.numbers("score") for piece in pieces)])
        known = np.sort(scores[~np.isnan(scores)])
        return {
            "units": len(scores),
            "scored": len(known),
            "mean_score": float(mean(known)) if len(known) else None,
            "min_score": float(known[0]) if len(known) else None,
            "max_score": float(known[-1]) if len(known) else None,
        }
