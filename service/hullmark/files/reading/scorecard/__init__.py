"""What a workbook says beside its data: the sheet `Variables`, and experts' judgments."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from hullmark.analyses.dataset import Dataset, Variable
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import refuse
from hullmark.files.reading.grid import Grid
from hullmark.files.reading.scorecard.hierarchy import judgments_of
from hullmark.files.reading.scorecard.judgments import Block, read_list, read_matrices
from hullmark.files.reading.scorecard.variables import Described, read_variables
from hullmark.files.reading.text import folded, squeezed, tidy

_VARIABLES = re.compile("variables?|متغیر ?ها")
_JUDGMENTS = re.compile("judge?ment|pairwise|قضاوت|مقایسات زوجی|مقایسه زوجی")
_PERHAPS_JUDGMENTS = re.compile(r"expert|comparison|matrix|\bahp\b|^e\d|خبره|کارشناس")
_INSTRUCTIONS = "read me"


@dataclass
class Card:
    sheets: list[str] = field(default_factory=list)
    """The sheets that were read. None of them is data."""
    described: list[Described] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def variables(self) -> list[Variable]:
        """Those that have a role."""
        return [Variable(name=d.name, **d.fields) for d in self.described if "role" in d.fields]

    def applied_to(self, dataset: Dataset) -> tuple[Dataset, list[Notice]]:
        """The dataset with its variables described and its judgments. Its own roles stand."""
        if not self.sheets:
            return dataset, []
        unused = {squeezed(one.name): one for one in self.described}
        variables, warnings = [], list(self.warnings)
        for variable in dataset.variables:
            row = unused.pop(squeezed(variable.name), None)
            own = variable.model_dump(exclude_defaults=True)
            variables.append(Variable(**(row.fields | own)) if row else variable)
        if names := [one.name for one in unused.values()]:
            message = (
                f"The sheet of variables lists {listing(names, 12)}, which the dataset leaves out. "
                "To read them, give each a role there and name no roles in the request."
            )
            warnings.append(
                Notice(code="variables_not_read", message=message, variables=names[:200])
            )
        judgments, more = judgments_of(self.blocks, variables)
        return replace(dataset, variables=variables, judgments=judgments), warnings + more


def is_scorecard_sheet(name: str) -> bool:
    """Whether the name is a reason to look through its workbook for a scorecard."""
    name = folded(tidy(name))
    return bool(
        _VARIABLES.fullmatch(name) or _JUDGMENTS.search(name) or _PERHAPS_JUDGMENTS.search(name)
    )


def read(grids: Iterable[Grid]) -> Card:
    """Passes over the sheets that hold anything else. Its refusals name the sheet and the cell."""
    card, instructions = Card(), []
    for grid in grids:
        name = folded(tidy(grid.sheet or ""))
        if name == _INSTRUCTIONS:
            instructions.append(grid.sheet or "")
        elif _VARIABLES.fullmatch(name):
            if (described := read_variables(grid)) is not None:
                card.described += described
                card.sheets.append(grid.sheet or "")
        elif grid.rows:
            _read_judgments(grid, bool(_JUDGMENTS.search(name)), card)
    if card.sheets:
        card.sheets += instructions
    return card


def _read_judgments(grid: Grid, declared: bool, card: Card) -> None:
    """A sheet that its name has not `declared` must look the part."""
    listed = read_list(grid, declared)
    blocks, strays = read_matrices(grid) if listed is None else (listed, [])
    if listed is None and not blocks:
        if declared:
            message = (
                f"Sheet '{grid.sheet}' was not read as judgments. Head a list with a, b and value, "
                "or give a matrix the same names in the same order across and down."
            )
            card.warnings.append(Notice(code="judgments_not_read", message=message))
        return
    if not declared and not _look_like_judgments(blocks):
        return
    refuse((fault for block in blocks for fault in block.faults), "invalid_file")
    card.sheets.append(grid.sheet or "")
    card.blocks += blocks
    if strays:
        message = (
            f"Left out of sheet '{grid.sheet}', as they lie outside its matrices: cells "
            f"{listing(strays, 8)}. If they are judgments, give their matrix the same names in "
            "the same order across and down."
        )
        card.warnings.append(Notice(code="cells_outside_matrix", message=message))


def _look_like_judgments(blocks: list[Block]) -> bool:
    """Correlations, and flows between units, also make squares."""
    entries = [entry for block in blocks for entry in block.entries]
    if len(entries) <= sum(len(block.faults) for block in blocks):
        return False
    if any(e.a == e.b and isinstance(e.value, float) and e.value != 1 for e in entries):
        return False
    return not all(map(_could_be_correlations, blocks))


def _could_be_correlations(block: Block) -> bool:
    """Nothing is above 1, and the matrix is symmetric or holds what is not on Saaty's scale."""
    values = {(e.a, e.b): e.value for e in block.entries if e.a != e.b}
    small = {pair: v for pair, v in values.items() if isinstance(v, float) and v <= 1}
    if not block.criteria or len(small) < len(values):
        return False
    return any(
        (value < 1 and (b, a) in small) or min(abs(value - 1 / k) for k in range(1, 10)) > 0.006
        for (a, b), value in small.items()
    )
