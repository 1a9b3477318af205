"""Changes to figures, in words."""

from collections.abc import Iterable

from hullmark.analyses.numbers import amount, percent
from hullmark.analyses.view import View
from hullmark.analyses.words import listed, named


def moves(view: View, changes: Iterable[tuple[str, float, float]]) -> str:
    """From each variable, before and after: 'cut staff by 5% and raise loans by 2%'."""
    words = []
    for variable, before, after in changes:
        name = named(view.label(variable))
        if before == 0 and after != 0:
            words.append(f"raise {name} from 0 to {amount(after)}")
        elif after != before:
            verb = "cut" if after < before else "raise"
            words.append(f"{verb} {name} by {percent(abs(after / before - 1))}")
    return listed(words)
