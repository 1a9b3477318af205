"""Seeded requests for any method: its own example, with other figures and other choices."""

import copy
import zlib
from dataclasses import dataclass
from itertools import cycle, islice, product
from typing import Literal, get_args, get_origin

import numpy as np
from pydantic import ValidationError

from hullmark.analyses import engine
from hullmark.errors import Refusal
from tests.support import analyse, prepared

KINDS = ("ordinary", "sizes", "zeros", "placeholders", "losses", "ties")
# A method may refuse these, at submission. It has to take the others.
REFUSABLE = ("zeros", "losses")
BETTER = {"input": -1, "undesirable_output": -1, "output": 1}
# Choices of how to work, not of what to compute.
_UNVARIED = ("method", "missing", "solver")
_FEW_DRAWS = {"replications": 100, "seed": 1}


@dataclass(frozen=True)
class Case:
    analysis: dict
    dataset: dict
    pair: tuple[str, str]
    """The second unit is the first, with less of one output in the last period."""

    def run(self):
        return analyse(self.dataset, **self.analysis)

    def copy(self):
        return copy.deepcopy(self)

    def named(self, *roles):
        return [each["name"] for each in self.dataset["variables"] if each["role"] in roles]

    def latest(self, unit_id):
        return [unit for unit in self.dataset["units"] if unit["id"] == unit_id][-1]


def choices(name):
    """The example's options, then each other value of each option that offers a few."""
    method = engine.METHODS[name]
    found = [{}]
    for option, field in method.options.model_fields.items():
        usual = method.example["analysis"].get(option, field.default)
        for value in _values(field.annotation) if option not in _UNVARIED else ():
            if value != usual and _accepted(method.example, {option: value}):
                found.append({option: value})
    return found


def _values(annotation):
    if annotation is bool:
        return (False, True)
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    parts = [part for part in get_args(annotation) if get_origin(part) is Literal]
    return get_args(parts[0]) if type(None) in get_args(annotation) and parts else ()


def _accepted(example, choice):
    try:
        prepared(example["dataset"], **example["analysis"] | choice)
    except (Refusal, ValidationError):
        return False
    return True


def pairings(name, every=False):
    """(choice, kind of data), so that each choice and each kind occurs; or every pair."""
    varied = choices(name)
    if every:
        return list(product(varied, KINDS))
    pairs = zip(cycle(varied), cycle(KINDS))
    return list(islice(pairs, max(len(varied), len(KINDS))))


def make(name, choice, kind, seed=0):
    method = engine.METHODS[name]
    example = copy.deepcopy(method.example)
    draws = {key: value for key, value in _FEW_DRAWS.items() if key in method.options.model_fields}
    analysis, dataset = example["analysis"] | choice | draws, example["dataset"]
    rng = np.random.default_rng([seed, zlib.crc32(f"{name}{choice}{kind}".encode())])
    variables = [each for each in dataset["variables"] if each["role"] != "other"]
    values = _figures(kind, len(dataset["units"]), [each["role"] for each in variables], rng)
    for unit, row in zip(dataset["units"], values.tolist(), strict=True):
        unit["values"] |= {each["name"]: v for each, v in zip(variables, row, strict=True)}
    return Case(analysis, dataset, _plant_dominated(dataset, rng))


def _figures(kind, units, roles, rng):
    size = 10 ** rng.uniform(0, 4 if kind == "sizes" else 0.7, (units, 1))
    values = size * rng.uniform(10, 40, (units, len(roles)))
    # The first variable of each role stays whole, so that every unit uses and makes something.
    later = np.array([role in roles[:index] for index, role in enumerate(roles)])
    some = (rng.random(values.shape) < 0.15) & later
    if kind == "ties":
        values = rng.integers(1, 5, values.shape).astype(float)
    # Maximin weights exist only where the outputs are small beside the inputs.
    values *= [100 if role == "input" else 1 for role in roles]
    if kind == "zeros":
        values[some] = 0
    elif kind == "placeholders":
        values = np.where(some, 1, (values * 1e13 / values.max()).round())
    elif kind == "losses":
        last_output = len(roles) - 1 - roles[::-1].index("output")
        values[rng.random(units) < 0.3, last_output] *= -0.5
    return values


def _plant_dominated(dataset, rng):
    ids = list(dict.fromkeys(unit["id"] for unit in dataset["units"]))
    better, worse = rng.choice(ids, 2, replace=False).tolist()
    models = {unit.get("period"): unit for unit in dataset["units"] if unit["id"] == better}
    copies = [unit for unit in dataset["units"] if unit["id"] == worse]
    for unit in copies:
        unit["values"] = dict(models[unit.get("period")]["values"])
    outputs = [each["name"] for each in dataset["variables"] if each["role"] == "output"]
    values, output = copies[-1]["values"], outputs[rng.integers(len(outputs))]
    values[output] -= 0.2 * abs(values[output])
    return better, worse
