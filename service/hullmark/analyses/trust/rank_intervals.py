"""`rank_intervals`: each unit's best and worst rank over all admissible weights."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, Bars, Chart, Key, Line, Mark, dot
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import outcomes, production
from hullmark.analyses.frontier.helpers.restrictions import Relative, restriction_faults
from hullmark.analyses.frontier.helpers.unit_parts import Searching, UnitWork, by_unit
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import counted, fixed
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.trust.helpers import admissible
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import listed, unit_name
from hullmark.arrays import Floats, Ints
from hullmark.errors import refuse
from hullmark.limits import Limits
from hullmark.numerics.radial import Measure, radial
from hullmark.numerics.rank_intervals import dominance, least_ratios, rank_interval
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Technology
from hullmark.solver.programs import OK

# Submission must stay quick, so it looks for conflicts in this many periods. The job does the rest.
_PERIODS_AT_SUBMISSION = 30


class RankIntervalsOptions(Searching):
    """The ranks that a unit can take when every unit gets the same weights."""

    method: Literal["rank_intervals"]
    returns_to_scale: Literal["crs"] = "crs"
    weight_restrictions: list[Relative] = Field(
        [], max_length=100, description="A share is taken at the mean unit."
    )


class RankInterval(ScoreRow):
    """A unit's highest score under any admissible weights, as a fraction of the best unit's."""

    best_rank: int | None = Field(description="A tie counts in its favour.")
    worst_rank: int | None = Field(description="A tie counts against it.")
    lowest_score: float | None = Field(description="Under the weights that suit it least.")
    dominates: int | None = Field(description="How many units can never be ahead of it.")
    dominated_by: int | None = Field(description="How many units it can never be ahead of.")
    exact: bool | None = Field(description="If not, the range holds the true one but may be wider.")


class Dominance(UnitRow):
    """A unit that is never behind another, whatever the weights, and is sometimes ahead."""

    other: str
    other_period: str | None
    least_ratio: float | None = Field(
        description="The least that its score can be, as a multiple of the other's. Null where "
        "the other makes nothing."
    )


class RankIntervalsSummary(ScoreSummary):
    """`decided_pairs` are those whose order no admissible weights can reverse."""

    pairs: int
    decided_pairs: int
    exact: bool


def prepare(
    options: RankIntervalsOptions, dataset: Dataset, limits: Limits
) -> RankIntervalsOptions:
    options = production.prepare_production(options, dataset)
    work, rules = _work(options, dataset), options.weight_restrictions
    samples = work.samples
    most = max(map(len, samples))
    limits.enforce("max_rank_interval_units", most, "units in one comparison", "/dataset/units")
    work.enforce(limits)
    refuse(restriction_faults(rules, samples[0].names))
    refuse(admissible.cross_side_faults(rules, samples[0].inputs))
    for sample in samples[:_PERIODS_AT_SUBMISSION]:
        admissible.valued(rules, sample)
    return options


def _work(options: RankIntervalsOptions, dataset: Dataset) -> UnitWork:
    return UnitWork(select(options, dataset).frontiers(options), partial(_search, options), _effort)


def _effort(sample: Sample) -> int:
    """Fitted to `benchmarks.decisions`."""
    return max(len(sample) ** 2, len(sample) ** 3 * len(sample.names) ** 2 // 500)


def _search(
    options: RankIntervalsOptions, sample: Sample, units: Ints, run: Run
) -> Iterator[Floats]:
    x, y = admissible.valued(options.weight_restrictions, sample)
    for unit in units:
        yield np.array(rank_interval(x, y, unit, options.time_limit, run.solver), dtype=float)


def run(options: RankIntervalsOptions, dataset: Dataset, run: Run) -> RankIntervalsSummary:
    samples = production.frontier_samples(options, run, "crs")
    found = _work(options, dataset).by_row(run)
    decided = sum(_add(options, s, np.array([found[r] for r in s.rows]), run) for s in samples)
    if unproved := [row for row, (_, _, exact) in found.items() if not exact]:
        message = (
            "The ranks of these units were not proved, so their ranges may be too wide. Raise "
            "'time_limit', or look for values many orders of magnitude apart."
        )
        run.warn("not_proved", message, unproved)
    pairs = sum(len(sample) * (len(sample) - 1) // 2 for sample in samples)
    return RankIntervalsSummary(
        **run.overview(), pairs=pairs, decided_pairs=decided, exact=not unproved
    )


def _add(options: RankIntervalsOptions, sample: Sample, found: Floats, run: Run) -> int:
    """Adds a sample's rows, and returns the number of its decided pairs."""
    rules, rows = options.weight_restrictions, sample.rows
    x, y = admissible.valued(rules, sample)
    cones = np.tile(admissible.cone(rules, sample), (len(sample), 1, 1)) if rules else None
    highest = radial(
        Measure(Technology(sample.x, sample.y, "crs"), "input", cones=cones), run.solver
    )
    makes, least = y.sum(axis=1) > 0, least_ratios(x, y)
    beats = dominance(least)
    outcomes.warn_of_no_output(run, rows[~makes])
    run.add(
        "scores",
        rows,
        score=np.where(makes, highest.score, 0.0),
        status=outcomes.statuses(run, rows, np.where(makes, highest.answers.status, OK)),
        best_rank=found[:, 0],
        worst_rank=found[:, 1],
        lowest_score=least.min(axis=1) * makes,
        dominates=beats.sum(axis=1),
        dominated_by=beats.sum(axis=0),
        exact=(found[:, 2] == 1).tolist(),
    )
    better, worse = np.nonzero(beats)
    run.add(
        "dominance",
        rows[better],
        **run.dataset.naming("other", rows[worse]),
        least_ratio=np.where(makes[worse], least[beats], np.nan),
    )
    return len(better)


