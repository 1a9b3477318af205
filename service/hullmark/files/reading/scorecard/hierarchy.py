"""From judgments as they were typed to a dataset's: its own names, each parent and each expert."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from hullmark.analyses.dataset import Variable
from hullmark.analyses.pairwise import MOST_JUDGMENTS, Judgment
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.analyses.scorecard.helpers.judgments import hierarchy
from hullmark.errors import Fault, Refusal
from hullmark.files.reading.grid import FILE, cell_fault
from hullmark.files.reading.scorecard.judgments import MOST_CRITERIA, Block
from hullmark.files.reading.text import LONGEST_NAME, squeezed

_TOP_LEVEL = re.compile(r"(?i)\b(top( level)?|goal|main|overall|perspectives|criteria)\b")
_SHEET_KIND = re.compile(r"(?i)\b(judge?ments?|pairwise|comparisons?|matrix|ahp)\b")


class _Names:
    """One spelling for each criterion: the dataset's, or else the first that is met."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._known = {squeezed(v.label): v.name for v in variables if v.label}
        self._known |= {squeezed(v.perspective): v.perspective for v in variables if v.perspective}
        self._known |= {squeezed(v.name): v.name for v in variables}

    def __call__(self, typed: str) -> str:
        return self._known.setdefault(squeezed(typed), typed[:LONGEST_NAME])


def judgments_of(
    blocks: list[Block], variables: Sequence[Variable]
) -> tuple[list[Judgment], list[Notice]]:
    """Refuses, by sheet and cell, judgments that no method could use."""
    name = _Names(variables)
    _enforce_limit(sum(len(block.entries) for block in blocks), MOST_JUDGMENTS, "judgments")
    blocks = [block for block in blocks if any(e.a != e.b for e in block.entries)]
    members = [
        {name(n) for e in block.entries for n in (e.a, e.b) if e.a != e.b} for block in blocks
    ]
    compared = set(chain(*members))
    _enforce_limit(len(compared), MOST_CRITERIA, "criteria")
    perspectives = {variable.name: variable.perspective for variable in variables}
    experts = _Experts()
    judgments, cells = [], []
    for block, own in zip(blocks, members, strict=True):
        parent = _parent(block, name, compared - own, {perspectives.get(n) for n in own})
        expert = experts.of(block, parent, frozenset(own))
        for entry in block.entries:
            one = Judgment.model_validate(
                {"a": name(entry.a), "b": name(entry.b), "value": entry.value}
                | {"parent": parent, "expert": expert}
            )
            if one.a != one.b or one.triangle()[1] != 1:
                judgments.append(one)
                cells.append((entry.cell, block.sheet))
    _check(judgments, cells)
    listed = {name(typed) for block in blocks for typed in block.criteria}
    return judgments, list(_warnings(blocks, [n for n in perspectives if n in listed - compared]))


def _parent(
    block: Block, name: _Names, others: set[str], perspectives: set[str | None]
) -> str | None:
    """As stated; or a criterion that a title names; or the perspective that all here share."""
    if block.parent:
        top = _TOP_LEVEL.fullmatch(block.parent) and name(block.parent) not in others
        return None if top else name(block.parent)
    for title in [*block.titles, block.sheet] if block.criteria else []:
        named = [other for other in others if _mention(other).search(title)]
        if len(named) == 1:
            return named[0]
    shared = next(iter(perspectives))
    return shared if len(perspectives) == 1 and shared in others else None


def _mention(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![^\W_]){re.escape(name)}(?![^\W_])")


class _Experts:
    """Unless stated, an expert is a sheet, or a matrix that repeats another's criteria."""

    def __init__(self) -> None:
        self._seen: dict[tuple[str, frozenset[str]], int] = defaultdict(int)

    def of(self, block: Block, parent: str | None, criteria: frozenset[str]) -> str | None:
        if block.expert:
            return block.expert[:LONGEST_NAME]
        rest = (_mention(parent) if parent else _TOP_LEVEL).sub("", block.sheet)
        expert = _SHEET_KIND.sub("", rest).strip(" -–_:,()")[:100]
        if block.criteria:
            self._seen[expert, criteria] += 1
            if (count := self._seen[expert, criteria]) > 1:
                return f"{expert} ({count})".strip()
        return expert or None


def _enforce_limit(found: int, allowed: int, what: str) -> None:
    if found > allowed:
        message = f"The workbook's {what} are over the limit of {allowed:,}. Send fewer."
        raise Refusal([Fault(FILE, message)], "limit_exceeded")


def _check(judgments: list[Judgment], cells: list[tuple[str, str]]) -> None:
    try:
        hierarchy(judgments, "", lambda index: "cell {} of sheet '{}'".format(*cells[index]))
    except Refusal as refusal:
        places = (cells[int(fault.pointer.split("/")[1])] for fault in refusal.faults)
        located = (
            cell_fault(cell, f"cannot be used. {fault.message}", sheet)
            for (cell, sheet), fault in zip(places, refusal.faults, strict=True)
        )
        raise Refusal(located, "invalid_file") from None


def _warnings(blocks: list[Block], uncompared: list[str]) -> Iterator[Notice]:
    dates = [
        f"{entry.cell} of '{block.sheet}' as {entry.value}"
        for block in blocks
        for entry in block.entries
        if entry.is_date
    ]
    if dates:
        message = (
            f"Dates were read as the fractions that spreadsheets turn into them: {listing(dates)}."
        )
        yield Notice(code="dates_as_fractions", message=message)
    if uncompared:
        message = (
            "These variables stand in a matrix, but no expert compared them, so the judgments give "
            "them no weight. Compare each with at least one other."
        )
        yield Notice(code="variables_not_compared", message=message, variables=uncompared)
