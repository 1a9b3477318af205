"""One signed request to one listed host. `http.client` knows no proxy and follows no redirect."""

import base64
import hmac
import re
import socket
import ssl
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import cache
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import SplitResult, urlsplit

from hullmark import __version__
from hullmark.errors import Fault, Refusal
from hullmark.jobs.webhooks.connecting import SlowLookUp, connect, left
from hullmark.store.webhooks import SECRET_PREFIX, Message

_PORTS = {"http": 80, "https": 443}
# Narrow, so that no two parsers can differ on its host: no user, backslash, space or fragment.
_URL = re.compile(
    r"https?://([a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:.]+\])(:[0-9]{1,5})?([/?][!$-\[\]-~]*)?",
    re.IGNORECASE | re.ASCII,
)


def checked_url(url: str, hosts: Sequence[str]) -> SplitResult:
    """Raises `Refusal` unless its host is one of `hosts`. An entry may also fix the port."""
    try:
        parts = urlsplit(url)
        is_plain = _URL.fullmatch(url) is not None and parts.port != 0
    except ValueError:
        is_plain = False
    if not is_plain:
        message = (
            "Give an http or https address in ASCII, such as https://example.org/hook, with no "
            "user name, password or fragment."
        )
        raise Refusal([Fault("/url", message)])
    host, port = str(parts.hostname), parts.port or _PORTS[parts.scheme]
    written = f"[{host}]" if ":" in host else host
    if not {host, written, f"{written}:{port}"} & set(hosts):
        message = (
            f"'{written}:{port}' is not a host that this service may call. Have the operator add "
            "it to HULLMARK_WEBHOOK_HOSTS."
        )
        raise Refusal([Fault("/url", message)], "host_not_allowed")
    return parts


def send(message: Message, hosts: Sequence[str], seconds: float) -> tuple[int | None, str | None]:
    """The receiver's status, if it gave one, and what went wrong, if anything did."""
    deadline = time.monotonic() + seconds
    try:
        status = _post(checked_url(message.url, hosts), message, deadline)
    except Refusal as refusal:
        return None, str(refusal)
    except SlowLookUp:
        return None, f"The host's name could not be looked up within {seconds:g} seconds."
    except (OSError, HTTPException, UnicodeError) as error:
        if time.monotonic() >= deadline or isinstance(error, TimeoutError):
            return None, f"There was no answer within {seconds:g} seconds."
        # The words of other errors may quote what the receiver sent.
        cause = error.strerror if isinstance(error, OSError) else None
        return None, f"The request failed: {cause or 'there was no answer in HTTP'}."
    if 200 <= status < 300:
        return status, None
    advice = " No redirect is followed: register the final address." if status // 100 == 3 else ""
    return status, f"The receiver answered {status}.{advice}"


def signed_headers(message: Message, timestamp: int) -> dict[str, str]:
    """As the Standard Webhooks specification has them."""
    key = base64.b64decode(message.secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(key, f"{message.id}.{timestamp}.{message.body}".encode(), "sha256")
    return {
        "webhook-id": message.id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
    }


def _post(url: SplitResult, message: Message, deadline: float) -> int:
    """The answer's body is never read, and `http.client` bounds its headers."""
    host, port = str(url.hostname), url.port or _PORTS[url.scheme]
    if url.scheme == "https":
        connection: HTTPConnection = HTTPSConnection(host, port, context=_tls())
    else:
        connection = HTTPConnection(host, port)
    headers = {"Content-Type": "application/json", "User-Agent": f"Hullmark/{__version__}"}
    path = (url.path or "/") + (f"?{url.query}" if url.query else "")
    with closing(connection):
        connection.sock = connect(host, port, deadline)
        connection.sock.settimeout(left(deadline))
        if url.scheme == "https":
            connection.sock = _tls().wrap_socket(connection.sock, server_hostname=host)
        # A socket's timeout starts again with each byte, so it does not stop a trickle.
        timer = threading.Timer(left(deadline), _hang_up, [connection.sock])
        timer.daemon = True
        timer.start()
        try:
            headers |= signed_headers(message, int(time.time()))
            connection.request("POST", path, message.body.encode(), headers)
            with closing(connection.getresponse()) as response:
                return response.status
        finally:
            timer.cancel()


def _hang_up(connected: socket.socket) -> None:
    with suppress(OSError):
        socket.socket.shutdown(connected, socket.SHUT_RDWR)


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()
