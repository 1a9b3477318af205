"""Ways to restate a dataset that must not move a ranking, and the studies' judgments."""

import copy

import numpy as np

from tests.support import rows_of, study


def shuffled(dataset, seed=0):
    """Rows and columns in another order, and renamed so that sorting cannot restore it.

    Returns the dataset and each unit's new id.
    """
    rng = np.random.default_rng(seed)

    def renamed(names):
        names = sorted(set(names))
        return {n: f"{k:03}{n}" for n, k in zip(names, rng.permutation(len(names)), strict=True)}

    ids = renamed(unit["id"] for unit in dataset["units"])
    names = renamed(variable["name"] for variable in dataset["variables"])
    units = [
        {**u, "id": ids[u["id"]], "values": {names[n]: v for n, v in u["values"].items()}}
        for u in dataset["units"]
    ]
    variables = [{**v, "name": names[v["name"]]} for v in dataset["variables"]]
    rng.shuffle(units)
    rng.shuffle(variables)
    return {"variables": variables, "units": units}, ids


def rescaled(dataset, seed=0):
    """Each variable in another unit of measure."""
    rng, dataset = np.random.default_rng(seed), copy.deepcopy(dataset)
    for variable in dataset["variables"]:
        factor = 10 ** rng.uniform(-3, 9)
        for unit in dataset["units"]:
            unit["values"][variable["name"]] *= factor
    return dataset


def assert_same_ranking(first, second, ids=None):
    others = {(row["unit"], row["period"]): row for row in rows_of(second)}
    for row in rows_of(first):
        other = others[ids[row["unit"]] if ids else row["unit"], row["period"]]
        assert (row["rank"], row["status"]) == (other["rank"], other["status"])
        assert row["score"] is None or abs(row["score"] - other["score"]) < 1e-7


def described(dataset, **fields):
    """The dataset with a field, such as `importance`, set on each variable in turn."""
    dataset = copy.deepcopy(dataset)
    for field, values in fields.items():
        for variable, value in zip(dataset["variables"], values, strict=True):
            variable[field] = value
    return dataset


def judgment(a, b, value, **more):
    return {"a": a, "b": b, "value": value, **more}


def perspective_judgments():
    return [
        judgment(row["a"], row["b"], [float(row[corner]) for corner in ("low", "mid", "high")])
        for row in study("perspective_judgments")
    ]
