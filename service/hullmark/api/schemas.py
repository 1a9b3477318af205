"""The shapes of answers. Those of jobs are made from what each method declares."""

from datetime import datetime
from functools import cache, reduce
from operator import or_
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, RootModel, create_model

from hullmark.analyses.dataset import Unit, Variable
from hullmark.analyses.engine import METHODS
from hullmark.analyses.method import Method
from hullmark.analyses.pairwise import Judgment
from hullmark.analyses.results import Notice, Provenance, Row
from hullmark.errors import Fault
from hullmark.store.jobs import JobStatus

Next = Annotated[str | None, Field(description="The path of the next page; null on the last.")]

_ROW_TYPES = [row for method in METHODS.values() for row in method.tables.values()]
# Answers are written without these models, so only the OpenAPI document need build them.
_ONLY_DESCRIBED = ConfigDict(defer_build=True)


class DatasetSummary(BaseModel):
    id: str
    name: str | None
    inline: bool = Field(description="It came inside a job, and is deleted with its last job.")
    unit_count: int
    sha256: str
    created_at: datetime
    variables: list[Variable]
    warnings: list[Notice]


class DatasetWithUnits(DatasetSummary):
    periods: list[str] | None = Field(None, description="Their order, if it was stated.")
    judgments: list[Judgment] | None = None
    units: list[Unit]


class DatasetList(BaseModel):
    items: list[DatasetSummary]
    next: Next


class JobError(BaseModel):
    code: str = Field(description="Such as `time_limit`, `crashed` or `storage_full`.")
    message: str
    errors: list[Fault]


class JobSummary(BaseModel):
    id: str
    method: str
    label: str | None
    dataset_id: str | None
    status: JobStatus
    progress: float = Field(ge=0, le=1)
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: JobError | None
    series: str | None = Field(None, description="The series that it is a revision of, if any.")
    revision: int | None = None


class JobList(BaseModel):
    items: list[JobSummary]
    next: Next


def _model(name: str, base: type[BaseModel] = BaseModel, /, **fields: Any) -> Any:
    return create_model(name, __base__=base, __config__=_ONLY_DESCRIBED, **fields)


@cache
def _page_of(row: type[Row]) -> Any:
    ambiguous = any(other.__name__ == row.__name__ and other is not row for other in _ROW_TYPES)
    name = (_camel(row.__module__.rpartition(".")[2]) if ambiguous else "") + row.__name__
    return _model(f"{name}Page", total=int, rows=list[row], next=Next)  # type: ignore[valid-type]


def _job_of(method: Method[Any]) -> Any:
    title = _camel(method.name)
    # A result has only the tables that its options call for.
    pages = {name: (_page_of(row), None) for name, row in method.tables.items()}
    result = _model(
        f"{title}Result",
        summary=method.summary,
        warnings=list[Notice],
        tables=_model(f"{title}Tables", **pages),
        provenance=Provenance,
    )
    return _model(
        f"{title}Job",
        JobSummary,
        method=Literal[method.name],
        analysis=method.options,
        result=result | None,
    )


def _camel(name: str) -> str:
    return name.title().replace("_", "")


def _one_of(name: str, description: str, union: Any) -> Any:
    members = {"__doc__": description, "__module__": __name__, "model_config": _ONLY_DESCRIBED}
    return type(name, (RootModel,), {**members, "__annotations__": {"root": union}})


JobDocument = _one_of(
    "Job",
    "A job. `analysis` has every default filled; `result` has each table's first 1,000 rows.",
    Annotated[reduce(or_, map(_job_of, METHODS.values())), Field(discriminator="method")],
)
TablePage = _one_of(
    "TablePage",
    "Rows of a table, of the type that the job's method gives that table.",
    # A generated client takes the first that fits, and drops the columns that it does not have.
    reduce(or_, map(_page_of, sorted(_ROW_TYPES, key=lambda row: -len(row.model_fields)))),
)
