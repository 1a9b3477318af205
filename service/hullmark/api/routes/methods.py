"""The catalogue of methods."""

from functools import cache
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from hullmark.analyses.engine import METHODS

router = APIRouter(tags=["methods"])


class MethodInfo(BaseModel):
    name: str
    title: str
    answers: str = Field(description="The question that it answers.")
    needs_dataset: bool
    options: dict[str, Any] = Field(description="The JSON Schema of its `analysis`.")
    tables: dict[str, list[str]] = Field(description="Each table it can give, with its columns.")
    example: dict[str, Any] = Field(description="A body for `POST /v1/jobs` that works as it is.")


class MethodList(BaseModel):
    items: list[MethodInfo]


@router.get("/v1/methods")
def list_methods() -> MethodList:
    """Every method, with its options, its tables and an example to post."""
    return _catalogue()


@cache
def _catalogue() -> MethodList:
    items = [
        MethodInfo(
            name=name,
            title=method.title,
            answers=method.answers,
            needs_dataset=method.needs_dataset,
            options=method.options.model_json_schema(),
            tables={table: list(row.model_fields) for table, row in method.tables.items()},
            example=dict(method.example),
        )
        for name, method in METHODS.items()
    ]
    return MethodList(items=items)
