"""Who may call, and whose data they see."""

import base64
from contextlib import suppress
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request

from hullmark import logs
from hullmark.api.guards.problems import Problem
from hullmark.api.guards.tokens import BadToken, Holder, is_token
from hullmark.api.service import Service, TheService
from hullmark.sign_on import is_loopback as is_loopback
from hullmark.store import keys

READS_ONLY = {"x-reads-only": True}
"""In the `openapi_extra` of a POST that changes nothing, this opens it to read-only keys."""

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip")
# Browsers, Excel and Power BI ask for a password only when they see Basic offered.
_CHALLENGE = {
    "WWW-Authenticate": 'Basic realm="Hullmark", charset="UTF-8", Bearer realm="Hullmark"'
}


async def screen(request: Request, service: TheService) -> None:
    """On every route: while there are no keys, answer only this machine's own programs."""
    if (_is_forwarded(request) or not _is_local(request)) and not await service.has_keys():
        detail = (
            "This service has no keys, so it answers only at localhost: not through a proxy or in "
            "HTTP/1.0, and no other site's pages. "
            "To open it to others, run `hullmark keys create --workspace default`."
        )
        raise Problem(403, "local_only", detail)


async def authenticate(request: Request, service: TheService) -> str:
    """The caller's workspace."""
    safe = request.method in _SAFE_METHODS
    if not safe and _is_cross_site(request, service.settings.trusted_origins):
        detail = (
            "Another site's page may not send this request. If the page is yours, have the "
            "operator add its origin to HULLMARK_TRUSTED_ORIGINS."
        )
        raise Problem(403, "cross_site", detail)
    if not await service.has_keys():
        return keys.DEFAULT_WORKSPACE
    key = await _key(request, service)
    logs.note(workspace=key.workspace, key_id=key.id)
    reads_only = safe or READS_ONLY.items() <= (request.scope["route"].openapi_extra or {}).items()
    if key.read_only and not reads_only:
        kind = "token" if isinstance(key, Holder) else "key"
        raise Problem(403, "read_only_key", f"This {kind} may only read. Use a read-write {kind}.")
    return key.workspace


Workspace = Annotated[str, Depends(authenticate)]


async def _key(request: Request, service: Service) -> keys.Key | Holder:
    secret = _secret(request.headers.get("authorization", ""))
    if service.tokens and is_token(secret):
        try:
            return await service.tokens.holder(secret)
        except BadToken as reason:
            raise Problem(401, "unauthenticated", str(reason), headers=_CHALLENGE) from None
    if secret and (key := await service.read(keys.find, secret)):
        return key
    detail = (
        "The key is unknown or revoked. Ask the operator for a new one."
        if secret
        else "Send a key as 'Authorization: Bearer <key>', or as the password of Basic."
    )
    raise Problem(401, "unauthenticated", detail, headers=_CHALLENGE)


def _secret(authorization: str) -> str:
    scheme, _, credentials = authorization.strip().partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(credentials).partition(b":")[2].decode().strip()
    return credentials.strip() if scheme.lower() == "bearer" else ""


def _is_forwarded(request: Request) -> bool:
    """By default nginx adds no header and rewrites Host. Only its HTTP/1.0 gives it away."""
    return request.scope["http_version"] == "1.0" or any(
        name.startswith(_PROXY_HEADERS) for name in request.headers
    )


def _is_local(request: Request) -> bool:
    """A foreign Host is how a page reaches localhost by rebinding its own name."""
    try:
        host = urlsplit("//" + request.headers.get("host", "")).hostname
    except ValueError:
        return False
    peer = request.client.host if request.client else None
    return is_loopback(peer) and is_loopback(host) and _origin_is_host(request)


def _is_cross_site(request: Request, trusted: list[str]) -> bool:
    if request.headers.get("origin", "").lower() in trusted:
        return False
    # A browser's own word holds also where a gateway has rewritten Host.
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    return not _origin_is_host(request)


def _origin_is_host(request: Request) -> bool:
    origin, host = request.headers.get("origin"), request.headers.get("host", "").lower()
    return origin is None or origin.lower() in (f"http://{host}", f"https://{host}")
