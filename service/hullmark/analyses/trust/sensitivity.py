"""`sensitivity`: the same model over several choices of variables, and whether they differ."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.common.helpers.paired_tests import TEST_FORMATS, TEST_LABELS
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import explaining, outcomes, production
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.method import Method, Split
from hullmark.analyses.numbers import fixed
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.schema import Name, Strict, Text, suggestion
from hullmark.analyses.trust.helpers import resampling
from hullmark.analyses.trust.helpers.resampling import Fit, Resampling
from hullmark.analyses.view import MOST_CHARTED, View
from hullmark.analyses.words import listed, unit_name
from hullmark.arrays import Floats
from hullmark.errors import Fault, Refusal, refuse
from hullmark.limits import Limits
from hullmark.numerics.differences import Outcome, compare_columns, compare_pairs
from hullmark.numerics.ranking import ranks

MOST_SPECIFICATIONS = 64
AT = "/analysis/specifications"

Stage = Literal["original", "corrected"]


class Specification(Strict):
    """One choice among the analysis's inputs and outputs. A side left out is kept whole."""

    label: Text | None = None
    inputs: list[Name] | None = Field(None, min_length=1)
    outputs: list[Name] | None = Field(None, min_length=1)


class SensitivityOptions(RadialOptions):
    """A radial model rerun over specifications."""

    method: Literal["sensitivity"]
    specifications: list[Specification] | None = Field(
        None,
        min_length=2,
        max_length=MOST_SPECIFICATIONS,
        description="Default: every non-empty subset of the outputs.",
    )
    bootstrap: Resampling | bool | None = Field(
        None, description="Also correct each specification's scores: true, or the settings."
    )

    @property
    def resampling(self) -> Resampling | None:
        return self.bootstrap if isinstance(self.bootstrap, Resampling) else None

    @property
    def labels(self) -> list[str]:
        return [str(specification.label) for specification in self.specifications or []]


class SensitivityScore(ScoreRow):
    """A unit's mean score over the specifications, corrected if there is a bootstrap."""

    lowest: float | None
    highest: float | None


class SpecificationScore(UnitRow):
    """A unit's score under one specification."""

    specification: str
    score: float | None = Field(description="Corrected where it can be, else original.")
    rank: int | None
    original: float | None
    corrected: float | None
    lower: float | None
    upper: float | None


class SpecificationTest(Row):
    """A test of whether all the specifications, or the two named, give the same scores."""

    period: str | None
    stage: Stage
    test: Literal["kruskal_wallis", "friedman", "mann_whitney", "wilcoxon"]
    a: str | None
    b: str | None
    statistic: float | None = Field(description="H, χ², the lesser U, or the lesser sum of ranks.")
    p_value: float | None
    p_holm: float | None = Field(
        description="Adjusted for all pairs of this test, stage and period."
    )


class SensitivitySummary(ScoreSummary):
    """`widest_range` is the largest gap between any unit's highest and lowest score."""

    specifications: int
    widest_range: float


def prepare(options: SensitivityOptions, dataset: Dataset, limits: Limits) -> SensitivityOptions:
    options = production.prepare_radial(options, dataset)
    inputs, outputs = options.inputs or [], options.outputs or []
    given = options.specifications or _output_subsets(outputs)
    options.specifications = [_filled(one, inputs, outputs) for one in given]
    refuse(_specification_faults(options))
    for variant in _variants(options, [select(options, dataset)]):
        refuse(production.no_input_faults(variant, variant.inputs, "chosen input"))
    if options.bootstrap is True:
        options.bootstrap = Resampling()
    if settings := options.resampling:
        settings.settle(len(dataset) * len(given), limits, "/analysis/bootstrap")
    return options


def _output_subsets(outputs: list[str]) -> list[Specification]:
    if not 2 <= 2 ** len(outputs) - 1 <= MOST_SPECIFICATIONS:
        message = (
            f"The default takes every subset of 2 to 6 outputs, and there are {len(outputs)}. "
            "List the specifications to compare."
        )
        raise Refusal([Fault(AT, message)])
    sizes = range(1, len(outputs) + 1)
    return [Specification(outputs=list(c)) for n in sizes for c in combinations(sorted(outputs), n)]


def _filled(one: Specification, inputs: list[str], outputs: list[str]) -> Specification:
    label = " + ".join(one.outputs or outputs)
    if one.inputs:
        label = f"{' + '.join(one.inputs)} → {label}"
    return Specification(
        label=one.label or label[:1000], inputs=one.inputs or inputs, outputs=one.outputs or outputs
    )


def _specification_faults(options: SensitivityOptions) -> Iterator[Fault]:
    for index, one in enumerate(options.specifications or []):
        if options.labels.index(str(one.label)) != index:
            message = f"Two specifications are labelled '{one.label}'. Give each its own label."
            yield Fault(f"{AT}/{index}/label", message)
        for side in ("inputs", "outputs"):
            known = getattr(options, side)
            for place, name in enumerate(getattr(one, side)):
                if name not in known:
                    message = f"'{name}' is not among the {side}. {suggestion(name, known)}"
                    yield Fault(f"{AT}/{index}/{side}/{place}", message)


def _variants(options: SensitivityOptions, samples: list[Sample]) -> list[Sample]:
    """Each sample under each specification."""
    return [
        replace(
            sample, inputs=sorted({*(one.inputs or ())}), outputs=sorted({*(one.outputs or ())})
        )
        for sample in samples
        for one in options.specifications or []
    ]


def _fits(options: SensitivityOptions, samples: list[Sample], run: Run) -> list[Fit]:
    return [resampling.fit(options, variant, run) for variant in _variants(options, samples)]


