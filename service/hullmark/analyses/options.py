"""Options that several methods share.

A method that honours only some values of one narrows its type, so the rest are refused.
"""

from typing import Literal, TypeVar

from pydantic import ConfigDict, Field

from hullmark.analyses.schema import Name, Strict
from hullmark.numerics.technology import Orientation, Returns


class Options(Strict):
    """The `analysis` of a job. Each method narrows `method` to its own name."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    method: str


class DataOptions(Options):
    inputs: list[Name] | None = Field(None, description="Default: every variable of that role.")
    outputs: list[Name] | None = Field(None, description="Default: every variable of that role.")
    missing: Literal["error", "exclude"] = Field(
        "error", description="Refuse a unit with a missing value, or leave it out."
    )
    frontier: Literal["period", "pooled"] = Field(
        "period", description="Compare units within each period, or across all periods."
    )
    solver: Literal["auto", "glop"] = Field(
        "auto", description="`glop` keeps large jobs off the compiled bulk path."
    )

    @property
    def variables(self) -> list[str]:
        """The inputs and then the outputs, as they were listed."""
        return [*(self.inputs or []), *(self.outputs or [])]


DataOptionsT = TypeVar("DataOptionsT", bound=DataOptions)


class RadialOptions(DataOptions):
    returns_to_scale: Returns = "crs"
    orientation: Orientation = Field("input", description="Shrink inputs, or expand outputs.")
