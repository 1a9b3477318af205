"""What a caller can say about a file."""

from typing import Annotated, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from hullmark.analyses.dataset import MOST_ATTRIBUTES, MOST_PERIODS, Role
from hullmark.analyses.schema import Name, Text

ROLES: tuple[Role, ...] = get_args(Role)

_MARKS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "space": " ",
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
    unit: Name | None = Field(
        None, description="The column of ids, or `none` to number the units. Default: the first."
    )
    period: Name | None = Field(None, description="The column of periods.")
    group: Name | None = Field(None, description="The column of groups.")
    name: Text | None = Field(None, description="The dataset's name.")
    attribute: list[Name] = Field(
        [], max_length=MOST_ATTRIBUTES, description="A column of text to keep, such as a region."
    )
    periods: list[Name] = Field(
        [], max_length=MOST_PERIODS, description="Each period, in order. Default: by time."
    )
    sheet: Name | Names | None = Field(
        None,
        description="A sheet's name or number. Default: the first that has the columns. Repeat "
        "it, or give `*`, to stack sheets, each with its name as its period.",
    )
    layout: Literal["auto", "rows", "columns", "long", "periods_across"] = Field(
        "auto",
        description="Units down the `rows` or across the `columns`; a row for each figure "
        "(`long`); or `periods_across` the columns. `auto` goes by where the given names stand.",
    )
    variable_column: Name | None = Field(None, description="For `long`: the variables' names.")
    value_column: Name | None = Field(None, description="For `long`: the figures.")
    header_row: int | None = Field(
        None, ge=0, description="The header's row. With 0 there is none: columns are `A`, `B`, …"
    )
    where: Names = Field([], description="`Column:value`. Keeps the rows that match.")
    skip_unit: Names = Field([], description="A unit to leave out. Repeat it for each.")
    zero: Names = Field([], description="A mark that means 0, such as `-` or `Nil`.")
    missing: Names = Field([], description="A mark that means no value, such as `:` or `-999`.")
    encoding: Name | None = Field(None, description="Such as `utf-8` or `windows-1256`.")
    delimiter: Annotated[str, BeforeValidator(_mark), Field(pattern='^[^"\r\n\x00]$')] | None = (
        Field(None, description="One character, or `comma`, `semicolon`, `tab`, `pipe` or `space`.")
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

    def named_variables(self) -> list[str]:
        return [name for role in ROLES for name in getattr(self, role)]

    def named_columns(self) -> list[str]:
        unit = None if self.numbers_units() else self.unit
        keys = (unit, self.period, self.group, self.variable_column, self.value_column)
        return [*filter(None, keys), *self.attribute, *self.named_variables()]

    def numbers_units(self) -> bool:
        return self.unit == "none"

    def sheets(self) -> list[str]:
        return (
            [self.sheet] if isinstance(self.sheet, str) else list(dict.fromkeys(self.sheet or []))
        )

    def stacks_sheets(self) -> bool:
        return len(self.sheets()) > 1 or self.sheets() == ["*"]
