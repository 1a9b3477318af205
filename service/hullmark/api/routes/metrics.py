"""Prometheus metrics. Those of jobs come from the database, so every API process gives the same."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import REGISTRY, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from hullmark.api.service import TheService
from hullmark.jobs.queue import LANES
from hullmark.store import statistics, workers
from hullmark.store.database import StorageUnavailable

router = APIRouter(tags=["operations"])


@dataclass
class _Scrape:
    metrics: list[Metric]

    def collect(self) -> Iterable[Metric]:
        return [*self.metrics, *REGISTRY.collect()]


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: TheService) -> PlainTextResponse:
    """The queue, jobs, workers and requests of all workspaces, in Prometheus's text format."""
    try:
        with service.database.read() as connection:
            stored = list(_stored(connection, service.settings.worker_timeout_seconds))
    except StorageUnavailable:
        stored = []
    up = GaugeMetricFamily("hullmark_database_up", "1 if the database answers.", bool(stored))
    text = generate_latest(_Scrape([up, *stored]))
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")


def _stored(connection: sa.Connection, worker_timeout: float) -> Iterator[Metric]:
    alive = len(workers.alive(connection, worker_timeout))
    yield GaugeMetricFamily("hullmark_workers", "Workers with a recent heartbeat.", alive)
    yield from _backlog(connection)
    tallies = statistics.tallies(connection)
    yield _endings(tallies)
    yield _durations([row for row in tallies if row.status == "succeeded"])


def _backlog(connection: sa.Connection) -> list[Metric]:
    found = {(row.lane, row.status): row for row in statistics.backlog(connection)}
    depth, running, age = (
        GaugeMetricFamily(f"hullmark_{name}", meaning, labels=["lane"])
        for name, meaning in (
            ("queue_depth", "Jobs that wait for a worker."),
            ("jobs_running", "Jobs that have started and not ended."),
            ("queue_age_seconds", "How long the oldest queued job has waited."),
        )
    )
    for lane in LANES:
        queued, started = found.get((lane, "queued")), found.get((lane, "running"))
        depth.add_metric([lane], queued.jobs if queued else 0)
        running.add_metric([lane], started.jobs if started else 0)
        age.add_metric([lane], (queued.now - queued.oldest).total_seconds() if queued else 0)
    return [depth, running, age]


def _endings(tallies: Sequence[Any]) -> Metric:
    counts: Counter[tuple[str, ...]] = Counter()
    for row in tallies:
        counts[row.method, row.status, row.code] += row.jobs
    family = CounterMetricFamily(
        "hullmark_jobs_ended",
        "Ended jobs; `code` is why one failed.",
        labels=["method", "status", "code"],
    )
    for labels, count in counts.items():
        family.add_metric(labels, count)
    return family


def _durations(tallies: Sequence[Any]) -> Metric:
    family = HistogramMetricFamily(
        "hullmark_job_seconds", "From the start of a job to its result.", labels=["method"]
    )
    bounds = [str(bound).replace("inf", "+Inf") for bound in statistics.DURATION_BUCKETS]
    for method in sorted({row.method for row in tallies}):
        rows = {row.bucket: row for row in tallies if row.method == method}
        counts = accumulate(
            rows[index].jobs if index in rows else 0 for index in range(len(bounds))
        )
        seconds = sum(row.seconds for row in rows.values())
        family.add_metric([method], list(zip(bounds, counts, strict=True)), seconds)
    return family
