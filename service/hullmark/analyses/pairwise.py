"""An expert's judgment of a pair of criteria, which a dataset or an analysis may hold."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    Field,
    StringConstraints,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic_core import PydanticCustomError

from hullmark.analyses.keys import Key
from hullmark.analyses.schema import Name, Strict
from hullmark.errors import Fault

Grade = Literal["equal", "weak", "moderate", "strong", "very_strong", "extreme"]
GRADES: dict[str, tuple[float, float, float]] = {
    "equal": (0.5, 1, 2),
    "weak": (1, 2, 3),
    "moderate": (2, 3, 4),
    "strong": (4, 5, 6),
    "very_strong": (6, 7, 8),
    "extreme": (8, 9, 10),
}
MOST_JUDGMENTS = 20_000
LEAST_RATIO, MOST_RATIO = 0.001, 1000

_NUMBER = r"[0-9]{1,4}(\.[0-9]{1,17})?"
_SAME_OPINION = 0.02

Citation = Callable[[int], str]
"""How a message refers to the judgment with that index."""


def _number(ratio: float | str) -> float:
    if not isinstance(ratio, str):
        return ratio
    over, _, under = ratio.partition("/")
    return float(over) / (float(under or 1) or math.nan)


def _in_range(fraction: str) -> str:
    if not LEAST_RATIO <= _number(fraction) <= MOST_RATIO:
        raise ValueError
    return fraction


def _one_message(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(value)
    except ValidationError:
        raise PydanticCustomError(
            "judgment_value",
            'Give [low, mid, high] or one number, each from 0.001 to 1000 or such as "1/7", or '
            f'one of the grades {", ".join(GRADES)}, or its reciprocal, such as "1/strong"',
        ) from None


Ratio = Annotated[float, Field(ge=LEAST_RATIO, le=MOST_RATIO)]
Fraction = Annotated[
    str, StringConstraints(pattern=f"^{_NUMBER}( ?/ ?{_NUMBER})?$"), AfterValidator(_in_range)
]
InverseGrade = Annotated[str, StringConstraints(pattern=f"^1/({'|'.join(GRADES)})$")]
Triangle = Annotated[list[Ratio | Fraction], Field(min_length=3, max_length=3)]


class Judgment(Strict):
    """How many times more criterion `a` matters than criterion `b`."""

    a: Name
    b: Name
    value: Annotated[
        Triangle | Ratio | Grade | Fraction | InverseGrade, WrapValidator(_one_message)
    ] = Field(description='[low, mid, high], a number, a fraction such as "1/7", or a grade.')
    expert: Key | None = None
    parent: Name | None = Field(None, description="The criterion that both come under.")

    def triangle(self, first: str | None = None) -> tuple[float, float, float]:
        """Low, mid and high of `first` over the other criterion; by default, of `a` over `b`."""
        value, inverted = self.value, first == self.b
        if isinstance(value, list):
            low, mid, high = map(_number, value)
        elif isinstance(value, str) and (grade := value.removeprefix("1/")) in GRADES:
            low, mid, high = GRADES[grade]
            inverted ^= grade != value
        else:
            low = mid = high = _number(value)
        return (1 / high, 1 / mid, 1 / low) if inverted else (low, mid, high)

    def written_from(self) -> str:
        """The criterion on top. "1/strong" is `strong`, said of `b` over `a`."""
        inverse = isinstance(self.value, str) and self.value.startswith("1/")
        return self.b if inverse and str(self.value)[2:] in GRADES else self.a


def by_index(index: int) -> str:
    return f"judgment {index}"


def judgment_faults(
    judgments: Sequence[Judgment], at: str, cite: Citation = by_index
) -> Iterator[Fault]:
    """Judgments that are wrong whatever others may be added. `at` points to the list."""
    yield from _value_faults(judgments, at, cite)
    yield from _parent_faults(judgments, at, cite)


def _is_rounded(small: float, exact: float) -> bool:
    """Whether a number below 1 is `exact` cut or rounded to two places, as 0.14 is 1/7."""
    return small < 1 and round(small, 2) == small and -0.00501 < exact - small < 0.00999


def _same_opinion(one: Judgment, other: Judgment) -> bool:
    """An expert who fills in both halves of a matrix writes 0.14 against 7."""
    inverse = one.a != other.a
    for mine, theirs in zip(one.triangle(), other.triangle(one.a), strict=True):
        rounded = _is_rounded(mine, theirs) or _is_rounded(round(1 / theirs, 12), 1 / mine)
        if abs(math.log(mine / theirs)) > _SAME_OPINION and not (inverse and rounded):
            return False
    return True


def _value_faults(judgments: Sequence[Judgment], at: str, cite: Citation) -> Iterator[Fault]:
    first: dict[tuple[str | None, frozenset[str]], int] = {}
    for index, one in enumerate(judgments):
        low, mid, high = one.triangle()
        if not low <= mid <= high:
            message = f"{one.value} is out of order. Write it as [low, mid, high]."
            yield Fault(f"{at}/{index}/value", message)
        elif one.a == one.b:
            if mid != 1:
                message = f"'{one.a}' is compared with itself, which can only give 1. Remove this."
                yield Fault(f"{at}/{index}/b", message)
        else:
            earlier = first.setdefault((one.expert, frozenset((one.a, one.b))), index)
            if earlier != index and not _same_opinion(one, judgments[earlier]):
                yield Fault(
                    f"{at}/{index}",
                    f"This contradicts {cite(earlier)}, the same expert's view of '{one.a}' "
                    f"and '{one.b}'. Remove one, or give each its own 'expert'.",
                )


def _parent_faults(judgments: Sequence[Judgment], at: str, cite: Citation) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, one in enumerate(judgments):
        for name in dict.fromkeys((one.a, one.b)):
            earlier = first.setdefault(name, index)
            if judgments[earlier].parent != one.parent:
                yield Fault(
                    f"{at}/{index}/parent",
                    f"'{name}' has another parent in {cite(earlier)}. A criterion has one "
                    "place in the hierarchy: correct the parent, or rename the criterion.",
                )
