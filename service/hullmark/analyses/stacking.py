"""Several datasets as one."""

from collections.abc import Sequence

import numpy as np

from hullmark.analyses.dataset import Dataset, Variable
from hullmark.arrays import Floats


def stack(parts: Sequence[Dataset], variables: list[Variable]) -> Dataset:
    """The parts' rows in turn, under these variables. One that a part lacks is missing there."""
    names = {name for part in parts for name, own in part.attributes.items() if any(own)}
    return Dataset(
        name=None,
        variables=variables,
        ids=[unit for part in parts for unit in part.ids],
        periods=[period for part in parts for period in part.periods],
        groups=[group for part in parts for group in part.groups],
        values=np.vstack([_values(part, variables) for part in parts]),
        attributes={
            name: [text for part in parts for text in part.attributes.get(name, [None] * len(part))]
            for name in sorted(names)
        },
    )


def _values(part: Dataset, variables: list[Variable]) -> Floats:
    values = np.full((len(part), len(variables)), np.nan)
    for column, variable in enumerate(variables):
        if variable.name in part.position:
            values[:, column] = part.values[:, part.position[variable.name]]
    return values
