"""`hullmark.score`."""

from collections.abc import Callable, Iterable
from typing import Any

from hullmark.errors import Fault, Refusal
from hullmark.frames.kinds import FrameError
from hullmark.frames.request import request_of
from hullmark.frames.result import Result, result_of
from hullmark.intake.requests import check_job
from hullmark.local.job import limits_in_force, run_job


def score(
    frame: Any,
    *,
    inputs: Iterable[str] | None = None,
    outputs: Iterable[str] | None = None,
    method: str = "dea",
    unit: str | None = None,
    period: str | None = None,
    group: str | None = None,
    label: str | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Result:
    """Score the rows of a pandas or Polars frame, or of a list of dicts. Raises `Refusal`.

    `unit`, `period` and `group` each name a column or a level of the index. `options` are the
    method's own, and `undesirable_outputs`, `intermediates`, `other`, `attributes`, `ratios`,
    `periods` and `variables`. The tables come back as the same kind of frame.
    """
    columns = {"inputs": inputs, "outputs": outputs, "unit": unit, "period": period, "group": group}
    try:
        request = request_of(frame, {"method": method, **columns, **options})
    except FrameError as error:
        raise Refusal([Fault(error.pointer, str(error))]) from None
    limits = limits_in_force()
    checked = check_job({**request.body, "label": label}, limits)
    job = run_job(checked.options, checked.dataset, limits, checked.label, progress=progress)
    if progress:
        progress(1.0)
    document = {"id": None, "analysis": job.analysis, "result": job.result}
    return result_of(request, document, job.tables, job.report, job.workbook)
