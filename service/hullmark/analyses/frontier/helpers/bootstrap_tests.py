"""The `tests` tables of `scale` and `metafrontier`."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.frontier.helpers.replications import NO_SERIES, Replications, Series
from hullmark.analyses.numbers import p_in_words
from hullmark.analyses.results import Row
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.view import View
from hullmark.analyses.words import listed, named
from hullmark.arrays import Floats, Ints
from hullmark.limits import Limits
from hullmark.numerics import frontier_tests
from hullmark.numerics.calibrated import Pool
from hullmark.numerics.differences import holm
from hullmark.numerics.radial import Radial

LEVEL = 0.05


class Testing(Replications):
    test: bool = Field(False, description="Add a bootstrap test, in the table `tests`.")
    replications: int = Field(1999, ge=19, description="For the test.")

    def settle_test(self, scores: int, limits: Limits) -> None:
        if self.test:
            self.settle(scores, limits, "/analysis")

    @property
    def drawn(self) -> int:
        return self.replications if self.test else 0


class ReturnsTest(Row):
    """A test of some returns to scale against variable returns."""

    period: str | None
    null: Literal["crs", "nirs"]
    statistic: float | None = Field(description="The mean of its scores over those under vrs.")
    p_value: float | None = Field(description="A small one speaks for variable returns.")


class GroupTest(Row):
    """A two-sided test that two groups share one frontier and one spread of inefficiency."""

    period: str | None
    a: str
    b: str
    statistic: float | None = Field(description="The mean score of `a` less that of `b`.")
    p_value: float | None
    p_holm: float | None = Field(description="Adjusted for all this period's pairs.")


def returns_series(
    null: Radial, variable: Radial, settings: Testing, stream: int, run: Run
) -> Series:
    pool = Pool.of(null)
    if pool is None:
        return NO_SERIES
    draw = partial(frontier_tests.scale_replicates, pool, variable, settings.stream(stream))
    return Series(settings.replications, 1, lambda some: draw(some, run.solver)[:, :1].copy())


def add_returns_test(
    null: Radial, variable: Radial, replicated: Floats, sample: Sample, run: Run
) -> None:
    statistic = frontier_tests.scale_statistic(null, variable)
    tested = _can_test(replicated, sample, run)
    run.add(
        "tests",
        period=sample.period,
        null=null.measure.technology.returns,
        statistic=statistic,
        p_value=frontier_tests.lower_tail(statistic, replicated) if tested else None,
    )


def group_series(
    result: Radial, groups: Mapping[str, Ints], settings: Testing, stream: int, run: Run
) -> Series:
    pool, members = Pool.of(result), list(_scored(result, groups).values())
    if pool is None or len(members) < 2:
        return NO_SERIES
    draw = partial(frontier_tests.group_replicates, pool, members, settings.stream(stream))
    return Series(settings.replications, len(members), partial(draw, solver=run.solver))


def add_group_tests(
    result: Radial, groups: Mapping[str, Ints], replicated: Floats, sample: Sample, run: Run
) -> None:
    scored = _scored(result, groups)
    names, means = list(scored), [result.score[members].mean() for members in scored.values()]
    pairs = list(combinations(range(len(names)), 2))
    if not pairs:
        run.warn("no_test", "Fewer than two groups have scores, so there is nothing to test.")
        return
    differences = [means[a] - means[b] for a, b in pairs]
    p_values = np.full(len(pairs), np.nan)
    if _can_test(replicated, sample, run):
        for at, (a, b) in enumerate(pairs):
            drawn = replicated[:, a] - replicated[:, b]
            p_values[at] = frontier_tests.both_tails(differences[at], drawn)
    run.add(
        "tests",
        period=sample.period,
        a=[names[a] for a, _ in pairs],
        b=[names[b] for _, b in pairs],
        statistic=differences,
        p_value=p_values,
        p_holm=holm(p_values),
    )


def _scored(result: Radial, groups: Mapping[str, Ints]) -> dict[str, Ints]:
    """A unit with no output has no distance to draw anew, so the test leaves it out."""
    kept = {name: members[result.score[members] > 0] for name, members in groups.items()}
    return {name: members for name, members in kept.items() if len(members)}


def _can_test(replicated: Floats, sample: Sample, run: Run) -> bool:
    if not replicated.size:
        message = (
            "Fewer than two of these units are inefficient, so there is nothing to resample and "
            "the test has no p-value. Add units or use fewer variables."
        )
        run.warn("no_test", message, sample.rows)
    elif np.isnan(replicated).any():
        message = (
            "Some replications failed the optimality check. They count against rejection, so the "
            "p-value may be too high."
        )
        run.warn("replications_unverified", message)
    return bool(replicated.size)


def returns_headline(view: View) -> Iterator[str]:
    p = {row["null"]: row["p_value"] for row in view.rows("tests") if row["p_value"] is not None}
    if "crs" not in p:
        return
    if p["crs"] > LEVEL:
        yield f"The differences by size could be chance ({p_in_words(p['crs'])})."
        return
    yield f"Size matters: constant returns to scale are rejected ({p_in_words(p['crs'])})."
    if p.get("nirs", 1) <= LEVEL:
        yield f"Some units are too small, beyond what chance explains ({p_in_words(p['nirs'])})."


def groups_headline(view: View) -> Iterator[str]:
    tests = [row for row in view.rows("tests") if row["p_holm"] is not None]
    leads = [
        _lead_in_words(*((row["a"], row["b"]) if row["statistic"] > 0 else (row["b"], row["a"])))
        for row in tests
        if row["p_holm"] <= LEVEL
    ]
    if leads:
        yield f"Beyond what chance explains, {listed(leads, 3)}."
    elif tests:
        yield "The differences between the groups could be chance."


def _lead_in_words(ahead: str, behind: str) -> str:
    return f"{named(ahead)} scores above {named(behind)}"
