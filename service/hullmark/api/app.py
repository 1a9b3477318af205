"""The routes, put together behind their guards."""

import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import Depends, FastAPI
from fastapi.routing import iter_route_contexts

from hullmark import __version__
from hullmark.api import openapi
from hullmark.api.dependencies import admit
from hullmark.api.guards import access, problems
from hullmark.api.guards.middleware import RequestGuard
from hullmark.api.routes import (
    changes,
    datasets,
    docs,
    feed,
    files,
    health,
    jobs,
    latest,
    links,
    methods,
    metrics,
    pages,
    reports,
    scorecards,
    series,
    tables,
    webhooks,
    what_if,
    workbooks,
)
from hullmark.api.service import Service

_PUBLIC = (health, docs)
_GUARDED = (
    files,
    workbooks,
    datasets,
    jobs,
    tables,
    what_if,
    changes,
    links,
    series,
    latest,
    webhooks,
    feed,
    methods,
    scorecards,
    reports,
    pages,
)

_DESCRIPTION = """
Scores and ranks comparable units by efficiency. Post a job with its data and an `analysis`, and
send `Prefer: wait=60` to get the result in the same call. A higher `score` is always better and
`rank` 1 is best. A service on localhost needs no key until the first one is made.
"""


def create_app(service: Service | None = None) -> FastAPI:
    """Without a service, the app is good only for reading its routes and its OpenAPI document."""
    app = FastAPI(
        title="Hullmark",
        version=__version__,
        description=_DESCRIPTION.strip(),
        dependencies=[Depends(access.screen)],
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
        openapi_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.service = service
    for module in _PUBLIC:
        app.include_router(module.router)
    app.include_router(links.public)  # A link is its own key.
    public_paths = {str(route.path) for route in iter_route_contexts(app.routes)}
    for module in _GUARDED:
        app.include_router(module.router, dependencies=[Depends(admit)])
    app.include_router(metrics.router)  # It checks the key itself.
    problems.install(app)
    app.add_middleware(RequestGuard)
    app.openapi = cache(lambda: openapi.document(app, public_paths))  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    # The event loop waits this long for a computing thread at each of its many system calls.
    sys.setswitchinterval(0.001)
    service.waiting.start(service.database.url)
    if service.settings.warm_up:
        service.offload.warm_soon()
    yield
    service.waiting.stop()
    service.offload.close()
