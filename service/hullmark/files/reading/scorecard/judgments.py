"""Sheets of pairwise judgments: a list with a row for each, or matrices anywhere on a sheet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from hullmark.analyses.pairwise import MOST_JUDGMENTS
from hullmark.errors import Fault
from hullmark.files.reading.grid import Cell, Grid, is_blank
from hullmark.files.reading.scorecard.headings import heading_rows, spellings
from hullmark.files.reading.scorecard.values import Unreadable, Value, judgment_value, ratio
from hullmark.files.reading.text import brief, squeezed, tidy

MOST_CRITERIA = 500

_HEADINGS = spellings(
    a="criterion_a criterion_1 first row",
    b="criterion_b criterion_2 second column",
    value="judgment judgement comparison",
    low="l lower",
    mid="m middle",
    high="u upper",
    expert="respondent خبره کارشناس",
    parent="under perspective منظر",
)
_CORNERS = ("low", "mid", "high")
_CAPTION = re.compile(r"(\w+)\s*[:=]\s*(.*)")
_NO_JUDGMENT = {"", "-", "–", "—"}


@dataclass(frozen=True)
class Entry:
    """One judgment as it was typed."""

    a: str
    b: str
    value: Value
    cell: str
    is_date: bool


@dataclass
class Block:
    """A matrix, or a row of a list."""

    sheet: str
    expert: str = ""
    parent: str = ""
    titles: list[str] = field(default_factory=list)
    """Other words at a matrix's corner and just above it, which may name either."""
    criteria: list[str] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def add(self, grid: Grid, row: int, columns: list[int], a: str, b: str) -> None:
        """The judgment in one cell, or in three for its corners."""
        cells = [grid.rows[row][column] for column in columns]
        if all(tidy(cell) in _NO_JUDGMENT for cell in cells):
            return
        read: Callable[[Cell], Value] = judgment_value if len(cells) == 1 else ratio
        values = []
        for column, cell in zip(columns, cells, strict=True):
            try:
                values.append(read(cell))
            except Unreadable as trouble:
                self.faults.append(grid.fault(row, column, f"holds '{brief(cell)}', {trouble}"))
                return
        value = values[0] if len(values) == 1 else [v for v in values if not isinstance(v, list)]
        is_date = any(isinstance(cell, date) for cell in cells)
        self.entries.append(Entry(a, b, value, grid.cell(row, columns[0]), is_date))


def read_list(grid: Grid, declared: bool) -> list[Block] | None:
    """None if there is no list. In a sheet `declared` by its name, experts may head the columns."""
    for top, columns in heading_rows(grid, _HEADINGS):
        if not columns.keys() >= {"a", "b"}:
            continue
        names = (row[columns[side]] for row in grid.rows[top + 1 : top + 20] for side in "ab")
        if not declared and not all(isinstance(name, str) for name in names):
            continue
        if "value" in columns:
            values = {"": [columns["value"]]}
        elif columns.keys() >= {*_CORNERS}:
            values = {"": [columns[corner] for corner in _CORNERS]}
        elif declared and not any(_matrix_size(grid, top, c) for c in range(len(grid.rows[top]))):
            others = (c for c in range(len(grid.rows[top])) if c not in columns.values())
            values = {
                tidy(grid.rows[top][c]): [c] for c in others if not is_blank(grid.rows[top][c])
            }
        else:
            continue
        return list(islice(_listed(grid, top, columns, values), 2 * MOST_JUDGMENTS))
    return None


def _listed(
    grid: Grid, top: int, columns: dict[str, int], values: dict[str, list[int]]
) -> Iterator[Block]:
    expert = ""
    for row in range(top + 1, len(grid.rows)):
        said = {name: tidy(grid.rows[row][column]) for name, column in columns.items()}
        expert = said.get("expert") or expert  # A name may be written once for all its rows.
        for heading, where in values.items():
            block = Block(grid.sheet or "", heading or expert, said.get("parent", ""))
            block.add(grid, row, where, said["a"], said["b"])
            if block.entries and not (said["a"] and said["b"]):
                column = columns["b" if said["a"] else "a"]
                block.faults.append(grid.fault(row, column, "is empty. Name the criterion."))
            if block.entries or block.faults:
                yield block


