"""`merger`: what joining units would save, and how much of that needs no merger."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, GREEN, ORANGE, Bars, Chart, Key, Line, Table, bar
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.decisions.helpers import planning
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import outcomes
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import amount, counted, percent
from hullmark.analyses.results import Row, Status, Summary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import Name
from hullmark.analyses.view import MOST_CHARTED, Record, View
from hullmark.analyses.words import unit_name
from hullmark.arrays import Ints
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.merger import Gains, merge
from hullmark.numerics.radial import Measure
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Returns, Technology
from hullmark.solver.programs import INFEASIBLE, STATUS_NAMES, UNVERIFIED

MOST_MERGERS = 10_000
_MOST_NAMED = 4


class MergerOptions(planning.Planning):
    """Each merger is judged alone, against the units as they are before any merger."""

    method: Literal["merger"]
    returns_to_scale: Returns = "ndrs"
    mergers: list[Annotated[list[Name], Field(min_length=2)]] = Field(
        min_length=1, max_length=MOST_MERGERS, description="Each is the ids of its members."
    )


class MergerRow(Row):
    """A merger's factors on inputs, or on outputs: overall = learning × harmony × size."""

    merger: int = Field(description="Its place in the request, from 1.")
    members: str
    status: Status
    gain: float | None = Field(description="The part of inputs saved, or of outputs added.")
    gain_apart: float | None = Field(description="The part of that which needs no merger.")
    overall: float | None
    pure: float | None = Field(description="Once each member is efficient: harmony × size.")
    learning: float | None = Field(description="From each member's reaching best practice.")
    harmony: float | None = Field(description="From a better mix of inputs and outputs.")
    size: float | None = Field(description="From working at the larger scale.")


class MergerTotal(Row):
    """A merger's total of one input or, under output orientation, one output."""

    merger: int
    members: str
    variable: str
    today: float
    apart: float | None = Field(description="After the gain that needs no merger.")
    merged: float | None = Field(description="After the whole gain.")


class MergerSummary(Summary):
    """`worthwhile` counts the mergers that gain something which their members cannot gain alone."""

    period: str | None
    mergers: int
    worthwhile: int
    largest_gain: float | None


def prepare(options: MergerOptions, dataset: Dataset, _: Limits) -> MergerOptions:
    options = planning.prepare(options, dataset)
    refuse(_member_faults(options, *planning.units_of(options, dataset)))
    return options


def _member_faults(options: MergerOptions, sample: Sample, current: Ints) -> Iterator[Fault]:
    known, makes = planning.places(sample, current), sample.y[current].sum(axis=1) > 0
    for index, members in enumerate(options.mergers):
        at, seen = f"/analysis/mergers/{index}", set()
        for place, unit in enumerate(members):
            if unit not in known:
                message = planning.unknown_unit(options, sample.dataset, unit, known)
                yield Fault(f"{at}/{place}", message)
            elif unit in seen:
                yield Fault(f"{at}/{place}", f"'{unit}' is listed twice. Remove one.")
            seen.add(unit)
        if all(unit in known and not makes[known[unit]] for unit in members):
            yield Fault(
                at, "These units make nothing, so there is no gain to measure. Remove them."
            )


def run(options: MergerOptions, dataset: Dataset, run: Run) -> MergerSummary:
    sample, current = planning.units_of(options, dataset)
    planning.warn_about_data(options, sample, run)
    known = planning.places(sample, current)
    groups = [current[sorted(known[unit] for unit in members)] for members in options.mergers]
    measure = Measure(Technology(sample.x, sample.y, options.returns_to_scale), options.orientation)
    gains, members = merge(measure, groups, run.solver), ["+".join(m) for m in options.mergers]
    gain = measure.sense * (1 - gains.overall)
    run.add(
        "mergers",
        merger=np.arange(len(groups)) + 1,
        members=members,
        status=STATUS_NAMES[gains.status],
        gain=gain,
        gain_apart=measure.sense * (1 - gains.learning),
        overall=gains.overall,
        pure=gains.pure,
        learning=gains.learning,
        harmony=gains.harmony,
        size=gains.pure / gains.harmony,
    )
    _add_totals(sample, measure, gains, members, run)
    _warn(sample, groups, gains, run)
    return MergerSummary(
        period=options.period,
        mergers=len(groups),
        worthwhile=int((measure.sense * (1 - gains.pure) > TIE).sum()),
        largest_gain=None if np.isnan(gain).all() else float(np.nanmax(gain)) + 0.0,
    )


def _add_totals(
    sample: Sample, measure: Measure, gains: Gains, members: list[str], run: Run
) -> None:
    side = np.flatnonzero(measure.scaled)
    run.add(
        "totals",
        merger=np.repeat(np.arange(len(members)) + 1, len(side)),
        members=np.repeat(np.array(members, dtype=object), len(side)),
        variable=[sample.names[index] for index in side] * len(members),
        today=gains.combined[:, side].ravel(),
        apart=(gains.combined[:, side] * gains.learning[:, None]).ravel(),
        merged=(gains.combined[:, side] * gains.overall[:, None]).ravel(),
    )


