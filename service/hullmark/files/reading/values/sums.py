"""Whether a row's figures are the sums or the means of other rows'."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from hullmark.arrays import Bools, Floats

# Room for figures that were rounded for display.
_TOLERANCE = 0.002
_RARE, _MOST_ROUNDING = 1e-4, 0.025
# With no label to go by, fewer figures than this add up by chance too often.
_FEWEST_FIGURES, _FEWEST_STEPS = 6, 15
# How deeply totals may be nested, how many rows 'of which' may precede one, and how many
# columns are searched for the start of a run.
_DEEPEST, _MOST_BETWEEN, _SEARCHED_COLUMNS = 4, 10, 3
_SEARCHED_PERIODS, _MOST_SECTORS = 100, 5

Runs = dict[int, tuple[int, int]]
"""For a row, the first and the last of the rows that it sums."""


def sums_up(row: Floats, part: Floats) -> bool:
    """For a row with a label: half of its figures are sums, as ratios are not; or all are means."""
    known = ~np.isnan(row) & (row != 0)
    if len(part) < 2 or not known.any():
        return False
    is_mean = known.sum() > 1 and _is_mean(row, part)[known].all()
    return bool(is_mean or _is_sum(row, part)[known].mean() >= 0.5)


def totals_by_arithmetic(values: Floats, plain: Bools, periods: Floats, groups: Floats) -> set[int]:
    """The rows that sum other `plain` rows, in their group, their period or the whole table."""
    filled = np.nan_to_num(values)
    leaves = plain & filled.any(axis=1)
    order = np.argsort(periods, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(periods[order])) + 1)
    # A subtotal that comes in every period is found in a sample of them.
    searched = parts[:: math.ceil(len(parts) / _SEARCHED_PERIODS)]
    found = _sums_of_all_others(filled, leaves, periods)
    found |= _sums_of_all_others(filled, leaves, groups)
    for rows in [*searched, np.arange(len(values))] if len(parts) > 1 else parts:
        last = rows[leaves[rows]][-1:]
        if leaves[rows].sum() > 1 and len(rows) > 2:
            own = rows[sorted(_nested_totals(filled[rows], leaves[rows]))]
            leaves[own] = False
            found.update(own.tolist())
        if len(rest := np.union1d(rows[leaves[rows]], last)) > 3:
            found.update(int(rest[place]) for place in _edge_totals(values[rest]))
    return _without_grades(filled, found) if found else found


def _sums_of_all_others(values: Floats, leaves: Bools, sets: Floats) -> set[int]:
    """Wherever sorting has put them in their set, such as a period."""
    own = sets.astype(int)
    sums = np.zeros((own.max() + 1, values.shape[1]))
    np.add.at(sums, own[leaves], values[leaves])
    others = np.bincount(own, leaves)[own] - 1
    agrees = np.abs(2 * values - sums[own]) <= _TOLERANCE * np.abs(values)
    figures = (values != 0).sum(axis=1)
    telling = (figures > 1) & (others > 1) & (others * figures >= _FEWEST_FIGURES)
    return set(np.flatnonzero(leaves & telling & agrees.all(axis=1)).tolist())


def _without_grades(values: Floats, found: set[int]) -> set[int]:
    """A row is no total if its figures are all coarse, and all found among the units' too."""
    rows = np.array(sorted(found), dtype=int)
    units = np.delete(values, rows, axis=0)
    usual = [np.isin(own, others) for own, others in zip(values[rows].T, units.T, strict=True)]
    return set(rows[_are_fine(values)[rows] | ~np.all(usual, axis=0)].tolist())


def _are_fine(values: Floats) -> Bools:
    """Not so rows of grades such as 1 to 5, or 100, 200 and 300, which add up all the time."""
    steps = _steps(values)
    fine: Bools = (np.abs(values) >= _FEWEST_STEPS * steps).sum(axis=1) >= min(2, len(steps))
    return fine


def _steps(values: Floats) -> Floats:
    """What each column is rounded to, or 0 if to less than a thousandth."""
    scaled = np.clip(values * 1000, -1e15, 1e15)
    whole = np.round(scaled)
    steps: Floats = np.gcd.reduce(whole.astype(np.int64), axis=0) / 1000
    return steps * (np.abs(scaled - whole) < 1e-3).all(axis=0)


def _nested_totals(values: Floats, leaves: Bools) -> set[int]:
    """A sum of few figures counts only inside a larger one, or next to one."""
    sure = _settled(values, leaves)
    # The subtotal of a single row is a copy of it.
    found = set(sure) | {a for a, _ in sure.values() if a and (values[a] == values[a - 1]).all()}
    for fewest_rows in (2, 1) if 4 < len(values) < 1000 else ():
        rest = _without(leaves, found)
        for backwards in (False, True):
            short = _runs(values, rest, backwards, fewest_rows, 1)
            beside = {
                row for row, (a, b) in short.items() if a < b and {a - 1, b + 1} & sure.keys()
            }
            larger = _settled(values, _without(rest, short)) if short else {}
            inside = {r for r in short if any(a - 1 <= r <= b + 1 for a, b in larger.values())}
            if larger:
                return found | inside | set(larger)
            found |= beside
    return found


def _without(leaves: Bools, rows: Iterable[int]) -> Bools:
    rest = leaves.copy()
    rest[list(rows)] = False
    return rest


