"""Experts' pairwise judgments, checked and merged into one set of comparisons for each parent."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.analyses.pairwise import Citation, Judgment, by_index, judgment_faults
from hullmark.analyses.schema import listing, suggestion
from hullmark.arrays import Floats
from hullmark.errors import Fault, refuse
from hullmark.numerics.fuzzy import Comparisons, geometric_mean, islands


@dataclass(frozen=True)
class Group:
    """The criteria under one parent, in order of name, and the experts' merged comparisons."""

    parent: str | None
    criteria: list[str]
    comparisons: Comparisons
    experts: list[int]
    """For each comparison, how many made it."""
    sources: list[int]
    """For each comparison, the index of its first judgment in the request."""

    @property
    def place(self) -> str:
        return "at the top level" if self.parent is None else f"under '{self.parent}'"

    def describe(self, chosen: Sequence[int]) -> str:
        a, b, names = self.comparisons.a, self.comparisons.b, self.criteria
        return listing((f"'{names[a[k]]}' over '{names[b[k]]}'" for k in chosen), 12)


def hierarchy(judgments: Sequence[Judgment], at: str, cite: Citation = by_index) -> list[Group]:
    """The groups, each after the one that holds its parent. `at` points to the judgments."""
    refuse(judgment_faults(judgments, at, cite))
    pairs: dict[str | None, dict[tuple[str, str], list[int]]] = defaultdict(dict)
    for index, one in enumerate(judgments):
        if one.a != one.b:
            pair = min(one.a, one.b), max(one.a, one.b)
            pairs[one.parent].setdefault(pair, []).append(index)
    groups = {parent: _merged(parent, under, judgments) for parent, under in pairs.items()}
    children = {name for group in groups.values() for name in group.criteria}
    roots = sorted((parent for parent in groups if parent not in children), key=lambda p: p or "")
    ordered = [groups[root] for root in roots]
    for group in ordered:
        ordered.extend(groups[name] for name in group.criteria if name in groups)
    faults = [*_root_faults(roots, groups, children, at)]
    for parent, group in groups.items():
        if all(group is not reached for reached in ordered):
            message = f"The parents above '{parent}' run in a circle. Correct one 'parent'."
            faults.append(Fault(f"{at}/{min(group.sources)}/parent", message))
        faults.extend(_gap_faults(group, at))
    refuse(faults)
    return ordered


def leaves(groups: Sequence[Group]) -> list[str]:
    parents = {group.parent for group in groups}
    return [name for group in groups for name in group.criteria if name not in parents]


def _root_faults(
    roots: list[str | None], groups: dict[str | None, Group], children: set[str], at: str
) -> Iterator[Fault]:
    """One root is the goal, named or not. Any other is a parent with no weight of its own."""
    for root in roots if len(roots) > 1 else []:
        if root is not None:
            known = sorted(children - set(groups[root].criteria))
            hint = suggestion(root, known) if None in roots else ""
            message = (
                f"No judgment weighs the parent '{root}' itself. Compare it with the other "
                f"criteria of its level, or correct its name. {hint}"
            )
            yield Fault(f"{at}/{min(groups[root].sources)}/parent", message.strip())


def _gap_faults(group: Group, at: str) -> Iterator[Fault]:
    island, names = islands(group.comparisons), np.array(group.criteria)
    for other in np.unique(island)[1:]:
        index = np.flatnonzero(island[group.comparisons.a] == other)[0]
        yield Fault(
            f"{at}/{group.sources[index]}",
            f"The comparisons {group.place} are disconnected: nothing links "
            f"{listing(names[island == other])} with {listing(names[island == 0])}. "
            "Compare one of the former with one of the latter.",
        )


def _merged(
    parent: str | None, pairs: dict[tuple[str, str], list[int]], judgments: Sequence[Judgment]
) -> Group:
    criteria = sorted({name for pair in pairs for name in pair})
    place = {name: index for index, name in enumerate(criteria)}
    ends, corners, experts, sources = [], [], [], []
    for pair, indices in sorted(pairs.items()):
        given = [judgments[index] for index in indices]
        for a, b in _directions(*pair, given):
            ends.append((place[a], place[b]))
            corners.append(_opinion(a, given))
            experts.append(len({one.expert for one in given}))
            sources.append(indices[0])
    first, second = np.array(ends, dtype=np.intp).T
    comparisons = Comparisons(len(criteria), first, second, np.array(corners))
    return Group(parent, criteria, comparisons, experts, sources)


def _opinion(first: str, given: list[Judgment]) -> Floats:
    """The experts' view of `first` over the other criterion. Each expert counts once."""
    by_expert = defaultdict(list)
    for one in given:
        by_expert[one.expert].append(one.corners(first))
    return geometric_mean(np.array([geometric_mean(np.array(own)) for own in by_expert.values()]))


def _directions(a: str, b: str, given: list[Judgment]) -> list[tuple[str, str]]:
    """Which criterion goes on top. It matters, since a triangle's sides bend when it is inverted.

    A pair stays as written. Written both ways, the criterion that matters more goes on top, and
    where neither does the pair is stated both ways.
    """
    if len({one.a for one in given}) == 1:
        return [(given[0].a, given[0].b)]
    low, mid, high = np.log(_opinion(a, given))
    lean = round(mid, 9) or round(low + high, 9)
    return [(a, b)] * bool(lean >= 0) + [(b, a)] * bool(lean <= 0)
