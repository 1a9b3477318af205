"""The tables and warnings that explain `factor_dea`'s factors."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.results import Row, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged
from hullmark.arrays import Floats
from hullmark.numerics.factors import Factors, Spectrum

Side = Literal["input", "output"]


class FactorRow(Row):
    """A factor that is kept."""

    period: str | None
    factor: str
    role: Side
    eigenvalue: float
    variance_share: float = Field(description="Of the variance of its side's indicators.")
    cumulative_share: float
    importance: float = Field(description="Sums to 1 over the factors of both sides.")
    principal_indicators: str = Field(description="Their names, heaviest first.")


class FactorEigenvalue(Row):
    """A positive eigenvalue of one side's correlation matrix, kept as a factor or not."""

    period: str | None
    role: Side
    position: int
    eigenvalue: float
    cumulative_share: float
    kept: bool


class FactorLoading(Row):
    """An indicator's part in a factor."""

    period: str | None
    factor: str
    variable: str
    perspective: str | None
    importance: float = Field(description="The indicator's.")
    coefficient: float = Field(description="Its entry in the eigenvector.")
    loading: float = Field(description="Its correlation with the factor.")
    principal: bool


class FactorScore(UnitRow):
    """A unit's value of a factor."""

    factor: str
    raw_score: float = Field(description="With mean 0 and variance 1.")
    score: float = Field(description="Shifted so that the least is 1. DEA runs on these.")
    weight: float | None = Field(description="The unit's own balanced DEA weight on the factor.")


class FactorPerspective(Row):
    """How much a scorecard perspective drives a factor."""

    period: str | None
    factor: str
    perspective: str | None = Field(description="Null gathers the indicators that have none.")
    share: float = Field(description="Its indicators' squared coefficients. Sums to 1 by factor.")
    contribution: float = Field(description="Share × the factor's importance. Sums to 1 in all.")


@dataclass(frozen=True)
class Reduced:
    """One side's indicators that vary, and their factors."""

    role: Side
    indicators: list[str]
    importance: Floats
    spectrum: Spectrum
    factors: Factors

    @property
    def names(self) -> list[str]:
        return [f"{self.role}_{k + 1}" for k in range(len(self.factors.eigenvalues))]


def add_side(side: Reduced, importance: Floats, sample: Sample, run: Run) -> None:
    """`importance` is that of this side's factors, normalised over both sides."""
    spectrum, factors, period = side.spectrum, side.factors, sample.period
    position, cumulative = np.arange(len(spectrum.values)) + 1, np.cumsum(spectrum.shares)
    run.add(
        "eigenvalues",
        period=period,
        role=side.role,
        position=position,
        eigenvalue=spectrum.values,
        cumulative_share=cumulative,
        kept=position <= len(side.names),
    )
    order = run.dataset.column_order(side.indicators)
    labels = [run.dataset.variable(name).perspective for name in side.indicators]
    for k, factor in enumerate(side.names):
        vector, principal = factors.vectors[:, k], factors.principal[:, k]
        heaviest = np.argsort(-np.abs(vector).round(9), kind="stable")
        run.add(
            "factors",
            period=period,
            factor=factor,
            role=side.role,
            eigenvalue=spectrum.values[k],
            variance_share=spectrum.shares[k],
            cumulative_share=cumulative[k],
            importance=importance[k],
            principal_indicators=", ".join(side.indicators[i] for i in heaviest if principal[i]),
        )
        run.add(
            "loadings",
            period=period,
            factor=factor,
            variable=[side.indicators[i] for i in order],
            perspective=[labels[i] for i in order],
            importance=side.importance[order],
            coefficient=vector[order],
            loading=factors.loadings[order, k],
            principal=principal[order],
        )
        for label in sorted(set(labels), key=lambda label: label or ""):
            share = (vector[[own == label for own in labels]] ** 2).sum()
            figures = {"share": share, "contribution": share * importance[k]}
            run.add("perspectives", period=period, factor=factor, perspective=label, **figures)


def warn_about_side(side: Reduced, sample: Sample, run: Run) -> None:
    factors, role = side.factors, side.role
    given = sample.inputs if role == "input" else sample.outputs
    if constant := [name for name in given if name not in side.indicators]:
        message = "These indicators are the same for every unit, so they enter no factor."
        run.warn("constant_column", message, variables=constant)
    if len(side.indicators) >= len(sample):
        message = (
            f"There are no more units than {role} indicators, so the factors fit these units "
            "closely and may change much when one is added or removed."
        )
        run.warn("more_indicators_than_units", message)
    if side.spectrum.repeats[: len(side.names)].any():
        message = (
            f"Some {role} factors have equal eigenvalues, so the data does not fix their "
            "directions. All are kept, each pointed as nearly as possible at one indicator."
        )
        run.warn("equal_eigenvalues", message)
    against = (factors.principal & (factors.vectors < 0)).any(axis=1)
    if against.any():
        effect = "better, though they are inputs" if role == "input" else "worse"
        message = f"These principal indicators load negatively, so more of them can score {effect}."
        run.warn("negative_loading", message, variables=flagged(side.indicators, against))
    if not factors.importance.all():
        message = (
            "The indicators' importance cancels out in these factors. Their largest loading sets "
            "their sign, and their common weight is free to move."
        )
        names = flagged(side.names, factors.importance == 0)
        run.warn("factor_without_importance", message, variables=names)