def _settled(values: Floats, leaves: Bools) -> Runs:
    """Each round sets aside the totals found, so that totals of totals come next."""
    found: Runs = {}
    for _ in range(_DEEPEST):
        known = len(found)
        for backwards in (False, True):
            found |= _runs(values, _without(leaves, found), backwards, 2, _FEWEST_FIGURES)
        if len(found) == known:
            break
    return found


def _runs(
    values: Floats, leaves: Bools, backwards: bool, fewest_rows: int, fewest_figures: int
) -> Runs:
    """The rows that sum the leaves just before them, or with `backwards` just after them."""
    if backwards:
        last = len(values) - 1
        turned = _runs(values[::-1], leaves[::-1], False, fewest_rows, fewest_figures)
        return {last - row: (last - b, last - a) for row, (a, b) in turned.items()}
    rows = np.arange(len(values))
    sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values * leaves[:, None], axis=0)])
    counts = np.concatenate([[0], np.cumsum(leaves)])
    after_total = np.maximum.accumulate(np.concatenate([[0], np.where(leaves, 0, rows + 1)[:-1]]))
    starts = [(after_total, _TOLERANCE), (np.zeros_like(rows), _TOLERANCE)]
    # A run that may start anywhere adds up by chance more easily, the more so in a long table.
    tight = _TOLERANCE / max(2, len(values) / 50)
    rising = np.flatnonzero((values >= 0).all(axis=0) & (values.shape[1] > 1))
    for column in rising[:_SEARCHED_COLUMNS]:
        least = sums[:-1, column] - values[:, column] * (1 + tight)
        starts.append((np.minimum(np.searchsorted(sums[:, column], least), rows), tight))
    found: Runs = {}
    steps = _steps(values)
    for start, tolerance in starts:
        total, length = sums[:-1] - sums[start], counts[:-1] - counts[start]
        slack = tolerance * np.abs(total)
        if tolerance == _TOLERANCE:  # Each of three rows or more may have been rounded.
            rounding = np.where(length > 2, 0.75 * np.sqrt(length + 1), 0)[:, None] * steps
            slack = np.maximum(slack, np.minimum(rounding, _MOST_ROUNDING * np.abs(total)))
        hits = ((np.abs(values - total) <= slack) & (values != 0)).sum(axis=1)
        if hits.max() < min(2, values.shape[1]):
            continue
        figures, fine = ((values != 0) | (total != 0)).sum(axis=1), _are_fine(values)
        # Over three rows or more, one column in three may be a ratio.
        whole = (hits == figures) & (fine | (tolerance == _TOLERANCE))
        most = whole | ((3 * hits >= 2 * figures) & (length > 2) & fine)
        enough = most & (hits >= min(2, values.shape[1]))
        exact = _is_exactly(values, total).sum(axis=1)  # Such a figure counts twice.
        telling = (length >= fewest_rows) & (length * (hits + exact) >= fewest_figures)
        for row in np.flatnonzero(enough & telling).tolist():
            found.setdefault(row, (int(start[row]), row - 1))
    return found


def _edge_totals(values: Floats) -> Iterator[int]:
    """A mean or the sectors' sums at either end, or a last row that sums all but a few."""
    for order in (np.arange(len(values)), np.arange(len(values))[::-1]):
        yield from order[: _sectors(values[order])].tolist()
    for edge, part in ((0, values[1:]), (len(values) - 1, values[:-1])):
        row = values[edge]
        if _is_telling(row, part) and _is_mean(row, part).all() and _is_spread(part):
            yield edge
    for between in range(min(_MOST_BETWEEN, len(values) - 3)):
        part = values[: -1 - between]
        telling = _is_telling(values[-1], part) and values.shape[1] > 1
        if (telling or not between) and values[-1].any() and _is_sum(values[-1], part).all():
            yield from range(len(part), len(values))
            return


def _sectors(values: Floats) -> int:
    """How many rows at the top share the sum of all the rest, in the figures that they give."""
    for count in range(1, min(_MOST_SECTORS + 1, len(values) // 2)):
        top, total = values[:count].sum(axis=0), np.nansum(values[count:], axis=0)
        given = ~np.isnan(top) & (top != 0)
        if given.sum() >= min(count, 2) and _is_sum(top, values[count:])[given].all():
            # The smaller the gaps that rounding has left, the less likely they are chance.
            chance = np.prod(np.minimum((np.abs(top - total) + 1)[given] / np.abs(total[given]), 1))
            if chance < _RARE or _is_exactly(top, total).any():
                return count
    return 0


def _is_exactly(figures: Floats, total: Floats) -> Bools:
    """In three significant digits or more."""
    precise = (np.abs(figures) > 100) & (figures % 10 != 0)
    agrees: Bools = precise & (np.abs(figures - total) < 1e-9 * np.abs(total))
    return agrees


def _is_telling(row: Floats, part: Floats) -> bool:
    """Not so a copy of the only other row that has figures."""
    filled = np.nan_to_num(part) != 0
    return bool(row.any() and filled.sum() >= _FEWEST_FIGURES and filled.any(axis=1).sum() > 1)


def _is_spread(part: Floats) -> bool:
    """Among rows that are all alike, each is the mean."""
    return not _is_mean(part, part).all()


def _is_sum(row: Floats, part: Floats) -> Bools:
    total = np.nansum(part, axis=0)
    agrees: Bools = np.abs(row - total) <= _TOLERANCE * np.abs(total)
    return agrees


def _is_mean(row: Floats, part: Floats) -> Bools:
    return _is_sum(row * (~np.isnan(part)).sum(axis=0), part)
