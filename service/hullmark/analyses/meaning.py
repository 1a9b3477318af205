"""What a method's result means. The report draws this, and guesses nothing.

Every part is optional. Text is plain, with names marked by `words`. `stock` has parts to reuse.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart, Table
from hullmark.analyses.view import Record, View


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
    hidden: Collection[str] = ()
    """Each `table` or `table.column` that is not to be listed as it stands."""
    unit_columns: Collection[str] = ()
    """The columns besides `unit` that hold a unit's id."""
