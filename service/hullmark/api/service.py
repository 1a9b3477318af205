"""What one API process holds for all its requests. Workspaces take turns at each part of it."""

from collections.abc import Callable
from typing import Annotated, Concatenate, ParamSpec, TypeVar

import sqlalchemy as sa
from fastapi import Depends, Request

from hullmark.api.fair_share import FairShare
from hullmark.api.guards.tokens import Tokens
from hullmark.api.offload import Offload
from hullmark.api.waiting import Waiting
from hullmark.jobs.queue import Queue
from hullmark.limits import MIB
from hullmark.settings import Settings
from hullmark.store import datasets, keys, quota
from hullmark.store.database import Database
from hullmark.store.datasets import PackedDataset, StoredDataset

P = ParamSpec("P")
T = TypeVar("T")


class Service:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.settings = settings
        self.limits = settings.limits
        self.database = database
        self.queue = Queue(database)
        self.offload = Offload(
            settings.max_parse_seconds,
            settings.niceness // 2,
            settings.max_solver_bytes,
            settings.warm_up,
        )
        self.reads, self.writes = FairShare(12), FairShare(6)
        self.uploads = FairShare(4 * settings.max_body_bytes)
        self.small_uploads = FairShare(256 * MIB)
        self.downloads, self.download_threads = FairShare(512 * MIB), FairShare(2)
        self.waiting = Waiting()
        self.tokens = Tokens(settings) if settings.oidc_issuer else None
        self._has_keys = self.tokens is not None

    async def read(
        self, query: Callable[Concatenate[sa.Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run a function of `store` off the event loop: `await service.read(jobs.find, …)`."""

        def run() -> T:
            with self.database.read() as connection:
                return query(connection, *args, **kwargs)

        return await self.reads.run(run)

    async def write(
        self, change: Callable[Concatenate[sa.Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """The same, in a transaction."""

        def run() -> T:
            with self.database.write() as connection:
                return change(connection, *args, **kwargs)

        return await self.writes.run(run)

    async def add_dataset(
        self, workspace: str, packed: PackedDataset, inline: bool = False
    ) -> StoredDataset:
        """Store a dataset, within the workspace's quota."""

        def add(connection: sa.Connection) -> StoredDataset:
            stored = datasets.add(connection, workspace, packed, inline)
            quota.enforce(connection, workspace, self.limits.max_workspace_bytes)
            return stored

        return await self.write(add)

    async def has_keys(self) -> bool:
        self._has_keys = self._has_keys or await self.read(keys.ever_made)
        return self._has_keys

    def path(self, path: str) -> str:
        """A path of this service as callers must ask for it, who may be behind a gateway."""
        return self.settings.root_path + path


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
