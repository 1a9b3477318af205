"""What the importer tells the caller about a file."""

from typing import Literal

from pydantic import BaseModel, Field

from hullmark.analyses.dataset import Role
from hullmark.analyses.results import Notice
from hullmark.files.reading.grid import Format
from hullmark.files.reading.options import DecimalMark

Use = Role | Literal["unit", "period", "group", "attribute"]
Layout = Literal["rows", "columns", "long", "periods_across"]
SkipReason = Literal[
    "above_header",
    "measurement_units",
    "column_numbers",
    "repeated_header",
    "note",
    "total",
    "where",
    "skip_unit",
]


class Source(BaseModel):
    format: Format = Field(description="`csv` stands for any delimited text.")
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    sheets: list[str] = Field(description="All the workbook's sheets.")
    header_row: int = Field(description="The header's last row; 0 if there is none.")
    layout: Layout = "rows"


class FileColumn(BaseModel):
    column: str = Field(description="Its letter in a spreadsheet; with units across, its row.")
    header: str


class UsedColumn(FileColumn):
    used_as: Use
    name: str
    decimal: DecimalMark | None = Field(
        None, description="Null where no cell's value depends on the decimal mark."
    )
    missing: int = Field(0, description="How many of its values are missing.")


class SkippedRow(BaseModel):
    row: int = Field(description="With units across, the number of a column.")
    reason: SkipReason
    text: str = Field(description="How the row begins.")
    sheet: str | None = None


class Reading(Source):
    """How the file was read, and what was left out."""

    decimal: DecimalMark | None = Field(description="The decimal mark, if the columns share one.")
    columns: list[UsedColumn]
    skipped_columns: list[FileColumn] = Field(description="Columns that were given no role.")
    skipped_rows: list[SkippedRow] = Field(description="The first 1,000, empty rows aside.")
    empty_rows: int = Field(description="Empty rows between the header and the last row.")


class PreviewColumn(FileColumn):
    name: str = Field(description="What to call it in `input=` and the like. May be empty.")
    role: Role | None = Field(description="The role that its header marks.")
    numeric: bool


class Preview(Source):
    """The top of a file's table, so that a person can give its columns their roles."""

    columns: list[PreviewColumn]
    rows: list[list[str]] = Field(description="The first rows, as text, a cell for each column.")
    row_count: int = Field(description="Rows below the header, totals and notes among them.")
    warnings: list[Notice]
