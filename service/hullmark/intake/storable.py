"""From a request's bytes to what is stored. All of it may run in a helper process."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import orjson

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.options import Options
from hullmark.files.reading.importer import import_file
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.summary import Reading
from hullmark.intake import json_text
from hullmark.intake.dataset_warnings import warnings_about
from hullmark.intake.plan import plan
from hullmark.intake.references import waits_for_store
from hullmark.intake.requests import check_dataset, check_job
from hullmark.jobs.queue import Plan
from hullmark.limits import Limits
from hullmark.store import datasets
from hullmark.store.datasets import PackedDataset


@dataclass(frozen=True)
class ReadJob:
    """A valid request. `plan` is None while it waits to be held against a stored dataset."""

    options: Options
    label: str | None
    dataset: PackedDataset | str | None
    plan: Plan | None
    sha256: str | None


def pack(dataset: Dataset) -> PackedDataset:
    """A validated dataset with its warnings, ready for `store.datasets.add`."""
    return datasets.pack(dataset, warnings_about(dataset))


def read_dataset(body: bytes, limits: Limits) -> PackedDataset:
    return pack(check_dataset(json_text.parse(body, limits), limits))


def read_file(data: bytes, options: ImportOptions, limits: Limits) -> tuple[PackedDataset, Reading]:
    imported = import_file(data, options, limits)
    warnings = [*imported.warnings, *warnings_about(imported.dataset)]
    return datasets.pack(imported.dataset, warnings), imported.reading


def read_job(body: bytes, limits: Limits, fingerprint: bool = False) -> ReadJob:
    document = json_text.parse(body, limits)
    sha256 = _fingerprint(document, body) if fingerprint else None
    job = check_job(document, limits)
    if isinstance(job.dataset, str):
        return ReadJob(job.options, job.label, job.dataset, None, sha256)
    waits = job.dataset is not None and waits_for_store(job.options)
    planned = None if waits else plan(job.options, job.dataset, limits)
    packed = None if job.dataset is None else pack(job.dataset)
    return ReadJob(job.options, job.label, packed, planned, sha256)


def plan_stored(options: Options, packed: PackedDataset, limits: Limits) -> Plan:
    return plan(options, datasets.unpack(packed), limits)


def _fingerprint(document: Any, body: bytes) -> str:
    """The same for two bodies that differ only in spacing and the order of keys."""
    with suppress(orjson.JSONEncodeError):  # An integer of more than 64 bits.
        body = orjson.dumps(document, option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(body).hexdigest()