def _warn(sample: Sample, groups: list[Ints], gains: Gains, run: Run) -> None:
    def rows(status: int) -> Ints:
        units = [unit for at in np.flatnonzero(gains.status == status) for unit in groups[at]]
        return sample.rows[np.unique(units).astype(np.intp)]

    if len(large := rows(INFEASIBLE)):
        message = (
            "Some mergers of these units would be larger than any benchmark, so the data cannot "
            'say what they would gain in all. "returns_to_scale": "ndrs" assumes that size does '
            "no harm."
        )
        run.warn("infeasible", message, large)
    outcomes.warn_unverified(run, rows(UNVERIFIED), "gain from a merger")


def _by_gain(view: View) -> list[Record]:
    measured = (row for row in view.rows("mergers") if row["status"] == "ok")
    return sorted(measured, key=lambda row: -row["gain"])


def _name(view: View, row: Record) -> str:
    members = view.job.analysis["mergers"][row["merger"] - 1]
    more = [f"{len(members) - _MOST_NAMED:,} more"] if len(members) > _MOST_NAMED else []
    return " + ".join([*map(unit_name, members[:_MOST_NAMED]), *more])


def _without_merging(gain: float, apart: float) -> str:
    if apart <= TIE:
        return "All of that needs the merger."
    if apart >= gain - TIE:
        return "None of that needs a merger: best practice apart would give as much or more."
    if percent(apart) == percent(gain):
        return "Next to none of that needs a merger, only best practice."
    return f"A gain of {percent(apart)} needs no merger, only best practice."


def _headline(view: View) -> Iterator[str]:
    rows, count = _by_gain(view), view.summary["mergers"]
    saving = view.job.analysis["orientation"] == "input"
    if rows and (best := rows[0])["gain"] > TIE:
        what = "save {} of their inputs" if saving else "add {} to their outputs"
        most = f", the most of the {counted(len(rows), 'merger')}" if len(rows) > 1 else ""
        yield f"Merging {_name(view, best)} could {what.format(percent(best['gain']))}{most}."
        yield _without_merging(best["gain"], best["gain_apart"])
    elif rows:
        yield "No merger that could be measured would gain anything."
    if count > 1 and rows:
        worthwhile = view.summary["worthwhile"]
        yield f"In {worthwhile:,} of the {count:,}, merging gains more than the members can alone."
        sense = 1 if saving else -1
        most_added = max(rows, key=lambda row: sense * (1 - row["pure"]))
        if (added := sense * (1 - most_added["pure"])) > TIE and most_added is not rows[0]:
            yield f"The merger itself adds most for {_name(view, most_added)}: {percent(added)}."
    if count > len(rows):
        yield f"The data cannot say what {counted(count - len(rows), 'merger')} would gain."


def _gains(view: View) -> Iterator[Chart]:
    parts = {"learning": "Best practice, apart", "harmony": "A better mix", "size": "Larger size"}
    tones = (BLUE, GREEN, ORANGE)
    sense, rows = 1 if view.job.analysis["orientation"] == "input" else -1, _by_gain(view)
    lines = [
        Line(
            _name(view, row),
            [
                bar(100 * sense * (1 - row[part]), tone=tones[lane], lane=(lane, len(parts)))
                for lane, part in enumerate(parts)
            ],
            percent(row["gain"]),
        )
        for row in islice(rows, MOST_CHARTED)
    ]
    caption = (
        "Each bar is one source of gain, in per cent, and the figure is the gain in all. Only the "
        "mix and the size need the members to work together. The cost of merging is not counted."
    )
    if len(rows) > len(lines):
        caption += f" Shown: the {len(lines)} largest of {len(rows):,}."
    legend: list[Key] = [("bar", t, words) for t, words in zip(tones, parts.values(), strict=True)]
    yield Bars("Where the gain comes from", caption, lines, base=0, legend=legend)


def _best_totals(view: View) -> Table | None:
    """Mergers may share members, so their gains cannot be added up."""
    for best in _by_gain(view)[:1]:
        rows = (row for row in view.rows("totals") if row["merger"] == best["merger"])
        totals = {row["variable"]: (row["today"], row["merged"]) for row in rows}
        note = "For the merger that gains most, at best practice. Its cost is not counted."
        return stock.gains_table(view, totals, note)
    return None


METHOD = Method(
    title="Merger gains",
    answers="What would joining these units save, and how much of that needs no merger?",
    options=MergerOptions,
    summary=MergerSummary,
    tables={"mergers": MergerRow, "totals": MergerTotal},
    prepare=prepare,
    run=run,
    programs=lambda options, _: sum(3 + len(members) for members in options.mergers),
    example={
        "dataset": insurers(),
        "analysis": {
            "method": "merger",
            "mergers": [["Alder", "Birch"], ["Cedar", "Larch", "Rowan"], ["Elm", "Hazel"]],
        },
    },
    meaning=Meaning(
        headline=[_headline],
        gains=_best_totals,
        charts=[_gains],
        labels={"gain_apart": "Gain apart"},
        formats=dict.fromkeys(("gain", "gain_apart"), percent)
        | dict.fromkeys(("today", "apart", "merged"), amount),
        hidden=["totals.merger", "mergers.merger"],
        unit_columns=["members"],
    ),
)
