"""What a method's result means. The report draws this, and guesses nothing.

Every part is optional. Text is plain, with names marked by `words`. `stock` has parts to reuse.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart, Table
from hullmark.analyses.view import Record, View

NOT_MEASURED = (
    "Sureness was not measured, so do not call any unit clearly ahead or behind: close scores may "
    "differ by chance alone. The method “verdict” measures it."
)
CHANCE_NOT_MEASURED = (
    "Sureness against chance was not measured. For a ranking, the method “verdict” measures it."
)
NO_GAINS = "This analysis puts no amount on the gains. The method “dea” does."


@dataclass(frozen=True)
class Sureness:
    """Which columns of `scores` say how firm a unit's place is."""

    basis: str
    """What the ranges allow for. `{confidence}` stands for that option, in per cent."""
    interval: tuple[str, str] | None = None
    ranks: tuple[str, str] | None = None
    """The best and the worst. Default: those that the intervals leave open."""
    standing: str | None = None
    """`ahead`, `behind` or `undecided`. Default: the half that holds all of a unit's ranks."""
    of_chance: bool = True
    """False where the ranges come of a choice, such as that of the weights."""
    across_periods: bool = False
    """Under a pooled frontier, `ranks` are among the rows of all periods."""
    void_with: Collection[str] = ()
    """The codes of warnings under which the ranges mean nothing."""


@dataclass(frozen=True)
class Benchmark:
    """What a unit should aim at, and the units of which that is made."""

    targets: Mapping[str, float]
    peers: Sequence[tuple[str, str | None, float]] = ()
    """Each peer's id, its period, and the amount by which its figures are multiplied."""


@dataclass(frozen=True)
class Meaning:
    headline: Sequence[Callable[[View], Iterable[str]]] = (stock.first_and_last,)
    """The sentences that open the report. Called even where no unit has a rank."""
    key_figures: Sequence[Callable[[View], Iterable[tuple[str, str]]]] = ()
    """Titles and values, beside the number of units and the range of the scores."""
    score: Callable[[View], str] | None = None
    """How to read a score. Default: the docstring of the row type of `scores`."""
    baseline: float = 0
    """The score from which the ranking's bars start."""

    conclusion: Sequence[Callable[[View], Iterable[str]]] | None = None
    """What opens the summary, above its own lists of units. Default: the headline."""
    sureness: Sequence[Sureness] = ()
    """The first whose columns are filled holds. Without one, sureness was not measured."""
    gains: Callable[[View], Table | None] | None = None
    """What could be gained in all, as amounts: a row for each variable."""
    caveats: Sequence[Callable[[View], Iterable[str]]] = ()
    """For the summary, before the job's warnings."""

    benchmark: Callable[[View, Record], Benchmark] | None = None
    """A link to one unit shows only as much of this as gives no other unit away."""
    sentences: Sequence[Callable[[View, Record], Iterable[str]]] = ()
    """Why a unit has its score, from its row of `scores`. Called only if it has one."""
    panels: Sequence[Callable[[View, Record], Iterable[Table]]] = (stock.own_figures,)
    """A unit's tables, score or no score. Its rows of the result's other tables follow."""

    charts: Sequence[Callable[[View], Iterable[Chart]]] = ()
    unit_charts: Sequence[Callable[[View], Iterable[Chart]]] = ()
    """For the page of one unit, which is `view.unit`."""

    labels: Mapping[str, str] = field(default_factory=dict)
    """Everyday words for a table, a column, a summary field, or a `column.value`."""
    formats: Mapping[str, Callable[[float], str]] = field(default_factory=dict)
    """By column. Default: three decimals."""
    names: Mapping[str, Callable[[str], str]] = field(default_factory=dict)
    """By column, for text that the method made up."""
    hidden: Collection[str] = ()
    """Each `table` or `table.column` that is not to be listed as it stands."""
    unit_columns: Collection[str] = ()
    """The columns besides `unit` that hold a unit's id."""
