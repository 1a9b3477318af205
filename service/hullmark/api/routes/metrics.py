"""Prometheus metrics. Those of jobs come from the database, so every API process gives the same."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import REGISTRY, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from hullmark.analyses.engine import METHODS
from hullmark.api.caller import current_caller
from hullmark.api.guards.access import authenticate
from hullmark.api.service import TheService
from hullmark.jobs.queue import LANES
from hullmark.store import statistics, workers
from hullmark.store.database import StorageUnavailable
from hullmark.store.jobs import FAILURE_CODES

router = APIRouter(tags=["operations"])


@dataclass
class _Scrape:
    metrics: list[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.metrics


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request, service: TheService) -> PlainTextResponse:
    """The queue, jobs, workers and requests of all workspaces, in Prometheus's text format."""
    found: list[Metric] = []
    up = False
    # While no key can be checked, anyone learns that the database is down, as /readyz says too.
    with suppress(StorageUnavailable):
        current_caller().workspace = await authenticate(request, service)
        found += REGISTRY.collect()
        timeout = service.settings.worker_timeout_seconds
        found += await service.read(lambda connection: list(_stored(connection, timeout)))
        up = True
    found.append(GaugeMetricFamily("hullmark_database_up", "1 if the database answers.", up))
    text = await service.reads.run(generate_latest, _Scrape(found))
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
    """Each series starts at 0, or Prometheus would not see its first rise."""
    endings = [("succeeded", ""), ("cancelled", ""), *(("failed", code) for code in FAILURE_CODES)]
    counts = Counter({(method, *ending): 0 for method in METHODS for ending in endings})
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
