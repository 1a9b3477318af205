"""Fetch the stored datasets that an analysis names as its reference."""

from hullmark.analyses.frontier.helpers.reference import stored_references
from hullmark.analyses.options import Options
from hullmark.errors import Fault, Refusal
from hullmark.store import datasets
from hullmark.store.database import Database


def waits_for_store(options: Options) -> bool:
    return any(stored_references(options))


def supply_references(database: Database, workspace: str, options: Options) -> Options:
    """The same options, ready to be planned. The plan keeps its own copy of what it needs."""
    for at, reference in stored_references(options):
        with database.read() as connection:
            packed = datasets.load(connection, workspace, str(reference.dataset_id))
        if packed is None:
            message = "There is no such dataset. GET /v1/datasets lists the ids."
            raise Refusal([Fault(at, message)], "unknown_dataset")
        reference.supply(datasets.unpack(packed))
    return options
