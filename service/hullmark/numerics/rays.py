"""The edges of a cone of weights, by the double description method (Motzkin and others, 1953)."""

from collections.abc import Iterator

import numpy as np

from hullmark.arrays import Bools, Floats

_ON_THE_PLANE = 1e-11
_CELLS_AT_ONCE = 1 << 22


class TooManyRays(Exception):
    """The cone has more edges than the caller can use."""


def extreme_rays(rows: Floats, most: int) -> tuple[Floats, Bools]:
    """The rays of which every w ≥ 0 with rows·w ≥ 0 is a mix, and the rows that each makes 0."""
    width = rows.shape[1]
    rays = np.eye(width)
    touching = rays == 0
    for row in rows:
        height = rays @ row
        height[np.abs(height) <= _ON_THE_PLANE * (rays @ np.abs(row))] = 0.0
        pairs = list(_neighbours(touching, height, width))
        if len(pairs) + (kept := height >= 0).sum() > most:
            raise TooManyRays
        inside, outside = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        crossing = height[inside, None] * rays[outside] - height[outside, None] * rays[inside]
        rays = np.vstack([rays[kept], crossing / crossing.max(axis=1, keepdims=True)])
        touching = np.column_stack(
            [
                np.vstack([touching[kept], touching[inside] & touching[outside]]),
                np.append(height[kept] == 0, np.ones(len(pairs), dtype=bool)),
            ]
        )
    return rays, touching[:, width:]


def _neighbours(touching: Bools, height: Floats, width: int) -> Iterator[tuple[int, int]]:
    """Pairs on either side of a plane where no third ray touches all the planes that both touch."""
    below = np.flatnonzero(height < 0)
    planes = np.flatnonzero(touching[below].any(axis=0))
    counted = touching[:, planes].astype(np.float32)
    above = np.flatnonzero((height > 0) & (counted.sum(axis=1) >= width - 2))
    # A ray on no more planes than it takes to fix it cannot share them with two others.
    simple = touching.sum(axis=1) == width - 1
    for some in np.array_split(below, 1 + len(above) * len(below) // _CELLS_AT_ONCE):
        first, second = np.nonzero(counted[above] @ counted[some].T >= width - 2)
        for one, other in zip(above[first].tolist(), some[second].tolist(), strict=True):
            if (
                simple[one]
                or simple[other]
                or touching[:, touching[one] & touching[other]].all(axis=1).sum() == 2
            ):
                yield one, other
