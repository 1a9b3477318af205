"""What a finished analysis consists of."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Status = Literal["ok", "excluded", "infeasible", "unverified"]

# A table by column, in the order of its row type's fields. Values are plain JSON scalars.
Columns = dict[str, list[Any]]
# Tables are stored and streamed in blocks of this many rows.
BLOCK_ROWS = 1000

# Any dataset may draw these, and a method says for itself what they mean for its result.
_OF_ANY_DATASET = {
    "missing_values",
    "negative_values",
    "constant_variables",
    "no_inputs",
    "no_outputs",
}


class Row(BaseModel):
    """A table's row type. Fields are scalars; the docstring says what a row is."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class UnitRow(Row):
    unit: str
    period: str | None


class ScoreRow(UnitRow):
    """A unit's score and its rank within its period."""

    score: float | None = Field(description="Higher is better. Null unless `status` is `ok`.")
    rank: int | None = Field(description="1 is best. Scores within 1e-7 share a rank.")
    status: Status


class Summary(BaseModel):
    """A result's headline figures."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ScoreSummary(Summary):
    units: int
    scored: int
    mean_score: float | None
    min_score: float | None
    max_score: float | None


class Notice(BaseModel):
    """A warning. `units` lists at most the first 1,000 concerned."""

    code: str
    message: str
    units: list[str] = []
    variables: list[str] = []
    periods: list[str] = []


class Provenance(BaseModel):
    version: str
    dataset_sha256: str | None
    seed: int | None
    linear_programs: dict[str, int] = Field(
        description="Programs solved: by `glop`, on the compiled `bulk` path, in `exact` "
        "fractions, and as integer programs by `scip`. Only `glop` is always listed."
    )
    max_gap: float = Field(description="The largest duality gap among the accepted answers.")
    solve_seconds: float


@dataclass(frozen=True)
class Result:
    summary: dict[str, Any]
    warnings: list[Notice]
    tables: dict[str, Columns]
    provenance: Provenance

    def head(self) -> dict[str, Any]:
        """As plain JSON, with each table's number of rows in place of the table."""
        return {
            "summary": self.summary,
            "warnings": [notice.model_dump(mode="json") for notice in self.warnings],
            "tables": {name: len(next(iter(t.values()))) for name, t in self.tables.items()},
            "provenance": self.provenance.model_dump(mode="json"),
        }


def with_import_warnings(head: dict[str, Any], of_dataset: list[dict[str, Any]]) -> dict[str, Any]:
    """A result's head that also has the warnings drawn when its dataset was read from a file."""
    own = head["warnings"]
    imported = [w for w in of_dataset if w["code"] not in _OF_ANY_DATASET and w not in own]
    return {**head, "warnings": own + imported}


def as_rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
