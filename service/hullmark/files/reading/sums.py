"""Whether a row's figures are the sums or the means of other rows'."""

from collections.abc import Iterator

import numpy as np

from hullmark.arrays import Bools, Floats

# Room for figures that were rounded for display.
_TOLERANCE = 0.002
# With no label to go by, fewer figures than this add up by chance too often.
_FEWEST_FIGURES = 6
# Each costs a pass over its block, and alternating signs can raise one at every other row.
_MOST_FALSE_ALARMS = 200


def sums_up(row: Floats, part: Floats) -> bool:
    """For a row with a label: half of its figures are sums, as ratios are not; or all are means."""
    known = ~np.isnan(row) & (row != 0)
    if len(part) < 2 or not known.any():
        return False
    is_mean = known.sum() > 1 and _is_mean(row, part)[known].all()
    return bool(is_mean or _is_sum(row, part)[known].mean() >= 0.5)


def unlabelled_totals(values: Floats, plain: Bools, periods: Floats) -> set[int]:
    """The `plain` rows in which every figure sums up a block, a period or the whole table."""
    found = set(_block_sums(values, plain, periods))
    found |= {len(values) - 1 - p for p in _block_sums(values[::-1], plain[::-1], periods[::-1])}
    rest = np.setdiff1d(np.flatnonzero(plain), list(found))
    closes = len(rest) > 3 and rest[-1] == len(values) - 1
    if closes and values[-1].any() and _is_sum(values[-1], values[rest[:-1]]).all():
        found.add(int(rest[-1]))
        rest = rest[:-1]
    rest = rest[np.argsort(periods[rest], kind="stable")]
    for places in np.split(rest, np.flatnonzero(np.diff(periods[rest])) + 1):
        if len(places) > 3:
            for edge, others in ((places[0], places[1:]), (places[-1], places[:-1])):
                row, part = values[edge], values[others]
                if _is_telling(row, part) and (
                    _is_sum(row, part).all() or (_is_mean(row, part).all() and _is_spread(part))
                ):
                    found.add(int(edge))
    return found


def _block_sums(values: Floats, plain: Bools, periods: Floats) -> Iterator[int]:
    """Rows that sum all those since the last total or change of period."""
    # One figure for each row finds the few that are worth a full comparison.
    sizes = np.nansum(values, axis=1).tolist()
    start, running, false_alarms = 0, 0.0, 0
    for place, size in enumerate(sizes):
        if place > start and periods[place] != periods[start]:
            start, running = place, 0.0
        ends_block = not plain[place]
        if not ends_block and size != 0 and abs(size - running) <= _TOLERANCE * abs(running):
            row, block = values[place], values[start:place]
            if _is_telling(row, block) and _is_sum(row, block).all():
                ends_block = True
                yield place
            elif (false_alarms := false_alarms + 1) > _MOST_FALSE_ALARMS:
                return
        start, running = (place + 1, 0.0) if ends_block else (start, running + size)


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
