"""Warnings about a finished ranking: a worse unit above a better one, or size deciding it."""

from collections.abc import Iterator, Sequence

import numpy as np

from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged
from hullmark.analyses.schema import listing
from hullmark.arrays import Floats
from hullmark.numerics.agreement import correlate, midranks
from hullmark.numerics.dominance import inversions, plainest
from hullmark.numerics.ranking import ranks

_EXAMPLES = 3
_NAMED_VARIABLES = 4
_STRONG_CORRELATION = 0.5


def warn_of_inversions(
    run: Run, sample: Sample, score: Floats, reason: str, less_is_better: Sequence[str] = ()
) -> None:
    """Name the units that outscore a unit that dominates them.

    `score` follows the sample's rows. `reason` says how the method lets that happen, and what to
    do. `less_is_better` names variables beside the inputs, such as undesirable outputs.
    """
    names = [*sample.inputs, *less_is_better, *sample.outputs]
    signs = np.where(np.isin(names, sample.outputs), 1.0, -1.0)
    for part, own in _by_period(sample, score):
        merits = part.columns(names) * signs
        found = inversions(merits, own)
        examples = plainest(merits, own, found, _EXAMPLES)
        if not examples:
            continue
        sentences = [
            f"{run.dataset.describe(part.rows[worse])} outscores "
            f"{run.dataset.describe(part.rows[better])}, though it is worse in "
            f"{_quoted(flagged(names, differ))} and better in nothing."
            for better, worse, differ in examples
        ]
        if len(found.overvalued) > len({worse for _, worse, _ in examples}):
            sentences.append(f"In all, {len(found.overvalued):,} units outscore a better one.")
        message = " ".join([*sentences, reason])
        # The examples go first, since a warning lists only so many units.
        for better, worse, differ in examples:
            rows = part.rows[[better, worse]]
            run.warn("dominance_inverted", message, rows, flagged(names, differ))
        everyone = np.union1d(found.undervalued, found.overvalued)
        run.warn("dominance_inverted", message, part.rows[everyone])


def warn_if_size_decides(run: Run, sample: Sample, score: Floats, remedy: str) -> None:
    """For a measure in amounts and not in proportions. Size is the mean rank of a unit's inputs."""
    for part, own in _by_period(sample, score):
        size = np.mean([midranks(column) for column in part.x.T], axis=0)
        found = correlate(size, ranks(own))
        if abs(found.spearman) >= _STRONG_CORRELATION and found.spearman_p < 0.01:
            message = (
                f"The ranking{part.when} largely follows size, with "
                f"{'large' if found.spearman > 0 else 'small'} units first: its rank correlation "
                f"with the inputs is {found.spearman:.2f}. {remedy}"
            )
            run.warn("score_follows_size", message)


def _by_period(sample: Sample, score: Floats) -> Iterator[tuple[Sample, Floats]]:
    """Ranks are within a period, even where the frontier is pooled."""
    start = 0
    for part in sample.by_period():
        yield part, score[start : start + len(part)]
        start += len(part)


def _quoted(names: Sequence[str]) -> str:
    return listing((f"'{name}'" for name in names), _NAMED_VARIABLES)