def _headline(view: View) -> Iterator[str]:
    best, worst = view.numbers("best_rank"), view.numbers("worst_rank")
    names = np.array([unit_name(view.scores["unit"][row]) for row in view.order], dtype=object)
    if not (count := int(np.isfinite(best).sum())):
        return
    decided, rivals = int(np.nansum(view.numbers("dominates"))), best == 1
    if view.job.analysis["frontier"] == "pooled" and len(view.periods) > 1:
        count, decided = view.summary["scored"], view.summary["decided_pairs"]
        yield f"These ranges are among the {count:,} results of all periods."
        if rivals.any():
            yield f"Of this period's, first place is open to {listed(names[rivals], 5)}."
    elif (worst == 1).any():
        yield f"{listed(names[worst == 1])} ranks first whatever the weights."
    elif rivals.any() and (view.numbers("lowest_score")[rivals] >= 1 - TIE).all():
        yield f"{listed(names[rivals], 5)} share first place whatever the weights."
    elif rivals.any():
        yield f"Depending on the weights, first place can go to {_few(names[rivals].tolist())}."
    halves = {"upper": worst <= count / 2, "lower": best > (count + 1) / 2}
    sure = [
        f"the {half} half holds {listed(names[at], 5)}" for half, at in halves.items() if at.any()
    ]
    if sure:
        yield f"Whatever the weights, {', and '.join(sure)}."
    if decided and count > 2:
        pairs = count * (count - 1) // 2
        yield f"In {decided:,} of the {counted(pairs, 'pair')}, no weights can reverse the order."
    elif count > 1 and not decided:
        yield "No unit beats another under all weights."


def _few(names: list[str]) -> str:
    if len(names) > 5:
        return f"any of {counted(len(names), 'unit')}"
    return f"{', '.join(names[:-1])} or {names[-1]}" if len(names) > 1 else "".join(names)


def _sentences(view: View, unit: Record) -> Iterator[str]:
    best, worst = unit["best_rank"], unit["worst_rank"]
    if best == worst:
        yield f"It ranks {best} whatever the weights."
    elif unit["exact"]:
        yield f"The weights that suit it best rank it {best}, and those that suit it least {worst}."
    else:
        yield f"No weights rank it above {best} or below {worst}; its true range may be narrower."
    if (low := fixed(unit["lowest_score"])) != fixed(unit["score"]):
        yield f"Its score runs from {low} to {fixed(unit['score'])}."
    beaten = view.by_unit("dominance")[unit["unit"]]
    if beaten:
        others = listed(view.mention(row["other"], row["other_period"]) for row in beaten)
        yield f"No weights put it behind {others}."
    if unit["dominated_by"]:
        yield f"Whatever the weights, it cannot pass {counted(unit['dominated_by'], 'unit')}."


def _ranges(view: View) -> Iterator[Chart]:
    lines = [
        Line(
            unit_name(unit["unit"]),
            [
                Mark("range", unit["best_rank"], unit["worst_rank"]),
                dot(unit["best_rank"]),
                dot(unit["worst_rank"]),
            ],
            f"{unit['best_rank']} – {unit['worst_rank']}",
        )
        for unit in sorted(view.charted, key=lambda unit: (unit["best_rank"], unit["worst_rank"]))
    ]
    caption = (
        "Each band runs from a unit's best rank to its worst, when all units get the same weights. "
        "No choice of admissible weights puts a unit outside its band."
    ) + stock.selection(view, len(lines))
    legend: list[Key] = [("range", BLUE, "Possible ranks")]
    yield Bars("The ranks that weights can give", caption, lines, whole=True, legend=legend)


METHOD = Method(
    title="Rank intervals",
    answers="How high and how low can each unit rank, and who beats whom whatever the weights?",
    options=RankIntervalsOptions,
    summary=RankIntervalsSummary,
    tables={"scores": RankInterval, "dominance": Dominance},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: _work(options, dataset).steps,
    split=by_unit(_work),
    example={
        "dataset": insurers(
            staff="input", expenses="input", premiums="output", investment_income="output"
        ),
        "analysis": {"method": "rank_intervals"},
    },
    meaning=Meaning(
        headline=[_headline],
        sureness=[
            Sureness(
                "A unit counts as clearly ahead or behind if it is in that half whatever the "
                "weights.",
                ranks=("best_rank", "worst_rank"),
                of_chance=False,
                across_periods=True,
            )
        ],
        sentences=[_sentences],
        charts=[_ranges],
        labels={"exact": "Proved"},
        hidden=["dominance"],
        unit_columns=["other"],
    ),
)
