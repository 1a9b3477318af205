"""`network_sbm`: the slacks-based measure of a unit whose divisions supply each other."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import ConfigDict, Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.dataset import LARGEST, Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import explaining, gains, linking, outcomes, production
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, add_peers
from hullmark.analyses.frontier.helpers.linking import LinkedOptions, LinkedScore, PartScore
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import fixed
from hullmark.analyses.results import ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.schema import Name, Strict, suggestion
from hullmark.analyses.variables import name_faults, unknown_variable
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics import linked
from hullmark.numerics.ranking import TIE


class Division(Strict):
    name: Name
    inputs: list[Name] = Field([])
    outputs: list[Name] = Field([])
    weight: float | None = Field(
        None, gt=0, le=LARGEST, description="Only ratios matter. Default: equal."
    )


class DivisionLink(Strict):
    """What one division makes and another uses."""

    model_config = ConfigDict(serialize_by_alias=True)

    variable: Name
    source: Name = Field(alias="from")
    to: Name
    kind: Literal["free", "fixed"] = Field("free", description="Whether a target may change it.")


class NetworkOptions(LinkedOptions):
    """Tone and Tsutsui's network SBM. The divisions name the inputs and outputs."""

    method: Literal["network_sbm"]
    divisions: list[Division] = Field(min_length=2, max_length=50)
    links: list[DivisionLink] = Field([], max_length=200)

    @property
    def flows(self) -> list[str]:
        return sorted(link.variable for link in self.links)


class NetworkScore(LinkedScore):
    """The share of its inputs that a unit needs, marked down for forgone output, over divisions."""


class DivisionScore(PartScore):
    """One division of a unit."""

    division: str


class DivisionPeer(PeerRow):
    """One of the units whose mix is a division's benchmark."""

    division: str


class NetworkTarget(UnitRow):
    """What one variable or link of a unit would be on the frontier."""

    variable: str
    actual: float
    target: float


def prepare(options: NetworkOptions, dataset: Dataset, limits: Limits) -> NetworkOptions:
    refuse([*_variable_faults(options, dataset), *_division_faults(options)])
    refuse(_side_faults(options))
    total = sum(division.weight or 1 for division in options.divisions)
    divisions = [
        d.model_copy(update={"weight": (d.weight or 1) / total}) for d in options.divisions
    ]
    sides = {side: _named(options, side) for side in ("inputs", "outputs")}
    options = options.model_copy(update={**sides, "divisions": divisions})
    sample = select(options, dataset, also=options.flows)
    refuse(production.positive_faults(sample, sample.names + options.flows))
    sizes = [len(part) for part in sample.frontiers(options)]
    rows = len(sample.names) + 2 * len(options.links)
    linking.enforce_size(options, sizes, len(divisions), rows, limits)
    return options


def _named(options: NetworkOptions, side: str) -> list[str]:
    return [name for division in options.divisions for name in getattr(division, side)]


def _variable_faults(options: NetworkOptions, dataset: Dataset) -> Iterator[Fault]:
    places = []
    for index, division in enumerate(options.divisions):
        at = f"/analysis/divisions/{index}"
        yield from name_faults(division.inputs, dataset, f"{at}/inputs", "output")
        yield from name_faults(division.outputs, dataset, f"{at}/outputs", "input")
        places += [(at, name) for name in division.inputs + division.outputs]
    for index, link in enumerate(options.links):
        at = f"/analysis/links/{index}/variable"
        yield from unknown_variable(link.variable, dataset, at)
        places.append((at, link.variable))
    seen = set()
    for at, name in places:
        if name in seen:
            yield Fault(at, f"'{name}' is used twice. Split it into a variable for each use.")
        seen.add(name)
    for side in ("inputs", "outputs"):
        given = getattr(options, side)
        if given is not None and set(given) != set(_named(options, side)):
            yield Fault(f"/analysis/{side}", f"The divisions name the {side}. Remove this list.")


def _division_faults(options: NetworkOptions) -> Iterator[Fault]:
    names = [division.name for division in options.divisions]
    weighted = any(division.weight for division in options.divisions)
    for index, division in enumerate(options.divisions):
        at = f"/analysis/divisions/{index}"
        if division.name in names[:index]:
            yield Fault(f"{at}/name", f"Two divisions are named '{division.name}'. Rename one.")
        if weighted and division.weight is None:
            yield Fault(f"{at}/weight", "Give every division a weight, or none.")
    for index, link in enumerate(options.links):
        for key, name in (("from", link.source), ("to", link.to)):
            if name not in names:
                message = f"There is no division '{name}'. {suggestion(name, names)}"
                yield Fault(f"/analysis/links/{index}/{key}", message)
        if link.source == link.to:
            yield Fault(f"/analysis/links/{index}/to", "A link joins two divisions. Change one.")


