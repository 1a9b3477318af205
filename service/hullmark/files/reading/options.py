"""What a caller can say about a file."""

from typing import Annotated, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from hullmark.analyses.dataset import Role
from hullmark.analyses.schema import Name, Text

ROLES: tuple[Role, ...] = get_args(Role)

_MARKS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "point": ".",
    "dot": ".",
    "slash": "/",
}


def _mark(word: object) -> object:
    return _MARKS.get(word.lower(), word) if isinstance(word, str) else word


DecimalMark = Literal[".", ",", "/"]
Names = Annotated[list[Name], Field(max_length=1000)]


class ImportOptions(BaseModel):
    """Columns are named by their headers. Letter case, spaces and underscores do not matter."""

    model_config = ConfigDict(extra="forbid")

    input: Names = Field([], description="An input column. Repeat it for each.")
    output: Names = Field([], description="An output column. Repeat it for each.")
    undesirable_output: Names = Field([], description="An output of which less is better.")
    intermediate: Names = Field([], description="Output of stage one and input of stage two.")
    other: Names = Field([], description="A price or a context variable.")
    ratio: Names = Field([], description="A variable that is a ratio, not an amount.")
    unit: Name | None = Field(None, description="The column of ids. Default: the first.")
    period: Name | None = Field(None, description="The column of periods.")
    group: Name | None = Field(None, description="The column of groups.")
    name: Text | None = Field(None, description="The dataset's name.")
    sheet: Name | None = Field(
        None, description="A sheet's name or number. Default: the first that has the columns."
    )
    header_row: int | None = Field(None, ge=1, description="The number of the header's row.")
    encoding: Name | None = Field(None, description="Such as `utf-8` or `windows-1256`.")
    delimiter: Annotated[str, BeforeValidator(_mark), Field(pattern='^[^"\r\n\x00]$')] | None = (
        Field(None, description="One character, or `comma`, `semicolon`, `tab` or `pipe`.")
    )
    decimal: Annotated[DecimalMark, BeforeValidator(_mark)] | None = Field(
        None, description="The decimal mark; also as `point`, `comma` or `slash`."
    )
    percent: Literal["fraction", "points"] | None = Field(
        None, description="Whether the text `12%` is 0.12 (the default) or 12."
    )
    totals: Literal["skip", "keep"] = Field(
        "skip", description="`keep` takes rows that look like totals as units."
    )

    def named_columns(self) -> list[str]:
        keys = [name for name in (self.unit, self.period, self.group) if name]
        return keys + [name for role in ROLES for name in getattr(self, role)]
