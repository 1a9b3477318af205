"""Experts' pairwise judgments, checked and merged into one set of comparisons for each parent."""

import math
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
    mentions: list[int]
    """For each criterion, the index of the first judgment that names it."""
    disagreement: list[float]
    """For each comparison, the geometric standard deviation of the experts' middle values."""

    @property
    def place(self) -> str:
        return "at the top level" if self.parent is None else f"under '{self.parent}'"

    def describe(self, chosen: Sequence[int]) -> str:
        a, b, names = self.comparisons.a, self.comparisons.b, self.criteria
        return listing((f"'{names[a[k]]}' over '{names[b[k]]}'" for k in chosen), 12)

    def involved(self, chosen: list[int]) -> list[str]:
        ends = np.union1d(self.comparisons.a[chosen], self.comparisons.b[chosen])
        return [self.criteria[end] for end in ends]


def hierarchy(judgments: Sequence[Judgment], at: str, cite: Citation = by_index) -> list[Group]:
    """The groups, each after the one that holds its parent. `at` points to the judgments."""
    refuse(judgment_faults(judgments, at, cite))
    pairs: dict[str | None, dict[tuple[str, str], list[int]]] = defaultdict(dict)
    for index, one in enumerate(judgments):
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
            faults.append(Fault(f"{at}/{min(group.mentions)}/parent", message))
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
            yield Fault(f"{at}/{min(groups[root].mentions)}/parent", message.strip())


def _gap_faults(group: Group, at: str) -> Iterator[Fault]:
    island, names = islands(group.comparisons), np.array(group.criteria)
    for other in np.unique(island)[1:]:
        yield Fault(
            f"{at}/{group.mentions[other]}",
            f"The comparisons {group.place} are disconnected: nothing links "
            f"{listing(names[island == other])} with {listing(names[island == 0])}. "
            "Compare one of the former with one of the latter.",
        )


def _merged(
    parent: str | None, pairs: dict[tuple[str, str], list[int]], judgments: Sequence[Judgment]
) -> Group:
    mentions: dict[str, int] = {}
    for pair, indices in pairs.items():
        for name in pair:
            mentions.setdefault(name, indices[0])
    criteria = sorted(mentions)
    place = {name: index for index, name in enumerate(criteria)}
    ends, corners, experts, sources, disagreement = [], [], [], [], []
    for pair, indices in sorted(pairs.items()):
        given = [judgments[index] for index in indices]
        for a, b in _directions(*pair, given):
            views = _views(a, given)
            ends.append((place[a], place[b]))
            corners.append(geometric_mean(views))
            experts.append(len(views))
            sources.append(indices[0])
            disagreement.append(math.exp(np.sort(np.log(views[:, 1])).std()))
    first, second = np.array(ends, dtype=np.intp).reshape(-1, 2).T
    comparisons = Comparisons(len(criteria), first, second, np.reshape(corners, (-1, 3)))
    named = [mentions[name] for name in criteria]
    return Group(parent, criteria, comparisons, experts, sources, named, disagreement)


def _views(first: str, given: list[Judgment]) -> Floats:
    """Each expert's view of `first` over the other criterion, a row each."""
    by_expert = defaultdict(list)
    for one in given:
        by_expert[one.expert].append(one)
    return np.array([_own_view(first, own) for own in by_expert.values()], dtype=float)


def _own_view(first: str, own: list[Judgment]) -> Sequence[float] | Floats:
    """Of 7 and its rounded reciprocal 0.14, the 7 is what was meant."""
    meant = [one for one in own if one.triangle()[1] >= 1] or own
    if len(meant) == 1:
        return meant[0].triangle(first)
    return geometric_mean(np.array([one.triangle(first) for one in meant]))


def _directions(a: str, b: str, given: list[Judgment]) -> list[tuple[str, str]]:
    """Which criterion goes on top. It matters, since a triangle's sides bend when it is inverted.

    A pair stays as written. Written both ways, the criterion that matters more goes on top, and
    where neither does the pair is stated both ways.
    """
    if a == b:
        return []
    tops = {one.written_from() for one in given}
    if len(tops) == 1:
        return [(a, b) if a in tops else (b, a)]
    low, mid, high = np.log(geometric_mean(_views(a, given)))
    lean = round(mid, 9) or round(low + high, 9)
    if lean == 0:
        return [(a, b), (b, a)]
    return [(a, b) if lean > 0 else (b, a)]