def _side_faults(options: NetworkOptions) -> Iterator[Fault]:
    joined = {division.name: {division.name} for division in options.divisions}
    for link in options.links:
        both = joined[link.source] | joined[link.to]
        joined |= dict.fromkeys(both, both)
    for index, division in enumerate(options.divisions):
        at, name = f"/analysis/divisions/{index}", division.name
        reach = [other for other in options.divisions if other.name in joined[name]]
        if not division.inputs + division.outputs:
            yield Fault(at, f"'{name}' has nothing to score. Give it an input or an output.")
        for side in ("input", "output"):
            if options.orientation == side and not getattr(division, f"{side}s"):
                remedy = 'Give it one, or set "orientation": "none".'
                yield Fault(f"{at}/{side}s", f"'{name}' has no {side} to score. {remedy}")
            elif not any(getattr(other, f"{side}s") for other in reach):
                message = f"Neither '{name}' nor a division linked to it has an {side}. Add one."
                yield Fault(f"{at}/{side}s", message)


def run(options: NetworkOptions, _: Dataset, run: Run) -> ScoreSummary:
    names = [division.name for division in options.divisions]
    for sample in production.frontier_samples(
        options, run, options.returns_to_scale, options.flows
    ):
        found, rows = _model(options, sample).measure(range(len(names)), run.solver), sample.rows
        run.add(
            "scores",
            rows,
            score=found.score,
            status=outcomes.statuses(run, rows, found.status),
            split_unique=linking.split_unique(run, rows, found, "divisions"),
        )
        run.add(
            "divisions",
            np.repeat(rows, len(names)),
            division=names * len(rows),
            score=found.parts.ravel(),
            lowest=found.lowest.ravel(),
            highest=found.highest.ravel(),
        )
        ok = ~np.isnan(found.score)
        for division, mix in zip(options.divisions, found.mixes, strict=True):
            add_peers(run, rows[ok], sample, mix.take(ok), division=division.name)
            made = [link.variable for link in options.links if link.source == division.name]
            linking.add_targets(run, sample, mix, ok, division.inputs + division.outputs + made)
    return ScoreSummary(**run.overview())


def _model(options: NetworkOptions, sample: Sample) -> linked.Linked:
    place = {division.name: index for index, division in enumerate(options.divisions)}
    links = sorted(options.links, key=lambda link: link.variable)
    parts = []
    for division in options.divisions:
        held = [k.variable for k in links if k.kind == "fixed" and k.source == division.name]
        x, y = (sample.columns(sorted(side)) for side in (division.inputs, division.outputs))
        parts.append(linked.Part(x, y, sample.columns(held), division.weight or 1))
    flows = [
        linked.Link(sample.columns([link.variable])[:, 0], place[link.source], place[link.to])
        for link in links
    ]
    return linked.Linked(parts, flows, options.returns_to_scale, options.orientation)


def _headline(view: View) -> Iterator[str]:
    return linking.weakest_on_average(view.rows("divisions"), "division")


def _sentences(view: View, unit: Record) -> Iterator[str]:
    known = [row for row in view.by_unit("divisions")[unit["unit"]] if row["score"] is not None]
    if not known:
        return
    worst = min(known, key=lambda row: row["score"])
    if max(row["score"] for row in known) - worst["score"] <= TIE:
        yield f"It scores {fixed(worst['score'])} in every division."
    else:
        yield f"Its weakest division is {named(worst['division'])}, at {fixed(worst['score'])}."
    yield from linking.other_splits(worst, "division")


def _by_division(view: View) -> Iterator[Chart]:
    caption = "The score of each division of each unit."
    yield stock.score_heat(view, "Where it is lost", caption, view.by_unit("divisions"), "division")


METHOD = Method(
    title="Network slacks-based measure",
    answers="Which of a unit's divisions holds it back?",
    options=NetworkOptions,
    summary=ScoreSummary,
    tables={
        "scores": NetworkScore,
        "divisions": DivisionScore,
        "peers": DivisionPeer,
        "targets": NetworkTarget,
    },
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: len(dataset) * (1 + 2 * len(options.divisions)),
    example={
        "dataset": insurers(
            staff="input", expenses="input", premiums="intermediate", investment_income="output"
        ),
        "analysis": {
            "method": "network_sbm",
            "divisions": [
                {"name": "Sales", "inputs": ["expenses"]},
                {"name": "Investing", "inputs": ["staff"], "outputs": ["investment_income"]},
            ],
            "links": [{"variable": "premiums", "from": "Sales", "to": "Investing"}],
        },
    },
    meaning=Meaning(
        headline=[stock.first_and_last, _headline],
        score=lambda _: "1 is best practice in every division; less means waste or lost output.",
        gains=gains.at_targets,
        sentences=[_sentences],
        panels=[explaining.changes],
        charts=[_by_division, explaining.gains],
        hidden=["targets"],
        unit_columns=["peer"],
    ),
)
