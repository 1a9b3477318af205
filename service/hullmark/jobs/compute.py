"""What runs inside a solver process: packed data in, packed numbers out, and no database.

The engine is imported late because workers import this module only to name its functions.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from hullmark import __version__
from hullmark.errors import Fault, Refusal
from hullmark.jobs.child import report_progress
from hullmark.store import datasets, results

if TYPE_CHECKING:
    from hullmark.analyses.options import Options


def whole(
    analysis: dict[str, Any], packed: datasets.PackedDataset | None, parts: Sequence[bytes]
) -> results.PackedResult:
    from hullmark.analyses import engine

    dataset = datasets.unpack(packed) if packed else None
    return results.pack(engine.execute(_options(analysis), dataset, report_progress, parts))


def part(analysis: dict[str, Any], packed: datasets.PackedDataset, index: int) -> bytes:
    from hullmark.analyses import engine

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
