"""What is worth saying about a dataset when it is stored, before any method is chosen."""

from collections.abc import Iterator

import numpy as np

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.results import Notice
from hullmark.arrays import Bools

_MAX_LISTED_UNITS = 1000


def warnings_about(dataset: Dataset) -> list[Notice]:
    return [*_role_warnings(dataset), *_cell_warnings(dataset)]


def _role_warnings(dataset: Dataset) -> Iterator[Notice]:
    for role in ("input", "output"):
        if not dataset.named(role):
            message = f"No variable has the role '{role}', which most methods need."
            yield Notice(code=f"no_{role}s", message=message)


def _cell_warnings(dataset: Dataset) -> Iterator[Notice]:
    values = dataset.values
    scored = np.array([variable.role != "other" for variable in dataset.variables])
    if (missing := np.isnan(values)).any():
        advice = "An analysis that uses them is refused, unless it sets `missing` to `exclude`."
        yield _about(dataset, missing, "missing_values", f"Some values are missing. {advice}")
    if (negative := (values < 0) & scored).any():
        advice = (
            "Most frontier models take them only under vrs, on the side that they do not scale. "
            "`directional` with the direction `absolute` takes them on both."
        )
        yield _about(dataset, negative, "negative_values", f"Some values are negative. {advice}")
    constant = (np.fmin.reduce(values) == np.fmax.reduce(values)) & scored
    if len(dataset) > 1 and constant.any():
        message = "Some variables have one value for every unit, so they tell no units apart."
        yield Notice(
            code="constant_variables", message=message, variables=_names(dataset, constant)
        )


def _about(dataset: Dataset, cells: Bools, code: str, message: str) -> Notice:
    units = dict.fromkeys(dataset.ids[row] for row in np.flatnonzero(cells.any(axis=1)))
    variables = _names(dataset, np.asarray(cells.any(axis=0)))
    return Notice(
        code=code, message=message, units=[*units][:_MAX_LISTED_UNITS], variables=variables
    )


def _names(dataset: Dataset, chosen: Bools) -> list[str]:
    return [dataset.variables[column].name for column in np.flatnonzero(chosen)]
