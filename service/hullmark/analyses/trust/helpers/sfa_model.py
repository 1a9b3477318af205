"""From the options of `sfa` and a dataset to a regression, or to the reasons why there is none."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged
from hullmark.analyses.schema import Name
from hullmark.analyses.trust.helpers import covariates
from hullmark.analyses.variables import name_faults, unknown_variable, with_variables
from hullmark.arrays import Floats
from hullmark.errors import Fault, pointer, refuse
from hullmark.numerics import functional_form
from hullmark.numerics.design import dependent
from hullmark.numerics.sfa import Inefficiency, Model


class SfaOptions(DataOptions):
    """A frontier fitted by maximum likelihood, which tells inefficiency from noise."""

    method: Literal["sfa"]
    frontier: Literal["pooled"] = Field("pooled", description="One frontier serves all periods.")
    function: Literal["production", "cost", "distance"] = Field(
        "production",
        description="The default is `cost` with `cost` or `prices`, and else `distance` where "
        "there are several outputs.",
    )
    form: Literal["cobb_douglas", "translog"] = "cobb_douglas"
    inefficiency: Inefficiency = Field(
        "half_normal", description="With `factors`, the default is `truncated_normal`."
    )
    panel: Literal["pooled", "fixed", "decay"] = Field(
        "pooled",
        description="Every row has its own inefficiency; or each unit has one, which is constant "
        "or changes at a rate common to all.",
    )
    trend: bool = Field(False, description="The frontier shifts by a fixed share each period.")
    factors: list[Name] = Field(
        [],
        max_length=covariates.MOST_TERMS,
        description="What may explain inefficiency: variables, attributes, `group` or `period`.",
    )
    cost: Name | None = Field(
        None, description="The variable of total cost. Default: the priced inputs, or the only one."
    )
    prices: list[Name] | dict[Name, Name] = Field(
        [], description="The columns of the inputs' prices: a list, or by input."
    )
    confidence: float = Field(0.95, gt=0, lt=1)

    @property
    def price_columns(self) -> list[str]:
        return list(self.prices.values() if isinstance(self.prices, dict) else self.prices)

    @property
    def cost_columns(self) -> list[str]:
        """Those that a cost function reads beside the inputs and outputs."""
        separate = [self.cost] if self.cost and self.cost not in (self.inputs or []) else []
        return [*separate, *self.price_columns]


@dataclass(frozen=True)
class Specification:
    sample: Sample
    model: Model
    sign: float
    """Turns the model's β into the function's."""
    names: list[str]
    """The variables whose logarithms are `logs`."""
    logs: Floats
    shares: list[str]
    """The prices or inputs whose elasticities sum to 1. The first divides the others."""
    frontier_terms: list[str]
    inefficiency_terms: list[str]


def with_defaults(options: SfaOptions, dataset: Dataset) -> SfaOptions:
    given, update = options.model_fields_set, dict[str, object]()
    priced = bool(options.cost or options.prices)
    by_cost = options.function == "cost" or (priced and "function" not in given)
    if by_cost:
        update["function"] = "cost"
        refuse(_cost_name_faults(options, dataset))
        if options.inputs is None and options.cost:
            update["inputs"] = [options.cost]
        elif options.inputs is None and isinstance(options.prices, dict) and options.prices:
            update["inputs"] = list(options.prices)
    options = with_variables(options.model_copy(update=update), dataset)
    if "function" not in given and not by_cost and len(options.outputs or []) > 1:
        options.function = "distance"
    if options.factors and "inefficiency" not in given:
        options.inefficiency = "truncated_normal"
    refuse([*_option_faults(options, dataset), *covariates.factor_faults(options.factors, dataset)])
    return options


def _cost_name_faults(options: SfaOptions, dataset: Dataset) -> Iterator[Fault]:
    places = [("/analysis/cost", options.cost)] if options.cost else []
    if isinstance(options.prices, dict):
        for pair in options.prices.items():
            places += [(pointer("analysis", "prices", pair[0]), name) for name in pair]
    else:
        yield from name_faults(options.prices, dataset, "/analysis/prices", "output")
    for at, name in places:
        yield from unknown_variable(name, dataset, at)


def _option_faults(options: SfaOptions, dataset: Dataset) -> Iterator[Fault]:
    if options.function == "production" and len(options.outputs or []) > 1:
        message = 'A production function has one output. Name one, or use "function": "distance".'
        yield Fault("/analysis/outputs", message)
    if options.function == "cost":
        yield from _cost_faults(options)
    for option in ("cost", "prices") if options.function != "cost" else ():
        if getattr(options, option):
            message = f'\'{option}\' belongs to "function": "cost". Use that, or remove it.'
            yield Fault(f"/analysis/{option}", message)
    if options.factors and options.inefficiency != "truncated_normal":
        message = "'factors' move the mean of a 'truncated_normal'. Use that, or remove them."
        yield Fault("/analysis/inefficiency", message)
    if options.factors and options.panel != "pooled":
        message = "With 'factors' every row has its own inefficiency. Use 'pooled', or remove them."
        yield Fault("/analysis/panel", message)
    for option, wanted in (("panel", options.panel != "pooled"), ("trend", options.trend)):
        if wanted and len(dataset.period_order) < 2:
            message = f"'{option}' needs at least two periods. Give the units some, or remove it."
            yield Fault(f"/analysis/{option}", message)


def _cost_faults(options: SfaOptions) -> Iterator[Fault]:
    inputs = options.inputs or []
    if options.cost is None and isinstance(options.prices, dict) and options.prices:
        if set(inputs) != set(options.prices):
            message = "Give a price column for each input and for nothing else, or name 'cost'."
            yield Fault("/analysis/prices", message)
    elif options.cost is None and len(inputs) > 1:
        message = "Name the variable of total cost in 'cost', or give 'prices' by input."
        yield Fault("/analysis/cost", message)
    for name in set(options.price_columns) & {*inputs, options.cost, *(options.outputs or [])}:
        message = f"'{name}' is a price, and a cost or quantity too. Keep it in one place."
        yield Fault("/analysis/prices", message)


def specify(options: SfaOptions, dataset: Dataset, run: Run | None = None) -> Specification:
    """Refuses data that the model cannot be fitted to."""
    sample = covariates.select_with(options, dataset, options.factors, run, options.cost_columns)
    logged = [*sample.names, *options.cost_columns]
    trouble = "is not positive, so it has no logarithm. Correct it, or use 'partial_frontier'."
    refuse(sample.cell_faults(sample.columns(logged) <= 0, logged, trouble))
    response, names, logs, shares = _logarithms(options, sample)
    translog = options.form == "translog"
    pairs = [(names[i], names[j]) for i, j in functional_form.pairs(len(names)) if translog]
    listed = options.variables + options.price_columns
    terms = ["intercept", *names, *(":".join(sorted(pair, key=listed.index)) for pair in pairs)]
    terms += ["trend"] if options.trend else []
    factors = covariates.covariates(sample, options.factors)
    rest = ["sigma_u", "sigma_v"]
    if options.inefficiency == "truncated_normal":
        rest += [f"delta_{term.name}" for term in factors.terms] if options.factors else ["mu"]
    rest += ["eta"] if options.panel == "decay" else []
    if len(terms) > covariates.MOST_TERMS:
        message = (
            f"The frontier would have over {covariates.MOST_TERMS} terms. Use fewer variables."
        )
        refuse([Fault("/analysis/form", message)])
    remedy = "Add units, or use fewer variables or a simpler model."
    covariates.require_rows(len(sample), len(terms) + len(rest), remedy)
    covariates.refuse_collinear(factors)
    time = dataset.period_index[sample.rows].astype(float)
    columns = functional_form.columns(logs, translog)
    columns = np.column_stack([columns, time - time.min()]) if options.trend else columns
    if (twins := dependent(columns)).any():
        message = f"In the frontier, {covariates.collinear_words(flagged(terms, twins))}"
        refuse([Fault("/analysis", message)])
    sign = -1.0 if options.function == "cost" else 1.0
    firms = np.unique(np.array(dataset.ids)[sample.rows], return_inverse=True)[1]
    model = Model(
        sign * response,
        columns,
        options.inefficiency,
        factors=factors.columns if options.factors else None,
        firms=None if options.panel == "pooled" else firms,
        age=time.max() - time if options.panel == "decay" else None,
    )
    if options.panel != "pooled" and not 3 <= firms.max() + 1 < len(sample):
        message = "A panel needs three units, and some seen in several periods. Use 'pooled'."
        refuse([Fault("/analysis/panel", message)])
    return Specification(sample, model, sign, names, logs, shares, terms, rest)


def _logarithms(options: SfaOptions, sample: Sample) -> tuple[Floats, list[str], Floats, list[str]]:
    """The left side; the names and logarithms of the right; and the `shares`."""
    if options.function == "production":
        return np.log(sample.y[:, 0]), sample.inputs, np.log(sample.x), []
    if options.function == "distance":
        shares, total = list(options.inputs or []), np.ones(len(sample))
    else:
        shares, total = options.price_columns[::-1], _total_cost(options, sample)
    divisor = np.log(sample.columns(shares[:1])).sum(axis=1, keepdims=True)
    others = sorted(shares[1:])
    logs = np.hstack([np.log(sample.y), np.log(sample.columns(others)) - divisor])
    return np.log(total) - divisor[:, 0], [*sample.outputs, *others], logs, shares


def _total_cost(options: SfaOptions, sample: Sample) -> Floats:
    if options.cost:
        return sample.columns([options.cost])[:, 0]
    spent = sample.x
    if isinstance(options.prices, dict) and options.prices:
        spent = spent * sample.columns([options.prices[name] for name in sample.inputs])
    total: Floats = spent.sum(axis=1)
    return total
