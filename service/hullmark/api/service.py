"""What one API process holds for all its requests."""

from collections.abc import Callable
from typing import Annotated, Concatenate, ParamSpec, TypeVar

import sqlalchemy as sa
from anyio import to_thread
from fastapi import Depends, Request

from hullmark.api.offload import Offload
from hullmark.api.waiting import Waiting
from hullmark.jobs.queue import Queue
from hullmark.settings import Settings
from hullmark.store import keys
from hullmark.store.database import Database

P = ParamSpec("P")
T = TypeVar("T")


class Service:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.settings = settings
        self.limits = settings.limits
        self.database = database
        self.queue = Queue(database)
        self.offload = Offload(settings.max_parse_seconds, settings.niceness // 2)
        self.waiting = Waiting()
        self._has_keys = False

    async def read(
        self, query: Callable[Concatenate[sa.Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run a function of `store` off the event loop: `await service.read(jobs.find, …)`."""

        def run() -> T:
            with self.database.read() as connection:
                return query(connection, *args, **kwargs)

        return await to_thread.run_sync(run)

    async def write(
        self, change: Callable[Concatenate[sa.Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """The same, in a transaction."""

        def run() -> T:
            with self.database.write() as connection:
                return change(connection, *args, **kwargs)

        return await to_thread.run_sync(run)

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
