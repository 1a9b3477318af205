"""The importance that a dataset states for its variables."""

from collections.abc import Iterator, Sequence

import numpy as np

from hullmark.analyses.dataset import Dataset
from hullmark.arrays import Floats
from hullmark.errors import Fault, pointer


def importance_of(dataset: Dataset, names: Sequence[str]) -> Floats:
    """All 1 where none is stated."""
    return np.array([dataset.variable(name).stated_importance() or 1.0 for name in names])


def importance_faults(dataset: Dataset, names: Sequence[str]) -> Iterator[Fault]:
    """Importance is relative, so there is no neutral value for a variable that lacks one."""
    unstated = [name for name in names if dataset.variable(name).stated_importance() is None]
    for name in unstated if len(unstated) < len(names) else []:
        yield Fault(
            pointer("dataset", "variables", dataset.position[name], "importance"),
            f"'{name}' has no importance though others do. Give every variable an 'importance' "
            "or 'ratings', or give none.",
        )
