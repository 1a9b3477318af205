"""What runs inside a solver process: packed data in, packed numbers out, and no database.

The engine is imported late because workers import this module only to name its functions.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from hullmark import __version__
from hullmark.analyses.results import with_import_warnings
from hullmark.errors import Fault, Refusal
from hullmark.jobs.budgets import Budget, Overrun, memory_cap, processor_time
from hullmark.jobs.child import report_progress
from hullmark.limits import Limits
from hullmark.store import datasets, results

if TYPE_CHECKING:
    from hullmark.analyses.options import Options


def whole(
    analysis: dict[str, Any],
    packed: datasets.PackedDataset | None,
    parts: Sequence[bytes],
    limits: Limits,
    budget: Budget | None,
) -> tuple[results.PackedResult | None, float]:
    """The result, or None if it overran, and how much of its budget it used."""
    from hullmark.analyses import engine

    try:
        with memory_cap(limits.max_solver_bytes), processor_time(budget):
            dataset = datasets.unpack(packed) if packed else None
            computed = engine.execute(_options(analysis), dataset, report_progress, parts, limits)
    except Overrun:
        return None, budget.used if budget else 0.0
    result = results.pack(computed, dataset)
    head = with_import_warnings(result.head, packed.warnings if packed else [])
    return replace(result, head=head), budget.used if budget else 0.0


def part(
    analysis: dict[str, Any], packed: datasets.PackedDataset, index: int, limits: Limits
) -> bytes:
    from hullmark.analyses import engine

    with memory_cap(limits.max_solver_bytes):
        return engine.run_part(_options(analysis), datasets.unpack(packed), index)


def _options(analysis: dict[str, Any]) -> "Options":
    from hullmark.analyses import engine

    try:
        return engine.parse(analysis)
    except ValidationError:
        message = (
            f"The worker runs Hullmark {__version__}, which does not know this analysis. "
            "Have the operator upgrade the workers, then submit the job again."
        )
        raise Refusal([Fault("/analysis", message)], "unsupported_analysis") from None