def part_count(options: SensitivityOptions, dataset: Dataset) -> int:
    settings = options.resampling
    return (
        settings.part_count(len(dataset) * len(options.labels), options.solver) if settings else 0
    )


def run_part(options: SensitivityOptions, dataset: Dataset, run: Run, index: int) -> Floats:
    settings = options.resampling
    assert settings is not None
    fits = _fits(options, select(options, dataset).frontiers(options), run)
    replications = settings.part(index, part_count(options, dataset))
    return resampling.distances(fits, settings, replications, run)


def run(options: SensitivityOptions, dataset: Dataset, run: Run) -> SensitivitySummary:
    samples = production.frontier_samples(options, run, options.returns_to_scale)
    fits, labels = _fits(options, samples, run), options.labels
    found = resampling.estimates(fits, options.resampling, run) if options.resampling else None
    original, final = np.full((2, len(dataset), len(labels)), np.nan)
    for index, fit in enumerate(fits):
        rows, column = fit.sample.rows, index % len(labels)
        score, interval = fit.result.score, {}
        if found:
            score = np.where(fit.resampled, found[index].corrected, score)
            interval = {key: vars(found[index])[key] for key in ("corrected", "lower", "upper")}
        original[rows, column], final[rows, column] = fit.result.score, score
        run.add(
            "specification_scores",
            rows,
            specification=labels[column],
            score=score,
            rank=ranks(score, dataset.period_index[rows]),
            original=fit.result.score,
            **interval,
        )
        if (score == 0).any():
            message = "These units have no output under some specification, and score 0 there."
            run.warn("no_output", message, rows[score == 0])
    stages: dict[Stage, Floats] = {"original": original}
    if found:
        stages["corrected"] = final
    for sample in samples:
        _add_scores(final[sample.rows], sample, run)
        if found:
            resampling.warn_of_inversions(run, sample, final[sample.rows].mean(axis=1))
    for compare, sample, stage in product((compare_columns, compare_pairs), samples, stages):
        _add_tests(compare, stage, stages[stage][sample.rows], labels, sample, run)
    widest = float(np.nan_to_num(np.ptp(final, axis=1)).max())
    return SensitivitySummary(**run.overview(), specifications=len(labels), widest_range=widest)


def _add_scores(scores: Floats, sample: Sample, run: Run) -> None:
    mean = scores.mean(axis=1)
    status = outcomes.statuses_of(run, sample.rows, mean)
    lowest, highest = scores.min(axis=1), scores.max(axis=1)
    run.add("scores", sample.rows, score=mean, status=status, lowest=lowest, highest=highest)


def _add_tests(
    compare: Callable[[Floats], list[Outcome]],
    stage: Stage,
    scores: Floats,
    labels: list[str],
    sample: Sample,
    run: Run,
) -> None:
    complete = scores[~np.isnan(scores).any(axis=1)]
    for outcome in compare(complete) if len(complete) else []:
        a, b = (labels[i] for i in outcome.pair) if outcome.pair else (None, None)
        figures = {key: value for key, value in vars(outcome).items() if key != "pair"}
        run.add("tests", period=sample.period, stage=stage, a=a, b=b, **figures)
        if np.isnan(outcome.statistic):
            message = "The specifications give the same scores, so a test has nothing to rank."
            run.warn("identical_specifications", message)


def programs(options: SensitivityOptions, dataset: Dataset) -> int:
    replications = options.resampling.replications if options.resampling else 0
    return (replications + 1) * len(dataset) * len(options.labels)


def _headline(view: View) -> Iterator[str]:
    """A mean can put a unit first that no one specification does, so say what each one does."""
    firsts = Counter(row["unit"] for row in view.rows("specification_scores") if row["rank"] == 1)
    count = view.summary["specifications"]
    if always := [unit_name(unit) for unit, times in firsts.items() if times == count]:
        verb = "ranks first" if len(always) == 1 else "share first place"
        yield f"{listed(always)} {verb} under all {count} choices of variables."
    elif firsts:
        leaders = listed(map(unit_name, firsts))
        yield f"Who ranks first depends on the choice of variables: it may be {leaders}."
    if view.ranked:
        widest = np.nanmax(view.numbers("highest") - view.numbers("lowest"))
        yield f"That choice moves a unit's score by up to {fixed(widest)}. Ranks follow the mean."


def _by_specification(view: View) -> Iterator[Chart]:
    caption = f"Each column is one choice of variables, up to the first {MOST_CHARTED}."
    rows = view.by_unit("specification_scores")
    yield stock.score_heat(view, "Scores under each specification", caption, rows, "specification")


METHOD = Method(
    title="Sensitivity to the choice of variables",
    answers="Do the scores hold when the inputs or outputs are chosen differently?",
    options=SensitivityOptions,
    summary=SensitivitySummary,
    tables={
        "scores": SensitivityScore,
        "specification_scores": SpecificationScore,
        "tests": SpecificationTest,
    },
    prepare=prepare,
    run=run,
    programs=programs,
    split=Split(part_count, run_part),
    example={"dataset": BANKS, "analysis": {"method": "sensitivity"}},
    meaning=Meaning(
        headline=[_headline],
        sureness=[
            Sureness(
                "Each unit's range runs over the choices of variables that were tried.",
                interval=("lowest", "highest"),
                of_chance=False,
            )
        ],
        score=lambda _: "A unit's mean score over the choices of variables. 1 is best practice.",
        sentences=[explaining.mean_of_range],
        panels=[explaining.changes],
        charts=[explaining.range_chart, _by_specification],
        labels={**TEST_LABELS, "specification_scores": "Under each specification"},
        formats=TEST_FORMATS,
    ),
)
