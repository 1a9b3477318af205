"""The same data in other clothes, for the methods that the laws see only through their summary."""

import numpy as np

from tests.support import dataset_from_arrays


def disguised(x, y):
    """Rows reversed, names that sort the other way, and other units of measure.

    Returns the dataset, the new id of each row, and each variable's new name and multiplier.
    """
    ids = [f"V{len(x) - row:03}" for row in range(len(x))]
    times = np.resize([1e9, 1e-6, 7], x.shape[1] + y.shape[1])
    new_x, new_y = np.split(np.hstack([x, y]) * times, [x.shape[1]], axis=1)
    dataset = dataset_from_arrays(new_x[::-1, ::-1], new_y[::-1, ::-1], ids=ids[::-1])
    sides = (("x", x.shape[1]), ("y", y.shape[1]))
    names = [f"{side}{index}" for side, width in sides for index in reversed(range(width))]
    return dataset, ids, list(zip(names, times, strict=True))
