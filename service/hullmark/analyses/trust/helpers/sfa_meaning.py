"""What the report says and draws of a stochastic frontier."""

from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, ORANGE, Bars, Chart, Key, Line, bar
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.numbers import fixed, p_value, percent
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named

SIGNIFICANT = 0.05

_LEAST_SQUARES = "No unit has a score or a rank, which does not show them to be efficient."
NO_FRONTIER = {
    "wrong_skewness": "Inefficiency cannot be told from noise: units stray further above the "
    f"typical performance than below it, and inefficiency does the opposite. {_LEAST_SQUARES} "
    "Add units, check the best ones for errors, or use 'partial_frontier'.",
    "no_inefficiency": "Inefficiency cannot be told from noise: allowing for it fits the data no "
    f"better. {_LEAST_SQUARES} Add units, or try another 'panel' or 'inefficiency'.",
    "exact_fit": "The function fits every unit exactly, so there is no inefficiency to measure and "
    "no unit has a score. Check whether one variable was computed from the others.",
    "not_converged": "The search found no maximum of the likelihood, so no unit has a score. Use a "
    "simpler model: 'cobb_douglas', 'half_normal' and fewer 'factors'.",
}
_FUNCTIONS = {"production": "output", "cost": "cost", "distance": "the distance from the frontier"}


def _headline(view: View) -> Iterator[str]:
    summary = view.summary
    if summary["outcome"] == "not_converged":
        yield "No frontier could be fitted to these data."
    elif summary["outcome"] != "ok":
        yield "These data show no inefficiency that can be told from noise."
    elif summary["p_value"] > SIGNIFICANT:
        yield "Noise alone could explain how these units differ, so the ranks may be luck."
    else:
        yield "The units differ by more than noise explains."
        if not view.warns_of("level_not_identified"):
            mean = percent(summary["mean_score"])
            yield f"On average{stock.over_periods(view)} they are {mean} efficient."
        trusted = not view.warns_of("no_noise")
        yield from (stock.first_and_last_by_intervals if trusted else stock.first_and_last)(view)


def _how_to_read(view: View) -> str:
    return {
        "production": "The share of its possible output that a unit makes, luck set aside.",
        "cost": "The least cost of a unit's output as a share of its own, luck set aside.",
        "distance": "The share of its inputs that a unit needs for its outputs, luck set aside.",
    }[view.job.analysis["function"]]


def _sentences(view: View, unit: Record) -> Iterator[str]:
    yield (
        f"Taken at face value, its figures stand at {percent(unit['unadjusted'])} of the frontier. "
        f"With the likely part of luck set aside, it is {percent(unit['score'])} efficient."
    )
    yield (
        f"The {percent(view.job.analysis['confidence'])} interval runs from "
        f"{fixed(unit['lower'])} to {fixed(unit['upper'])}."
    )


def _intervals(view: View) -> Iterator[Chart]:
    yield stock.ranges(
        view,
        "Each score, with luck set aside",
        "The band is where a unit's efficiency may lie, given the noise. It takes the frontier as "
        "known, so the real doubt is somewhat larger.",
        ("lower", "score", "upper"),
        band=f"{percent(view.job.analysis['confidence'])} interval",
        rings={"unadjusted": "At face value"},
    )


def _elasticities(view: View) -> Iterator[Chart]:
    lines = [
        Line(
            named(view.label(row["variable"])),
            [bar(row["elasticity"], tone=ORANGE if row["wrong_sign"] else BLUE)],
            fixed(row["elasticity"]),
        )
        for row in view.small_table("elasticities")
    ]
    moved = _FUNCTIONS[view.job.analysis["function"]]
    caption = f"The percentage by which {moved} changes when a variable grows by 1%."
    legend: list[Key] = [("bar", ORANGE, "Of the wrong sign for some or all units")]
    yield Bars("What shapes the frontier", caption, lines, 0, legend=legend)


MEANING = Meaning(
    headline=[_headline],
    sureness=[
        Sureness(
            "Each score has a {confidence} interval that allows for luck. It takes the frontier as "
            "known, so the real doubt is somewhat larger.",
            interval=("lower", "upper"),
            void_with=["no_noise"],
        )
    ],
    score=_how_to_read,
    sentences=[_sentences],
    charts=[_intervals, _elasticities],
    labels={
        "unadjusted": "At face value",
        "std_error": "Standard error",
        "wrong_sign": "Rows with the wrong sign",
        "log_likelihood": "Log-likelihood",
        "ols_log_likelihood": "Log-likelihood of least squares",
        "p_value": "p-value of no inefficiency",
        "sigma2": "Variance parameter",
        "scale_elasticity": "Returns to scale",
    },
    formats={"p_value": p_value},
)
