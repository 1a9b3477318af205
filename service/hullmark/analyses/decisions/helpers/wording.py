"""Changes to figures, in words."""

from collections.abc import Iterable

from hullmark.analyses.numbers import amount, percent
from hullmark.analyses.view import View
from hullmark.analyses.words import listed, named

# A rise from a placeholder is billions of per cent, which tells a reader nothing.
MOST_TOLD = 10


def in_all(distance: float) -> str:
    """A sum of changes, each as a fraction."""
    return f"over {percent(MOST_TOLD)}" if distance > MOST_TOLD else percent(distance)


def moves(view: View, changes: Iterable[tuple[str, float, float]]) -> str:
    """From each variable, before and after: 'cut staff by 5% and raise loans by 2%'."""
    words = []
    for variable, before, after in changes:
        name = named(view.label(variable))
        if after - before > MOST_TOLD * before:
            words.append(f"raise {name} from {amount(before)} to {amount(after)}")
        elif after != before:
            verb = "cut" if after < before else "raise"
            words.append(f"{verb} {name} by {percent(abs(after / before - 1))}")
    return listed(words)
