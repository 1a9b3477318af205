"""`tiers`: layers of frontiers, and a path up them one tier at a time."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Bars, Chart, Line, Table, bar
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.decisions.helpers import reaching
from hullmark.analyses.decisions.helpers.wording import moves
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import explaining, gains, outcomes, production
from hullmark.analyses.frontier.helpers.unit_parts import UnitWork, by_unit
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import amount, counted, fixed
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable, select
from hullmark.analyses.view import MOST_CHARTED, Record, View
from hullmark.analyses.words import listed, named, unit_name
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.closest import Frontier
from hullmark.numerics.radial import Measure, score_points
from hullmark.numerics.technology import Technology
from hullmark.numerics.tiers import peel
from hullmark.solver.programs import INFEASIBLE, UNVERIFIED

_MOST_STEPS_SHOWN = 5


class TiersOptions(reaching.Reaching):
    """Tier 1 is the efficient units, tier 2 those that are efficient without them, and so on."""

    method: Literal["tiers"]
    path: bool = Field(False, description="Give each unit its closest target on each tier above.")


class TierScore(ScoreRow):
    """A unit's radial score against all units, as in `dea`, and its tier."""

    tier: int | None
    progress: float | None = Field(description="Its score against the tier above: at most 1.")
    attractiveness: float | None = Field(description="Against the tier below: at least 1.")


class PathRow(UnitRow):
    """One variable, at the end of one step of a unit's path."""

    step: int
    to_tier: int
    variable: str
    start: float = Field(description="Before the step.")
    target: float
    distance: float = Field(description="Of the whole step, as in `closest_targets`.")
    exact: bool = Field(description="No point of that tier is closer to the step's start.")


class TiersSummary(ScoreSummary):
    """`tiers` is the most that any period has."""

    tiers: int


def prepare(options: TiersOptions, dataset: Dataset, limits: Limits) -> TiersOptions:
    options, samples = reaching.prepare(options, dataset)
    most = max(map(len, samples))
    limits.enforce("max_tier_units", most, "units in one comparison", "/dataset/units")
    if options.path:
        reaching.enforce_size(limits, samples, path=True)
        _work(options, dataset).enforce(limits)
    elif options.divisors != "own":
        refuse([Fault("/analysis/divisors", 'Only a path has divisors. Set "path": true.')])
    return options


def _work(options: TiersOptions, dataset: Dataset) -> UnitWork:
    samples = select(options, dataset).frontiers(options) if options.path else []
    return UnitWork(samples, partial(_search, options), lambda sample: 2 * reaching.effort(sample))


def _search(options: TiersOptions, sample: Sample, units: Ints, run: Run) -> Iterator[Floats]:
    """For each step: the tier reached, the distance, proved, unique and the point."""
    technology = Technology(sample.x, sample.y, options.returns_to_scale)
    frontiers = [Frontier(technology, tier) for tier in peel(technology, run.solver)]
    level = {unit: index for index, tier in enumerate(frontiers) for unit in tier.members}
    for unit in units:
        point, steps = technology.columns[unit], []
        for above in reversed(range(level.get(unit, 0))):
            divisors = reaching.divisors(options, technology, point)
            found = frontiers[above].closest(point, divisors, options.time_limit, run.solver)
            if found is None:
                break
            point, marks = found.point, [above + 1, found.distance, found.proved, found.unique]
            steps.append([*marks, *np.abs(point[: technology.variables])])
        yield np.array(steps, dtype=float)


def run(options: TiersOptions, dataset: Dataset, run: Run) -> TiersSummary:
    samples, most = production.frontier_samples(options, run, options.returns_to_scale), 0
    paths = _work(options, dataset).by_row(run)
    for sample in samples:
        tier = _add_scores(options, sample, run)
        most = max(most, int(np.nanmax(tier, initial=0)))
        if options.path:
            _add_paths(options, sample, tier, [paths[row] for row in sample.rows], run)
    return TiersSummary(**run.overview(), tiers=most)


def _add_scores(options: TiersOptions, sample: Sample, run: Run) -> Floats:
    rows = sample.rows
    result = production.score_sample(sample, options.returns_to_scale, options.orientation, run)
    tiers = peel(result.measure.technology, run.solver)
    tier, progress, lead = np.full((3, len(rows)), np.nan)
    for index, units in enumerate(tiers):
        tier[units] = index + 1
        if index:
            above = tiers[index - 1]
            progress[units] = _against(result.measure, units, above, rows, run)
            lead[above] = _against(result.measure, above, units, rows, run)
    outcomes.warn_unverified(run, rows[np.isnan(tier)], "tier")
    outcomes.warn_of_no_output(run, rows[(result.score == 0) & ~sample.y.any(axis=1)])
    run.add(
        "scores",
        rows,
        score=result.score,
        status=outcomes.statuses(run, rows, result.answers.status),
        tier=tier,
        progress=progress,
        attractiveness=lead,
    )
    return np.asarray(tier)


def _against(measure: Measure, units: Ints, tier: Ints, rows: Ints, run: Run) -> Floats:
    score, status = score_points(measure, measure.technology.columns[units], run.solver, tier)
    if (status == INFEASIBLE).any():
        message = (
            "No mix of the next tier can be scaled to match these units, so they have no score "
            "against it. That is usual under vrs for the largest or smallest of a tier."
        )
        run.warn("infeasible", message, rows[units[status == INFEASIBLE]])
    outcomes.warn_unverified(run, rows[units][status == UNVERIFIED], "score against a tier")
    return score


def _add_paths(
    options: TiersOptions, sample: Sample, tier: Floats, found: list[Floats], run: Run
) -> None:
    width = len(sample.names)
    paths = [figures.reshape(-1, 4 + width) for figures in found]
    lengths = np.array([len(path) for path in paths])
    outcomes.warn_unverified(run, sample.rows[lengths < tier - 1], "further step")
    rows, steps = np.repeat(sample.rows, lengths), np.vstack(paths)
    starts = [np.vstack([now, p[:, 4:]])[:-1] for now, p in zip(sample.values, paths, strict=True)]
    start, target = np.vstack(starts), steps[:, 4:]
    to_tier, distance, proved, unique = (np.tile(steps[:, [at]], width) for at in range(4))
    add_by_variable(
        run,
        "path",
        rows,
        sample.names,
        step=np.repeat(tier, lengths)[:, None] - to_tier,
        to_tier=to_tier,
        start=start,
        target=target,
        distance=distance,
        exact=(proved == 1).astype(object),
    )
    reaching.warn_of_doubts(run, rows, proved[:, 0] == 1, unique[:, 0] == 1)
    reaching.warn_of_divisors(run, options, sample, rows, start, target)


def _members(view: View) -> dict[int, list[str]]:
    found = defaultdict(list)
    for row in view.order:
        if (tier := view.scores["tier"][row]) is not None:
            found[tier].append(unit_name(view.scores["unit"][row]))
    return dict(sorted(found.items()))


def _headline(view: View) -> Iterator[str]:
    tiers = list(_members(view).values())
    if len(tiers) == 1:
        yield "All units are in one tier."
    elif tiers:
        yield f"The units fall into {counted(len(tiers), 'tier')}."
        yield f"The top tier holds {listed(tiers[0], 5)}, and the lowest {listed(tiers[-1], 5)}."


def _steps(view: View, unit: Record) -> list[list[Record]]:
    steps = defaultdict(list)
    most = _MOST_STEPS_SHOWN * len(view.variables)
    for row in view.by_unit("path", most)[unit["unit"]]:
        steps[row["step"]].append(row)
    return list(steps.values())


def _sentences(view: View, unit: Record) -> Iterator[str]:
    if unit["tier"] == 1:
        yield "It is in the top tier: no mix of other units beats it."
    elif unit["progress"] is not None:
        progress = fixed(unit["progress"])
        yield f"It is in tier {unit['tier']}, and scores {progress} against the tier above."
    if unit["attractiveness"] is not None:
        yield f"Against the tier below it scores {fixed(unit['attractiveness'])}."
    for step in _steps(view, unit)[:1]:
        if changes := moves(view, ((r["variable"], r["start"], r["target"]) for r in step)):
            yield f"Its first step, to tier {step[0]['to_tier']}, is to {changes}."


def _path(view: View, unit: Record) -> Iterator[Table]:
    if not (steps := _steps(view, unit)):
        yield from stock.own_figures(view, unit)
        return
    rows = [
        [named(view.label(own[0]["variable"])), amount(own[0]["start"])]
        + [amount(row["target"]) for row in own]
        for own in zip(*steps, strict=True)
    ]
    head = ["", "Now", *(f"Tier {step[0]['to_tier']}" for step in steps)]
    footnote = (
        "Each step of a path is the least change that reaches the next tier, and none undoes "
        f"another. At most the first {_MOST_STEPS_SHOWN} are shown."
    )
    yield Table("Its path", head, rows, footnote)


def _sizes(view: View) -> Iterator[Chart]:
    sizes = {tier: len(units) for tier, units in _members(view).items()}
    lines = [Line(f"Tier {t}", [bar(size)], counted(size, "unit")) for t, size in sizes.items()]
    caption = "Each tier is best practice among the units that are left without the tiers above."
    if len(lines) > MOST_CHARTED:
        caption += f" Shown: the first {MOST_CHARTED} of {len(lines):,}."
    yield Bars("Units in each tier", caption, lines[:MOST_CHARTED], whole=True)


METHOD = Method(
    title="Tiers",
    answers="Which units play in the same league, and what is each one's next step up?",
    options=TiersOptions,
    summary=TiersSummary,
    tables={"scores": TierScore, "path": PathRow},
    prepare=prepare,
    run=run,
    programs=lambda options, data: int(len(data) ** 1.4) + _work(options, data).steps,
    split=by_unit(_work),
    example={"dataset": insurers(), "analysis": {"method": "tiers"}},
    meaning=Meaning(
        headline=[_headline],
        gains=gains.in_proportion,
        score=explaining.radial_reading,
        sentences=[_sentences],
        panels=[_path],
        charts=[_sizes],
        hidden=["path"],
    ),
)
