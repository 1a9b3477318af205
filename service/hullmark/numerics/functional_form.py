"""The Cobb-Douglas and translog forms, as columns of a regression on logarithms."""

from itertools import combinations_with_replacement

import numpy as np

from hullmark.arrays import Floats


def pairs(count: int) -> list[tuple[int, int]]:
    """The variables of each second-order column, in order."""
    return list(combinations_with_replacement(range(count), 2))


def columns(logs: Floats, translog: bool) -> Floats:
    """Ones and the logarithms. Translog centres them, and adds half-squares and products."""
    second = []
    if translog:
        logs = logs - logs.mean(axis=0)
        second = [logs[:, i] * logs[:, j] / (2 if i == j else 1) for i, j in pairs(logs.shape[1])]
    return np.column_stack([np.ones(len(logs)), logs, *second])


def elasticities(logs: Floats, translog: bool, beta: Floats) -> Floats:
    """The slope along each logarithm, at each row."""
    count = logs.shape[1]
    second = np.zeros((count, count))
    for index, (i, j) in enumerate(pairs(count) if translog else [], start=count + 1):
        second[i, j] = second[j, i] = beta[index]
    slopes: Floats = beta[1 : count + 1] + (logs - logs.mean(axis=0)) @ second
    return slopes