def read_matrices(grid: Grid) -> tuple[list[Block], list[str]]:
    """The matrices, and the cells outside them that look like judgments."""
    blocks: list[Block] = []
    inside: set[tuple[int, int]] = set()
    for top, cells in enumerate(grid.rows[:MOST_JUDGMENTS]):
        for left in [c for c, cell in enumerate(cells[2:]) if cell and isinstance(cell, str)]:
            if (top, left) not in inside and (size := _matrix_size(grid, top, left)):
                block = _matrix(grid, top, left, size, inside)
                if blocks and not block.expert:
                    block.expert = blocks[-1].expert
                blocks.append(block)
    return blocks, _strays(grid, inside) if blocks else []


def _matrix_size(grid: Grid, top: int, left: int) -> int:
    """How many names run both to the right of this corner and down from it."""
    rows, size = grid.rows, 0
    while top + size + 1 < len(rows) and left + size + 1 < len(rows[top]):
        across, down = rows[top][left + size + 1], rows[top + size + 1][left]
        if not (isinstance(across, str) and isinstance(down, str) and across.strip()):
            break
        if across != down and squeezed(tidy(across)) != squeezed(tidy(down)):
            break
        size += 1
    return size if 1 < size <= MOST_CRITERIA else 0


def _matrix(grid: Grid, top: int, left: int, size: int, inside: set[tuple[int, int]]) -> Block:
    names = [tidy(cell) for cell in grid.rows[top][left + 1 : left + size + 1]]
    block = Block(grid.sheet or "", criteria=names)
    _read_captions(grid, top, left, size, block, inside)
    for down, a in enumerate(names, 1):
        for across, b in enumerate(names, 1):
            block.add(grid, top + down, [left + across], a, b)
    inside.update((top + r, left + c) for r in range(size + 1) for c in range(size + 1))
    return block


def _read_captions(
    grid: Grid, top: int, left: int, size: int, block: Block, inside: set[tuple[int, int]]
) -> None:
    """`Expert: E1` in one cell or two, and likewise `Parent`, in the corner or the rows above."""
    for row in range(top, max(top - 6, -1), -1):
        if (row, left) in inside:
            break
        start = left if (row, left - 2) in inside else max(left - 1, 0)
        cells = grid.rows[row][start : left + 1 if row == top else left + size + 1]
        texts = [tidy(cell) for cell in cells]
        for text, following in zip(texts, [*texts[1:], ""], strict=True):
            caption = _CAPTION.fullmatch(text)
            word, name = (caption[1], caption[2] or following) if caption else (text, following)
            if re.fullmatch(r"expert\d+", squeezed(text)):
                word, name = "expert", text
            kind = _HEADINGS.get(squeezed(word))
            if kind == "expert":
                block.expert = block.expert or name
            elif kind == "parent" and (caption or row < top):
                block.parent = block.parent or name
            elif text and row >= top - 2:
                block.titles.append(text)


def _strays(grid: Grid, inside: set[tuple[int, int]]) -> list[str]:
    """Left over where a matrix's row and column are named differently, or where sums follow it."""
    return [
        grid.cell(row, column)
        for row, cells in enumerate(grid.rows)
        for column, cell in enumerate(cells)
        if not is_blank(cell) and (row, column) not in inside and _is_judgment(cell)
        if not (column and _HEADINGS.get(squeezed(tidy(cells[column - 1])).rstrip(":")) == "expert")
    ]


def _is_judgment(cell: Cell) -> bool:
    try:
        judgment_value(cell)
    except Unreadable:
        return False
    return True
