"""Factors that may explain inefficiency, as the columns of a regression.

A factor is a variable, or else a category: an attribute, `group` or `period`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.options import DataOptions
from hullmark.analyses.periods import natural_key
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, exclude, flagged, select
from hullmark.analyses.schema import listing, suggestion
from hullmark.arrays import Bools, Floats, Ints
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.numerics.design import dependent

MOST_TERMS = 100
_AT = "/analysis/factors"


@dataclass(frozen=True)
class Term:
    factor: str | None = None
    level: str | None = None
    base: str | None = None

    @property
    def name(self) -> str:
        return f"{self.factor}={self.level}" if self.level else self.factor or "intercept"


@dataclass(frozen=True)
class Covariates:
    """A column for each term, the intercept first, and a row for each of a sample's."""

    terms: list[Term]
    columns: Floats

    def of(self, factor: str | None) -> Ints:
        return np.flatnonzero([term.factor == factor for term in self.terms])

    def factors(self, chosen: Bools) -> list[str]:
        terms = (term for term, flag in zip(self.terms, chosen, strict=True) if flag)
        return list(dict.fromkeys(str(term.factor) for term in terms))


def categories(dataset: Dataset) -> dict[str, Sequence[str | None]]:
    """Each row's level in each category. A variable of the same name hides one."""
    keys = {"group": dataset.groups, "period": dataset.periods}
    found = {**{name: levels for name, levels in keys.items() if any(levels)}, **dataset.attributes}
    return {name: levels for name, levels in found.items() if name not in dataset.position}


def numeric(factors: Sequence[str], dataset: Dataset) -> list[str]:
    return [name for name in factors if name in dataset.position]


def factor_faults(factors: Sequence[str], dataset: Dataset) -> Iterator[Fault]:
    known = [*dataset.position, *categories(dataset)]
    for index, name in enumerate(factors):
        if name in ("group", "period") and name not in known:
            yield Fault(f"{_AT}/{index}", f"No unit has a {name}. Give them one, or remove it.")
        elif name not in known:
            message = f"The dataset has no variable or attribute '{name}'."
            yield Fault(f"{_AT}/{index}", f"{message} {suggestion(name, known)}")
        elif name in factors[:index]:
            yield Fault(f"{_AT}/{index}", f"'{name}' is listed twice. Remove one.")


def select_with(
    options: DataOptions,
    dataset: Dataset,
    factors: Sequence[str],
    run: Run | None = None,
    also: Sequence[str] = (),
) -> Sample:
    """As `select`, and a unit with no level in a category has a missing value too."""
    sample = select(options, dataset, run, also=[*also, *numeric(factors, dataset)])
    used = {name: levels for name, levels in categories(dataset).items() if name in factors}
    holes = np.zeros((len(sample), len(used)), dtype=bool)
    for column, levels in enumerate(used.values()):
        holes[:, column] = [levels[row] is None for row in sample.rows]
    incomplete = holes.any(axis=1)
    if options.missing == "error" or incomplete.all():
        refuse(_level_faults(sample, list(used), holes))
    if run is not None:
        gaps = flagged(list(used), holes.any(axis=0))
        exclude(run, sample.rows[incomplete], "missing_values", "have a missing value", gaps)
    return sample.take(np.flatnonzero(~incomplete))


def _level_faults(sample: Sample, names: list[str], holes: Bools) -> Iterator[Fault]:
    for index, column in np.argwhere(holes):
        row, name = sample.rows[index], names[column]
        place = ("attributes", name) if name in sample.dataset.attributes else (name,)
        yield Fault(
            pointer("dataset", "units", row, *place),
            f"Unit {sample.dataset.describe(row)} has no '{name}'. Supply it, or set "
            '"missing": "exclude" to leave the unit out.',
        )


def covariates(
    sample: Sample, factors: Sequence[str], base_levels: Mapping[str, str] | None = None
) -> Covariates:
    """A category has a column for each level but its base, which by default is its first."""
    dataset, terms, columns = sample.dataset, [Term()], [np.ones(len(sample))]
    for index, name in enumerate(factors):
        if name in dataset.position:
            terms.append(Term(name))
            columns.append(sample.columns([name])[:, 0])
            continue
        own = np.array(categories(dataset)[name], dtype=object)[sample.rows]
        dated = name == "period" and name not in dataset.attributes
        levels = list(dict.fromkeys(own)) if dated else sorted(set(own), key=natural_key)
        base = (base_levels or {}).get(name, levels[0])
        refuse(_category_faults(name, levels, base, MOST_TERMS - len(terms), f"{_AT}/{index}"))
        terms += [Term(name, level, base) for level in levels if level != base]
        columns += [(own == level).astype(float) for level in levels if level != base]
    return Covariates(terms, np.column_stack(columns))


def _category_faults(
    name: str, levels: list[str], base: str, room: int, at: str
) -> Iterator[Fault]:
    if base not in levels:
        message = f"No unit has '{base}' as its '{name}'. {suggestion(base, levels)}"
        yield Fault(pointer("analysis", "base_levels", name), message)
    if len(levels) == 1:
        yield Fault(at, f"'{name}' is the same for every unit, so it explains nothing. Remove it.")
    if len(levels) - 1 > room:
        yield Fault(
            at,
            f"'{name}' has {len(levels):,} levels, which makes more than {MOST_TERMS} "
            "coefficients. Merge levels, or remove it.",
        )


def collinear_words(names: Sequence[str]) -> str:
    quoted = listing((f"'{name}'" for name in names), 10)
    if len(names) == 1:
        return f"{quoted} does not vary enough for its effect to be measured. Remove it."
    return (
        f"{quoted} are collinear: each is constant or follows from the others, so their effects "
        "cannot be told apart. Remove one."
    )


def refuse_collinear(found: Covariates) -> None:
    if (twins := dependent(found.columns)).any():
        raise Refusal([Fault(_AT, collinear_words(found.factors(twins)))])


def require_rows(rows: int, parameters: int, remedy: str) -> None:
    if rows < parameters + 2:
        message = (
            f"Too few units: {parameters} parameters need at least {parameters + 2} rows, and "
            f"there are {rows}. {remedy}"
        )
        raise Refusal([Fault("/dataset/units", message)])
