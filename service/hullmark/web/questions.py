"""The questions that an analyst starts from, and the methods that answer each."""

from dataclasses import dataclass
from typing import Any

from hullmark.analyses.engine import METHODS


@dataclass(frozen=True)
class Question:
    words: str
    gives: str
    methods: list[str]
    """The first is the one to start with."""


def _question(words: str, gives: str, methods: str) -> Question:
    return Question(words, gives, [name for name in methods.split() if name in METHODS])


QUESTIONS = {
    "change": _question(
        "What should each unit change?",
        "Scores, targets, and whom to learn from.",
        "dea closest_targets tiers sbm additive directional ebm economic",
    ),
    "behind": _question(
        "Who is really behind?",
        "Only the differences that are too large to be chance.",
        "verdict bootstrap rank_intervals sfa partial_frontier interval",
    ),
    "first": _question(
        "Who comes first?",
        "One full ranking, even where many look best.",
        "cross_efficiency common_weights factor_dea",
    ),
    "scorecard": _question(
        "Who does best on our scorecard?",
        "A ranking by your weights, or your experts'.",
        "vikor topsis saw benefit_of_doubt fuzzy_ahp",
    ),
    "budget": _question(
        "Where should the budget go?", "A plan for sharing out staff and money.", "reallocation"
    ),
    "size": _question(
        "Would size or a merger help?", "Who is too small, and what joining saves.", "scale merger"
    ),
    "time": _question(
        "Who is improving?", "Progress from period to period.", "malmquist window dynamic_sbm"
    ),
    "why": _question(
        "Why do some do better?",
        "The part played by region, ownership or stage.",
        "drivers metafrontier two_stage network_sbm",
    ),
    "hold": _question(
        "Would the ranking hold?",
        "Under other methods or variables, or without one unit.",
        "compare sensitivity influence",
    ),
}
STARTS: dict[str, dict[str, Any]] = {
    "bootstrap": {"procedure": "calibrated"},
    "compare": {"analyses": [{"analysis": {"method": m}} for m in ("dea", "cross_efficiency")]},
    "reallocation": {"orientation": "output"},
}
"""What the form chooses at first, where that is not the API's default."""

BY_CRITERIA = ("vikor", "topsis", "saw")
"""To these, an input is any criterion of which less is better, so claims go among the inputs."""
FOR_CLAIMS = "sbm"


def question_of(method: str) -> str:
    return next((key for key, one in QUESTIONS.items() if method in one.methods), "")


def reads_claims(method: str) -> bool:
    return "undesirable_outputs" in METHODS[method].options.model_fields or method in BY_CRITERIA
