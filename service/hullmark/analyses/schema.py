"""Building blocks of what callers send."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, ConfigDict, StringConstraints
from rapidfuzz import fuzz, process

# Postgres cannot store NUL, and no name needs it.
Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Text = Annotated[str, StringConstraints(max_length=1000, pattern=r"^[^\x00]*$")]

# A refusal may hold 100 suggestions. With this bound each takes some milliseconds at most.
_MOST_COMPARED_CHARACTERS = 1_000_000


class Strict(BaseModel):
    """Refuses unknown keys, NaN, infinities and values of another JSON type."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    words = list(known)
    if len(words) * len(word) <= _MOST_COMPARED_CHARACTERS and (
        close := process.extractOne(word, words, scorer=fuzz.ratio, score_cutoff=60)
    ):
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {listing(words, 20)}." if words else "Remove it."


def listing(words: Iterable[str], most: int = 5) -> str:
    """Words joined for a message, cut after the first few."""
    shown = list(words)
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest
