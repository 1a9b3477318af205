"""What the report says and draws of the drivers of efficiency."""

from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, GREY, ORANGE, Bars, Chart, Key, Line, Mark, dot
from hullmark.analyses.frontier.helpers import gains
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.numbers import amount, fixed, p_value, percent, signed
from hullmark.analyses.view import MOST_CHARTED, Record, View
from hullmark.analyses.words import listed, named

_MOST_FINDINGS = 3


def _terms(view: View) -> list[Record]:
    """The factors' terms, the weightiest first."""
    terms = [row for row in view.small_table("coefficients") if row["factor"]]
    return sorted(terms, key=lambda row: -abs(row["score_effect"] * row["spread"]))


def _clear(view: View, term: Record) -> bool:
    """Among several levels one may stand out by chance, so their joint test must agree."""
    if term["lower"] is None or term["lower"] <= 0 <= term["upper"]:
        return False
    if term["lower"] * term["estimate"] < 0:
        return False
    level = 1 - view.job.analysis["confidence"]
    return all(
        row["p_value"] is not None and row["p_value"] < level
        for row in view.small_table("tests")
        if row["factor"] == term["factor"] and row["degrees_of_freedom"] > 1
    )


def _finding(view: View, term: Record) -> str:
    factor, change = named(view.label(term["factor"])), term["score_effect"]
    way = "higher" if change > 0 else "lower"
    if term["level"]:
        return (
            f"Where {factor} is {named(term['level'])}, scores are about {fixed(abs(change))} "
            f"{way} than where it is {named(term['base'])}."
        )
    step = float(f"{term['spread']:.1g}")
    return (
        f"Where {factor} is higher by {amount(step)}, scores are about "
        f"{fixed(abs(change) * step)} {way}."
    )


def _headline(view: View) -> Iterator[str]:
    terms = _terms(view)
    if not terms or terms[0]["lower"] is None:
        yield "These data cannot tell why the scores differ. The warnings say what would help."
        return
    clear = [term for term in terms if _clear(view, term)]
    yield from (_finding(view, term) for term in clear[:_MOST_FINDINGS])
    if len(clear) > _MOST_FINDINGS:
        yield f"The chart shows {len(clear) - _MOST_FINDINGS} more that chance does not explain."
    found = {term["factor"] for term in clear}
    if rest := [named(view.label(f)) for f in view.job.analysis["factors"] if f not in found]:
        yield f"The data show no clear link between the scores and {listed(rest)}."
    if clear:
        yield "A link is no proof of a cause."


def _sentences(_: View, unit: Record) -> Iterator[str]:
    if unit["expected"] is None:
        yield f"Its score against the frontier is {fixed(unit['score'])}."
        return
    own, kind = unit["score"], "units off the frontier"
    if unit["corrected"] is not None:
        own, kind = unit["corrected"], "units"
        yield f"Allowing for better units that this sample may lack, its score is {fixed(own)}."
    gap = own - unit["expected"]
    verdict = f"{fixed(abs(gap))} {'above' if gap > 0 else 'below'}"
    yield (
        f"In its circumstances, {kind} typically score {fixed(unit['expected'])}. It is "
        f"{verdict if abs(gap) >= 0.0005 else 'level with'} that."
    )


def _line(view: View, term: Record) -> Line:
    """The interval is the coefficient's, on the scale of its effect."""
    change = term["score_effect"] * term["spread"]
    tone = GREY if not _clear(view, term) else BLUE if change > 0 else ORANGE
    marks = [dot(change, tone)]
    if term["lower"] is not None and term["estimate"]:
        low, high = sorted(change * term[end] / term["estimate"] for end in ("lower", "upper"))
        marks.insert(0, Mark("range", low, high, tone))
    label = named(view.label(term["factor"]))
    if term["level"]:
        label = f"{named(term['level'])} against {named(term['base'])}"
    else:
        label += f" higher by {amount(term['spread'])}"
    return Line(label, marks, signed(fixed(change)))


def _effects(view: View) -> Iterator[Chart]:
    caption = (
        "The change in score that goes with each, the other factors being equal. A variable "
        "moves by one standard deviation. The band is the "
        f"{percent(view.job.analysis['confidence'])} interval: where it crosses 0, the link may be "
        "chance."
    )
    legend: list[Key] = [
        ("dot", BLUE, "Higher scores"),
        ("dot", ORANGE, "Lower scores"),
        ("dot", GREY, "Not clear"),
    ]
    lines = [_line(view, term) for term in _terms(view)[:MOST_CHARTED]]
    yield Bars("What goes with higher and lower scores", caption, lines, 0, legend=legend)


def _against_expected(view: View) -> Iterator[Chart]:
    own = "corrected" if view.has("scores", "corrected") else "score"
    caption = "Units above the diagonal do better than their circumstances would suggest."
    axes = {"expected": view.title("expected"), own: view.title(own)}
    yield stock.two_parts(view, "Each unit against its circumstances", caption, axes)


MEANING = Meaning(
    headline=[_headline],
    score=lambda _: "1 is on the frontier. The factors explain the score, but do not change it.",
    gains=gains.in_proportion,
    sentences=[_sentences],
    charts=[_effects, _against_expected],
    labels={
        "expected": "Expected from its factors",
        "std_error": "Standard error",
        "score_effect": "Effect on score",
        "log_likelihood": "Log-likelihood",
        "p_value": "p-value",
    },
    formats={"p_value": p_value},
    hidden=["coefficients.factor", "coefficients.level", "coefficients.spread"],
)
