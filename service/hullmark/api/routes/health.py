"""Probes for a gateway or an orchestrator. They need no key."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from hullmark import __version__
from hullmark.api.guards.problems import Problem, retry_after
from hullmark.api.service import TheService
from hullmark.store import workers

router = APIRouter(tags=["operations"])


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class Readiness(Health):
    workers: int = Field(description="Live workers. With none, jobs are accepted and wait.")


@router.get("/healthz")
async def check_health() -> Health:
    """Whether this process answers, whatever the state of the database."""
    return Health(status="ok", version=__version__)


@router.get("/readyz")
async def check_readiness(request: Request, service: TheService) -> Readiness:
    """Whether this process can reach the database, and is not left with failing workers."""
    alive = await service.read(workers.alive, service.settings.worker_timeout_seconds)
    if not alive and request.app.state.supervisor.failing:
        detail = "The workers end as soon as they start, so no job would run. The log says why."
        raise Problem(503, "no_workers", detail, headers=retry_after(5))
    return Readiness(status="ok", version=__version__, workers=len(alive))
