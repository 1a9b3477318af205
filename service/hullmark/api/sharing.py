"""Making, listing and revoking links to one unit's page, for the API and the pages alike."""

from dataclasses import dataclass
from urllib.parse import urljoin

from pydantic import Field

from hullmark.analyses.keys import Key
from hullmark.analyses.schema import Strict
from hullmark.api.documents import linked_period
from hullmark.api.guards.problems import not_found
from hullmark.api.service import Service
from hullmark.api.stored_jobs import BYTES_PER_CELL, cell_count
from hullmark.errors import Fault, Refusal
from hullmark.store import links
from hullmark.store.jobs import Job
from hullmark.store.links import Link


class LinkRequest(Strict):
    unit: Key
    period: Key | None = Field(None, description="Default: the unit's latest.")
    expires_in_days: int = Field(30, ge=1, le=365)
    name_peers: bool = Field(False, description="Name its peers. Their figures are never shown.")


@dataclass(frozen=True)
class NewLink(Link):
    """`url` and `path` hold the token, and are shown this once."""

    url: str
    path: str


async def create_link(service: Service, job: Job, asked: LinkRequest, base_url: str) -> NewLink:
    if not job.table_sizes.get("scores"):
        message = f"'{job.method}' gives no unit a score, so no unit has a page. Use another job."
        raise Refusal([Fault("/path/job_id", message)])
    size = cell_count(job, ["scores"]) * BYTES_PER_CELL
    period = await service.offload(
        linked_period, service.database, job, asked.unit, asked.period, size=size
    )
    link, token = await service.write(
        links.add, job, asked.unit, period, asked.name_peers, asked.expires_in_days
    )
    path = service.path(f"/shared/{token}")
    return NewLink(**vars(link), url=urljoin(base_url, path), path=path)


async def list_links(
    service: Service,
    job: Job,
    unit: str | None = None,
    limit: int = 1000,
    before: str | None = None,
) -> list[Link]:
    """Newest first."""
    return await service.read(links.newest, job.id, unit, limit, before)


async def revoke_link(service: Service, job: Job, link_id: str) -> None:
    if not await service.write(links.revoke, job.id, link_id):
        raise not_found("link")
