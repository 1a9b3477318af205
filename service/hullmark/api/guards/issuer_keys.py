"""The signing keys of the operator's OpenID Connect issuer, kept fresh with few requests.

PyJWT's own key client has no discovery, and does not pause after a fetch that failed.
"""

import asyncio
import json
import logging
import math
import time
import urllib.request
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit

import anyio
import jwt

from hullmark.api.guards.problems import Problem, retry_after
from hullmark.limits import MIB
from hullmark.sign_on import SignOn, is_loopback, is_safe_url

log = logging.getLogger(__name__)

_FETCH_SECONDS = 5


class _BadIssuer(Exception):
    """Says what is wrong with the issuer's answer, in words fit for the log."""


class IssuerKeys:
    def __init__(self, settings: SignOn) -> None:
        self._issuer = str(settings.oidc_issuer)
        self._pause = settings.oidc_refetch_seconds
        self._lifetime = settings.oidc_keys_seconds
        self._keys: list[jwt.PyJWK] = []
        self._fetched = self._tried = -math.inf
        self._fetching = asyncio.Lock()

    async def find(self, key_id: str | None) -> jwt.PyJWK | None:
        """None if the issuer has no such key. Raises a 503 where that cannot be known."""
        known = self._held(key_id)
        ageing = time.monotonic() - self._fetched > self._lifetime / 2
        if known and (not ageing or self._fetching.locked()):
            return known
        async with self._fetching:
            if time.monotonic() - self._tried >= self._pause:
                await self._refresh()
        if (key := self._held(key_id)) or self._fetched == self._tried:
            return key
        detail = "The issuer's keys cannot be fetched, so no token can be checked. API keys work."
        raise Problem(
            503, "issuer_unavailable", detail, headers=retry_after(math.ceil(self._pause))
        )

    def _held(self, key_id: str | None) -> jwt.PyJWK | None:
        if time.monotonic() - self._fetched > self._lifetime:
            return None
        if key_id is None and len(self._keys) == 1:
            return self._keys[0]
        return next((key for key in self._keys if key.key_id == key_id), None)

    async def _refresh(self) -> None:
        try:
            with anyio.fail_after(2 * _FETCH_SECONDS):
                self._keys = await anyio.to_thread.run_sync(
                    _signing_keys, self._issuer, abandon_on_cancel=True
                )
            self._fetched = self._tried = time.monotonic()
        except (OSError, HTTPException, ValueError, _BadIssuer) as trouble:
            self._tried = time.monotonic()
            log.warning("Cannot fetch the issuer's keys: %s", str(trouble) or "it took too long")


def _signing_keys(issuer: str) -> list[jwt.PyJWK]:
    about = _fetch(f"{issuer.rstrip('/')}/.well-known/openid-configuration")
    if about.get("issuer") != issuer:
        name = str(about.get("issuer"))[:200]
        raise _BadIssuer(f"it calls itself '{name}', which HULLMARK_OIDC_ISSUER must match exactly")
    address = about.get("jwks_uri")
    if not isinstance(address, str) or not is_safe_url(address):
        raise _BadIssuer("its jwks_uri is not an https address")
    listed = _fetch(address).get("keys")
    if not isinstance(listed, list):
        raise _BadIssuer("its jwks_uri lists no keys")
    return [key for key in map(_signing_key, listed) if key]


def _signing_key(described: Any) -> jwt.PyJWK | None:
    """Keycloak also lists keys for encryption."""
    try:
        return jwt.PyJWK(described) if described.get("use", "sig") == "sig" else None
    except (jwt.PyJWTError, AttributeError, LookupError, TypeError, ValueError):
        return None


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _fetch(url: str) -> dict[str, Any]:
    proxies = urllib.request.ProxyHandler({} if is_loopback(urlsplit(url).hostname) else None)
    opener = urllib.request.build_opener(proxies, _NoRedirects)
    with opener.open(url, timeout=_FETCH_SECONDS) as response:
        document = json.loads(response.read(MIB))
    if not isinstance(document, dict):
        raise _BadIssuer("its answer is not a JSON object")
    return document
