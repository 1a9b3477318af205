"""Probes for a gateway or an orchestrator. They need no key."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from hullmark import __version__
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
async def check_readiness(service: TheService) -> Readiness:
    """Whether this process can reach the database."""
    alive = await service.read(workers.alive, service.settings.worker_timeout_seconds)
    return Readiness(status="ok", version=__version__, workers=len(alive))
