"""Whether a row's figures are the sums or the means of other rows'."""

from collections.abc import Iterable, Iterator

import numpy as np

from hullmark.arrays import Bools, Floats

# Room for figures that were rounded for display.
_TOLERANCE = 0.002
# With no label to go by, fewer figures than this add up by chance too often.
_FEWEST_FIGURES, _FEWEST_STEPS = 6, 15
# How deeply totals may be nested, how many rows 'of which' may precede one, and how many
# columns are searched for the start of a run.
_DEEPEST, _MOST_BETWEEN, _SEARCHED_COLUMNS = 4, 10, 3

Runs = dict[int, tuple[int, int]]
"""For a row, the first and the last of the rows that it sums."""


def sums_up(row: Floats, part: Floats) -> bool:
    """For a row with a label: half of its figures are sums, as ratios are not; or all are means."""
    known = ~np.isnan(row) & (row != 0)
    if len(part) < 2 or not known.any():
        return False
    is_mean = known.sum() > 1 and _is_mean(row, part)[known].all()
    return bool(is_mean or _is_sum(row, part)[known].mean() >= 0.5)


def totals_by_arithmetic(values: Floats, plain: Bools, periods: Floats) -> set[int]:
    """The rows that sum a run of `plain` rows next to them, in their period or the whole table."""
    found: set[int] = set()
    order = np.argsort(periods, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(periods[order])) + 1)
    leaves = plain & np.nan_to_num(values).any(axis=1)
    for rows in [*parts, np.arange(len(values))] if len(parts) > 1 else parts:
        last = rows[leaves[rows]][-1:]
        if leaves[rows].sum() > 1 and len(rows) > 2:
            own = rows[sorted(_nested_totals(np.nan_to_num(values[rows]), leaves[rows]))]
            leaves[own] = False
            found.update(own.tolist())
        if len(rest := np.union1d(rows[leaves[rows]], last)) > 3:
            found.update(int(rest[place]) for place in _edge_totals(values[rest]))
    return found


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
    precise = (np.abs(values) > 100) & (values % 10 != 0)  # Such a figure counts twice.
    # Grades such as 1 to 5, or 100, 200 and 300, add up by chance all the time.
    steps = np.gcd.reduce(np.clip(np.round(values * 100), -1e15, 1e15).astype(np.int64), axis=0)
    large = (np.abs(values * 100) >= _FEWEST_STEPS * steps).sum(axis=1) >= min(2, len(steps))
    found: Runs = {}
    for start, tolerance in starts:
        total, length = sums[:-1] - sums[start], counts[:-1] - counts[start]
        hits = ((np.abs(values - total) <= tolerance * np.abs(total)) & (values != 0)).sum(axis=1)
        figures = ((values != 0) | (total != 0)).sum(axis=1)
        # Over three rows or more, one column in three may be a ratio.
        whole = (hits == figures) & (large | (tolerance == _TOLERANCE))
        most = whole | ((3 * hits >= 2 * figures) & (length > 2) & large)
        enough = most & (hits >= min(2, values.shape[1]))
        exact = ((np.abs(values - total) < 1e-9 * np.abs(total)) & precise).sum(axis=1)
        telling = (length >= fewest_rows) & (length * (hits + exact) >= fewest_figures)
        for row in np.flatnonzero(enough & telling).tolist():
            found.setdefault(row, (int(start[row]), row - 1))
    return found


def _edge_totals(values: Floats) -> Iterator[int]:
    """A first or last row that is the others' mean, or a last one that sums all but a few."""
    for edge, part in ((0, values[1:]), (len(values) - 1, values[:-1])):
        row = values[edge]
        if _is_telling(row, part) and _is_mean(row, part).all() and _is_spread(part):
            yield edge
    for between in range(min(_MOST_BETWEEN, len(values) - 3)):
        part = values[: -1 - between]
        telling = _is_telling(values[-1], part) and values.shape[1] > 1
        total = np.nansum(part, axis=0)
        # Whole numbers may each have been rounded.
        slack = (
            np.minimum(np.sqrt(len(part)), 0.02 * np.abs(total)) if telling and not between else 0
        )
        agrees = _is_sum(values[-1], part) | (
            np.abs(values[-1] - total) <= slack * (total % 1 == 0)
        )
        if (telling or not between) and values[-1].any() and agrees.all():
            yield from range(len(part), len(values))
            return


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
