"""Check an analysis against its data, and decide how the queue should treat it."""

from hullmark.analyses import engine
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.options import Options
from hullmark.jobs.queue import Plan
from hullmark.limits import Limits


def plan(options: Options, dataset: Dataset | None, limits: Limits) -> Plan:
    """Raises `Refusal` for whatever can be known not to work."""
    prepared = engine.prepare(options, dataset, limits)
    return Plan(
        analysis=prepared.model_dump(mode="json", by_alias=True),
        estimated_seconds=engine.estimated_seconds(prepared, dataset),
        part_count=engine.part_count(prepared, dataset),
    )
