"""Principal factors of a set of indicators, after Tavakoli Golpayegani and others (2015)."""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats

_ROUNDING = 1e-9
_PRINCIPAL = 1.5


@dataclass(frozen=True)
class Spectrum:
    """The positive eigenvalues of a correlation matrix, largest first, and their vectors."""

    standardized: Floats
    values: Floats
    vectors: Floats
    """Indicators by factors."""

    @property
    def shares(self) -> Floats:
        return self.values / len(self.vectors)

    @property
    def repeats(self) -> Bools:
        """Whether each eigenvalue equals the one before it."""
        return np.append(False, -np.diff(self.values) <= _ROUNDING * self.values[0])

    def splits_a_tie(self, count: int) -> bool:
        return count < len(self.values) and bool(self.repeats[count])

    def covering(self, threshold: float) -> int:
        """The fewest factors that cover this share of the variance and part no equal ones."""
        short = int((np.cumsum(self.shares) < threshold - _ROUNDING).sum())
        count = min(short + 1, len(self.values))
        while self.splits_a_tie(count):
            count += 1
        return count


@dataclass(frozen=True)
class Factors:
    eigenvalues: Floats
    vectors: Floats
    """Indicators by factors, with their signs settled."""
    raw_scores: Floats
    """Units by factors, with mean 0 and variance 1."""
    importance: Floats
    """λ Σ b × importance, not yet normalised."""

    @property
    def scores(self) -> Floats:
        """Shifted so that the least is 1, as DEA needs positive values."""
        return np.asarray(self.raw_scores - self.raw_scores.min(axis=0) + 1)

    @property
    def loadings(self) -> Floats:
        """Each indicator's correlation with each factor."""
        return self.vectors * np.sqrt(self.eigenvalues)

    @property
    def principal(self) -> Bools:
        size = np.abs(self.vectors)
        return np.asarray(size > _PRINCIPAL * size.mean(axis=0) + _ROUNDING)


def spectrum(values: Floats) -> Spectrum:
    """For units by indicators, none of them constant."""
    standardized = (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)
    eigenvalues, vectors = np.linalg.eigh(standardized.T @ standardized / (len(values) - 1))
    kept = np.flatnonzero(eigenvalues > _ROUNDING * eigenvalues[-1])[::-1]
    return Spectrum(standardized, eigenvalues[kept], vectors[:, kept])


def factors(found: Spectrum, count: int, importance: Floats) -> Factors:
    """The first `count` factors, each turned to agree with the indicators' importance."""
    starts = np.flatnonzero(~found.repeats[:count])[1:]
    spaces = np.split(found.vectors[:, :count], starts, axis=1)
    vectors = np.hstack([_plainest_axes(space, importance, found.standardized) for space in spaces])
    agreement = importance @ vectors
    agreement[np.abs(agreement) <= _ROUNDING * importance.max()] = 0.0
    vectors = vectors * np.where(agreement < 0, -1.0, 1.0)
    eigenvalues = found.values[:count]
    scores = found.standardized @ vectors / np.sqrt(eigenvalues)
    return Factors(eigenvalues, vectors, scores, eigenvalues * np.abs(agreement))


def _plainest_axes(space: Floats, importance: Floats, standardized: Floats) -> Floats:
    """Axes for an eigenspace that depend on the space alone, not on how it was computed.

    Each points as nearly as it can at one indicator, so its largest loading is positive. Where
    indicators fit equally well, the more important is taken, then the one whose scores are more
    skewed upwards, and only then the first.
    """
    projector, axes = space @ space.T, []
    for _ in range(space.shape[1]):
        fit = np.diag(projector)
        skew = ((standardized @ projector) ** 3).mean(axis=0)
        best = np.arange(len(fit))
        for merit in (fit, importance / importance.max(), skew):
            best = best[merit[best] >= merit[best].max() - _ROUNDING]
        chosen = best[0]
        axes.append(projector[:, chosen] / np.sqrt(fit[chosen]))
        projector = projector - np.outer(axes[-1], axes[-1])
    return np.column_stack(axes)
