"""A look at an xlsx sheet's XML for what calamine does not report, before it loads the sheet."""

import html
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from hullmark.files.excel_limits import SHEET_COLUMNS
from hullmark.files.reading.grid import column_index, column_letter
from hullmark.files.reading.refusals import damaged, enforce_span
from hullmark.files.reading.sources.archive import Attributes, chunks, members_of, parse_xml
from hullmark.files.reading.sources.superscripts import raised
from hullmark.limits import Limits

_MOST_ELEMENTS = 200_000
_LONGEST_ROW = 1 << 23
# Cells that only carry a style close themselves, and take no room.
_FILLED_CELL = re.compile(rb'[<:]c r="([A-Z]{1,7})(\d{1,10})"[^<>]{0,200}+(?<!/)>(?!</)')
_STYLED_CELL = re.compile(rb'[<:]c r="([A-Z]{1,3})(\d{1,7})"[^<>]{0,40}? s="(\d{1,6})"')
_RICH_TEXT = re.compile(
    rb"<(?:si|is)>\s*(<r>(?:(?!</?[is][is]>).){1,2000}+)</(?:si|is)>", re.DOTALL
)
_RUN_TEXT = re.compile(r"<t(?: [^<>]*)?>([^<]*)</t>")
_HIDDEN = re.compile(rb'[<:](row|col)( [^<>]{0,400}?\bhidden="(?:1|true)"[^<>]{0,400})>')
_FORMULA_RESULT = re.compile(rb"</f>(?:<v>([^<]{0,2}))?")


@dataclass
class Survey:
    padded: dict[tuple[int, int], int] = field(default_factory=dict)
    """By row number and column, the digits shown by a format such as 0000."""
    marked: dict[str, str] = field(default_factory=dict)
    """Texts of which a part is in superscript, each as it is shown."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    uncalculated: bool = False
    """It has formulas, and not one has a result other than nothing or 0."""


def workbook_folder(members: Iterable[str], part: str) -> str | None:
    """Usually `xl/`, but the format allows any."""
    found = [name.removesuffix(part) for name in members if posixpath.basename(name) == part]
    return min(found, key=len, default=None)


class Surveyor:
    def __init__(self, archive: zipfile.ZipFile, limits: Limits) -> None:
        self._archive, self._limits = archive, limits
        self._members = members_of(archive)
        self._folder = workbook_folder(self._members, "workbook.xml") or ""
        self._sheets = self._sheet_members()
        self._padding = self._padding_styles()
        self._marked: dict[str, str] = {}
        for piece in self._pieces(self._members.get(f"{self._folder}sharedstrings.xml"), b"</si>"):
            self._marked |= _marked_texts(piece)

    def survey(self, sheet: str) -> Survey:
        """Refuses a sheet whose cells span more than the limits allow."""
        found = Survey(marked=dict(self._marked))
        columns: set[int] = set()
        rows: set[int] = set()
        results: set[bytes] = set()
        for piece in self._pieces(self._sheets.get(sheet), b"row>"):
            if cells := _FILLED_CELL.findall(piece):
                letters, digits = map(set, zip(*cells, strict=True))
                columns = _extremes(columns | {column_index(text.decode()) for text in letters})
                rows = _extremes(rows | set(map(int, digits)))
                span = (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1)
                enforce_span(span, f"{column_letter(max(columns))}{max(rows)}", self._limits, sheet)
            results.update(_FORMULA_RESULT.findall(piece))
            found.marked |= _marked_texts(piece)
            _note_hidden(piece, found)
            if self._padding:
                found.padded |= self._padded_cells(piece, set(cells))
        found.uncalculated = bool(results) and results <= {b"", b"0"}
        return found

    def _padded_cells(
        self, piece: bytes, filled: set[tuple[bytes, bytes]]
    ) -> dict[tuple[int, int], int]:
        return {
            (int(row), column_index(column.decode())): self._padding[int(style)]
            for column, row, style in _STYLED_CELL.findall(piece)
            if int(style) in self._padding and (column, row) in filled
        }

    def _pieces(self, member: str | None, end: bytes) -> Iterator[bytes]:
        """The member, cut only after `end`."""
        if member is None:
            return
        rest = b""
        for chunk in chunks(self._archive, member):
            piece, cut, rest = (rest + chunk).rpartition(end)
            yield piece + cut
            if len(rest) > _LONGEST_ROW:
                yield rest
                rest = b""
        yield rest

    def _elements(self, member: str, *tags: str) -> list[tuple[str, Attributes]]:
        found = []

        def collect(tag: str, attributes: Attributes) -> None:
            if (local := tag.rpartition(":")[2]) in tags:
                found.append((local, {k.rpartition(":")[2]: v for k, v in attributes.items()}))
                if len(found) > _MOST_ELEMENTS or len(attributes) > 50:
                    raise damaged()

        if member in self._members:
            parse_xml(self._archive, self._members[member], collect)
        return found

    def _sheet_members(self) -> dict[str, str]:
        root = f"/{self._folder}"
        paths = {
            link.get("Id"): posixpath.normpath(posixpath.join(root, link.get("Target", "")))[1:]
            for _, link in self._elements(f"{self._folder}_rels/workbook.xml.rels", "Relationship")
        }
        return {
            sheet.get("name", ""): member
            for _, sheet in self._elements(f"{self._folder}workbook.xml", "sheet")
            if (member := self._members.get(paths.get(sheet.get("id"), "").lower()))
        }

    def _padding_styles(self) -> dict[int, int]:
        digits: dict[str | None, int] = {}
        styles: list[int] = []
        for tag, element in self._elements(f"{self._folder}styles.xml", "numFmt", "cellXfs", "xf"):
            if tag == "numFmt" and re.fullmatch("0{2,30}", element.get("formatCode", "")):
                digits.setdefault(element.get("numFmtId"), len(element["formatCode"]))
            elif tag == "cellXfs":
                styles.clear()  # Those before it are named styles, which cells do not refer to.
            elif tag == "xf":
                styles.append(digits.get(element.get("numFmtId"), 0))
        return {index: count for index, count in enumerate(styles) if count}


def _note_hidden(piece: bytes, found: Survey) -> None:
    for tag, attributes in _HIDDEN.findall(piece) if b"hidden=" in piece else ():
        numbers = {k: int(v) for k, v in re.findall(rb' (r|min|max)="(\d{1,7})"', attributes)}
        if tag == b"row":
            found.hidden_rows.add(numbers.get(b"r", 0))
        elif (first := numbers.get(b"min", 0)) not in found.hidden_columns:
            found.hidden_columns.update(
                range(first, min(numbers.get(b"max", 0), SHEET_COLUMNS) + 1)
            )


def _marked_texts(piece: bytes) -> dict[str, str]:
    found = {}
    for rich in _RICH_TEXT.findall(piece) if b"superscript" in piece else ():
        runs = [
            (html.unescape("".join(_RUN_TEXT.findall(run))), '"superscript"' in run)
            for run in rich.decode(errors="replace").split("</r>")
        ]
        shown = "".join(raised(text) if is_raised else text for text, is_raised in runs)
        found["".join(text for text, _ in runs).strip()] = shown
    return {text: shown for text, shown in found.items() if text != shown.strip()}


def _extremes(numbers: set[int]) -> set[int]:
    return {min(numbers), max(numbers)}
