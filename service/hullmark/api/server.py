"""Listening and serving."""

import gc
import logging
import socket
from collections.abc import Callable
from types import FrameType

import uvicorn

from hullmark.api.guards.access import is_loopback
from hullmark.api.service import Service
from hullmark.settings import Settings
from hullmark.store import keys
from hullmark.store.database import Database

log = logging.getLogger(__name__)

_BACKLOG = 2048
# Longer than gateways keep an idle connection, or one may send on a connection being closed.
_KEEP_ALIVE_SECONDS = 75


class CannotListen(Exception):
    """The argument says why, and what to do."""


def bind(settings: Settings, database: Database) -> socket.socket:
    host, port = settings.host, settings.port
    with database.read() as connection:
        if not is_loopback(host) and not keys.ever_made(connection):
            raise CannotListen(
                f"Refusing to listen on {host}: there are no API keys, so anyone could call.\n"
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
    listener: socket.socket, settings: Settings, database: Database, on_stop: Callable[[], None]
) -> None:
    """Serve until SIGTERM or SIGINT, then finish the requests in hand."""
    from hullmark.api.app import create_app  # Slow to load, so the workers start meanwhile.

    service = Service(settings, database)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            self.force_exit, self.should_exit = self.should_exit, True
            service.waiting.stop()
            on_stop()

    config = uvicorn.Config(
        create_app(service),
        log_config=None,
        access_log=False,
        server_header=False,
        http="h11",  # Unlike httptools, it bounds the size of headers.
        ws="none",
        forwarded_allow_ips=settings.trusted_proxies,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=int(settings.drain_seconds) + 2,
    )
    gc.freeze()  # Or each full collection would walk all that was imported, while callers wait.
    host, port = listener.getsockname()[:2]
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    log.info("Hullmark is listening on %s (try %s/docs)", address, address)
    Server(config).run([listener])
