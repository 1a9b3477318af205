"""Classical AHP on the judgments' middle values: two ways to weights, and the consistency ratio.

Any connected set of pairs will do. With every pair, each is its textbook form.
"""

import numpy as np

from hullmark.arrays import Floats
from hullmark.numerics.fuzzy import Comparisons

ACCEPTABLE_RATIO = 0.1
_RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}


def geometric_mean_weights(comparisons: Comparisons) -> Floats:
    """The rows' geometric means, which fit the judgments' logarithms by least squares."""
    logs = _fitted_logs(_matrix(comparisons))
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def eigenvector(comparisons: Comparisons) -> tuple[Floats, float]:
    """The principal eigenvector and its eigenvalue. A missing pair takes the weights' own ratio."""
    matrix = _matrix(comparisons)
    logs = _fitted_logs(matrix)
    # Dividing by the fitted ratios keeps the eigenvalues, and makes small weights accurate.
    residuals = matrix * np.exp(np.where(matrix > 0, logs - logs[:, None], 0.0))
    values, vectors = np.linalg.eig(residuals + np.diag((matrix == 0).sum(axis=1)))
    principal = values.real.argmax()
    weights = np.abs(vectors[:, principal]) * np.exp(logs - logs.max())
    return weights / weights.sum(), float(values[principal].real)


def consistency_ratio(comparisons: Comparisons) -> float:
    """How inconsistent the judgments are, where 1 is as much as random ones of as many pairs."""
    count = comparisons.count
    # Only the pairs beyond those that link the criteria can contradict anything.
    spare = (np.count_nonzero(_matrix(comparisons)) - count) // 2 - (count - 1)
    if spare == 0:
        return 0.0
    index = (eigenvector(comparisons)[1] - count) / (count - 1)
    share = spare / ((count - 1) * (count - 2) / 2)
    return max(0.0, round(float(index / (random_index(count) * share)), 12))


def random_index(count: int) -> float:
    """Saaty's table, and beyond it Alonso and Lamata's line for the mean eigenvalue."""
    return _RANDOM_INDEX.get(count) or (1.7699 * count - 4.3513) / (count - 1)


def _matrix(comparisons: Comparisons) -> Floats:
    """0 where a pair was not compared."""
    matrix = np.eye(comparisons.count)
    matrix[comparisons.a, comparisons.b] = comparisons.corners[:, 1]
    matrix[comparisons.b, comparisons.a] = 1 / comparisons.corners[:, 1]
    return matrix


def _fitted_logs(matrix: Floats) -> Floats:
    made = matrix > 0
    laplacian = np.diag(made.sum(axis=1)) - made
    # Adding 1 throughout picks the solution that sums to zero.
    return np.linalg.solve(laplacian + 1.0, np.log(np.where(made, matrix, 1.0)).sum(axis=1))
