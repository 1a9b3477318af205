"""What today's code has lost of a release. Each function yields a line for each loss.

Whatever was added is no loss.
"""

import math


def in_answer(old, new, at="", tolerance=0.0):
    """Every field keeps its value and every list its items, in order. Warnings may join a list."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from in_answer(value, new[key], f"{at}/{key}", tolerance)
            else:
                yield f"{at}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list):
        yield from _in_list(old, new, at, tolerance)
    elif not _same(old, new, tolerance):
        yield f"{at} was {old!r:.200} and is {new!r:.200}"


def _in_list(old, new, at, tolerance):
    if at.endswith("/warnings"):
        for warning in old:
            if all(any(in_answer(warning, other)) for other in new):
                yield f"{at} has lost {warning}"
    elif len(old) != len(new):
        yield f"{at} had {len(old)} items and has {len(new)}"
    else:
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from in_answer(*pair, f"{at}/{index}", tolerance)


def _same(old, new, tolerance):
    if {type(old), type(new)} <= {int, float}:
        return math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance)
    return type(old) is type(new) and old == new


def in_call(old, new, at):
    """Two signatures as `surface.signature` writes them. Every old call must still bind."""
    if new is None:
        yield f"{at} cannot be called"
        return
    (old_order, old_names, old_required), (order, names, required) = _parsed(old), _parsed(new)
    for name in sorted(old_names - names):
        yield f"{at} has lost {name}"
    if old_names <= names and order[: len(old_order)] != old_order:
        yield f"{at} took {old_order} in that order and takes {order}"
    for name in sorted(required - old_required):
        yield f"{at} requires {name}"


def _parsed(signature):
    positional, named = (part.split() for part in signature.split("*"))
    words = positional + named
    return (
        [word.rstrip("=") for word in positional],
        {word.rstrip("=") for word in words},
        {word for word in words if not word.endswith("=")},
    )


def in_commands(old, new):
    for command, signature in old.items():
        if command in new:
            yield from in_call(signature, new[command], command)
        else:
            yield f"{command} is gone"


def in_settings(old, new):
    """A default stays, but a limit may rise."""
    for name, default in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif new[name] != default and not ("_MAX_" in name and new[name] > default):
            yield f"{name} had the default {default!r} and has {new[name]!r}"
