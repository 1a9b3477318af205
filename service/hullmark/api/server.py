"""Listening and serving."""

import gc
import logging
import socket
import struct
from contextlib import suppress
from types import FrameType

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from hullmark.api.service import Service
from hullmark.jobs.supervisor import Supervisor
from hullmark.settings import Settings
from hullmark.sign_on import is_loopback
from hullmark.store import keys
from hullmark.store.database import Database

log = logging.getLogger(__name__)

_BACKLOG = 2048


class CannotListen(Exception):
    """The argument says why, and what to do."""


class _Protocol(H11Protocol):
    """Unlike httptools, h11 bounds the size of headers.

    HTTP/1.0, which nginx speaks by default, ends a stream by closing the connection, so a broken
    one would look complete. Until the answer is whole, any close is therefore made a reset: also
    the kernel's, should this process be killed.
    """

    def handle_events(self) -> None:
        super().handle_events()
        if self.cycle and not self.cycle.response_complete:
            self._reset_on_close(True)

    def on_response_complete(self) -> None:
        self._reset_on_close(False)
        super().on_response_complete()

    def _reset_on_close(self, reset: bool) -> None:
        if self.scope["http_version"] == "1.0":
            with suppress(OSError):  # The caller has left.
                self.transport.get_extra_info("socket").setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0)
                )


def bind(settings: Settings, database: Database) -> socket.socket:
    host, port = settings.host, settings.port
    with database.read() as connection:
        if not (is_loopback(host) or settings.oidc_issuer or keys.ever_made(connection)):
            raise CannotListen(
                f"Refusing to listen on {host}: there are no API keys, so anyone could call. "
                "Run `hullmark keys create --workspace default` on the same database, then start "
                "again. In a container, give the image the arguments `keys create`."
            )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        raise CannotListen(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port."
        ) from None
    # Connections inherit this. asyncio sets it only on sockets that it made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def run(
    listener: socket.socket, settings: Settings, database: Database, supervisor: Supervisor
) -> None:
    """Serve until SIGTERM or SIGINT, then finish the requests in hand."""
    from hullmark.api.app import create_app  # Slow to load, so the workers start meanwhile.

    service = Service(settings, database)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            self.force_exit, self.should_exit = self.should_exit, True
            service.waiting.stop()
            supervisor.ask_to_stop()

    app = create_app(service)
    app.state.supervisor = supervisor
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        http=_Protocol,
        ws="none",
        forwarded_allow_ips=settings.trusted_proxies,
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=int(settings.drain_seconds) + 2,
    )
    gc.freeze()  # Or each full collection would walk all that was imported, while callers wait.
    host, port = listener.getsockname()[:2]
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    log.info("Hullmark is listening on %s (try %s/docs)", address, address)
    Server(config).run([listener])
