"""What every request passes through: an id, limits on its body, a log line, and a last resort."""

import asyncio
import logging
import re
import secrets
import time
from collections import Counter

from prometheus_client import Histogram
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hullmark import logs
from hullmark.api.caller import Caller, serving
from hullmark.api.fair_share import FairShare
from hullmark.api.guards.problems import Problem, retry_after
from hullmark.api.offload import SMALL_BYTES
from hullmark.api.service import Service
from hullmark.errors import Fault
from hullmark.settings import Settings

log = logging.getLogger("hullmark.api")

_GATEWAYS_ID = re.compile(r"[\w.:=-]{1,128}", re.ASCII)
_REQUESTS = Histogram(
    "hullmark_http_request_seconds",
    "Time that this process took to answer.",
    ["method", "route", "status"],
    buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
)
_PROBES = ("/healthz", "/readyz", "/metrics")


class RequestGuard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        exchange = _Exchange(scope, receive, send)
        with logs.context(request_id=exchange.request_id), serving(exchange.caller):
            try:
                await exchange.run(self._app)
            finally:
                exchange.release()
                exchange.record()
        return None


class _Exchange:
    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._method = scope["method"]
        self.caller = Caller(receive, wants_body=self._method != "HEAD")
        # HEAD takes the route of GET. The server keeps its own scope, and so drops the body.
        self._scope = scope if self.caller.wants_body else {**scope, "method": "GET"}
        self._receive, self._send = receive, send
        self._service: Service = scope["app"].state.service
        self._settings: Settings = self._service.settings
        self._headers = Headers(scope=scope)
        self._started = time.perf_counter()
        self._body_complete = False
        self._status: int | None = None
        self._received = 0
        self._held: Counter[tuple[FairShare, str]] = Counter()
        given = self._headers.get("x-request-id", "")
        self.request_id = given if _GATEWAYS_ID.fullmatch(given) else secrets.token_hex(8)

    async def run(self, app: ASGIApp) -> None:
        try:
            self._check_size(int(self._headers.get("content-length", 0)))
            self._check_url()
            await app(self._scope, self.receive, self.send)
        except Exception as error:
            if not isinstance(error, Problem):
                log.exception("The request failed")
            # Once a response has begun, returning with it unfinished breaks the connection.
            if self._status is None:
                detail = "Hullmark met a fault of its own. Give the operator the request_id."
                problem = (
                    error if isinstance(error, Problem) else Problem(500, "internal_error", detail)
                )
                await problem.response(Request(self._scope))(self._scope, self._receive, self.send)

    async def receive(self) -> Message:
        if self._body_complete or self._status is not None:
            return await self._receive()
        pause, whole = self._settings.max_upload_pause_seconds, self._settings.max_upload_seconds
        left = self._started + whole - time.perf_counter()
        try:
            async with asyncio.timeout(min(pause, left)):
                message = await self._receive()
        except TimeoutError:
            detail = (
                f"No more of the body arrived for {pause:g} seconds. Send the request again."
                if pause < left
                else f"The body took over {whole:g} seconds to arrive. Send it faster, or have "
                "the operator raise HULLMARK_MAX_UPLOAD_SECONDS."
            )
            raise Problem(408, "body_timeout", detail, headers={"Connection": "close"}) from None
        self._body_complete = not message.get("more_body")
        self._count(len(message.get("body", b"")))
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self._status = message["status"]
            headers = MutableHeaders(scope=message)
            headers["X-Request-Id"] = self.request_id
            headers.setdefault("X-Content-Type-Options", "nosniff")
            headers.setdefault("X-Frame-Options", "SAMEORIGIN")
            headers.setdefault("Cache-Control", "no-store")
        await self._send(message)

    def record(self) -> None:
        """The route's pattern stands for the URL, which may hold anything a caller typed."""
        seconds = time.perf_counter() - self._started
        route = self._scope.get("route")
        known = self._scope["method"] in (getattr(route, "methods", None) or ())
        method, path = (self._method, route.path) if route and known else ("", "unmatched")
        _REQUESTS.labels(method, path, self._status or 0).observe(seconds)
        quiet = path in _PROBES and self._status == 200
        logs.note(status=self._status, milliseconds=round(seconds * 1000, 1))
        log.log(logging.DEBUG if quiet else logging.INFO, "%s", f"{method} {path}".strip())

    def release(self) -> None:
        for (share, workspace), size in self._held.items():
            share.give_back(workspace, size)

    def _count(self, size: int) -> None:
        """Small bodies have a share of their own, so that large ones cannot crowd them out."""
        self._received += size
        self._check_size(self._received)
        large = self._received > SMALL_BYTES
        share = self._service.uploads if large else self._service.small_uploads
        if size and not share.try_take(self.caller.workspace, size):
            detail = "Too many uploads are under way. Send this one again shortly."
            raise Problem(429, "too_many_uploads", detail, headers=retry_after(5))
        self._held[share, self.caller.workspace] += size

    def _check_size(self, size: int) -> None:
        if size > self._settings.max_body_bytes:
            detail = (
                f"The body is over the limit of {self._settings.max_body_bytes:,} bytes. "
                "Send less, or have the operator raise HULLMARK_MAX_BODY_BYTES."
            )
            raise Problem(413, "body_too_large", detail)

    def _check_url(self) -> None:
        """Postgres takes no NUL, so keep it from every route's parameters at once."""
        if "\0" in self._scope["path"]:
            raise Problem(404, "not_found", "There is no such path. /docs lists them.")
        if b"%00" in self._scope["query_string"]:
            message = "The query contains a NUL character (%00). Remove it."
            raise Problem(422, "invalid_request", message, [Fault("/query", message)])
