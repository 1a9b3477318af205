"""Single sign-on: from a JWT of the operator's issuer to a workspace and what may be done in it."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jwt

from hullmark.api.guards.issuer_keys import IssuerKeys
from hullmark.api.guards.problems import Problem
from hullmark.sign_on import WORKSPACE_NAME, SignOn

_CLOCK_SKEW_SECONDS = 30
_REASONS: dict[type[Exception], str] = {
    jwt.ExpiredSignatureError: "The token has expired. Get a new one.",
    jwt.ImmatureSignatureError: "The token is not valid yet. Check the clocks.",
    jwt.InvalidAudienceError: "The token is for another audience. Ask for one for this service.",
    jwt.InvalidIssuerError: "The token is from another issuer than the one this service trusts.",
    jwt.InvalidAlgorithmError: "The token's algorithm is not one that this service takes.",
    jwt.InvalidSignatureError: "The token's signature is wrong.",
    jwt.MissingRequiredClaimError: "The token must have the claims 'iss', 'aud' and 'exp'.",
    jwt.InvalidKeyError: "The token's key is too weak.",
}


class BadToken(Exception):
    """Says why, and quotes nothing of the token."""


@dataclass(frozen=True)
class Holder:
    """Whom a valid token stands for."""

    id: str
    workspace: str
    read_only: bool


def is_token(secret: str) -> bool:
    return secret.count(".") == 2


class Tokens:
    def __init__(self, settings: SignOn) -> None:
        self._settings = settings
        self._keys = IssuerKeys(settings)

    async def holder(self, token: str) -> Holder:
        try:
            claims = await self._claims(token)
        except (jwt.PyJWTError, ValueError, RecursionError) as error:
            raise BadToken(_REASONS.get(type(error), "The token cannot be read.")) from None
        return Holder(_id(claims), self._workspace(claims), self._read_only(claims))

    async def _claims(self, token: str) -> dict[str, Any]:
        header = jwt.get_unverified_header(token)
        if header.get("alg") not in self._settings.oidc_algorithms:
            raise jwt.InvalidAlgorithmError
        key = await self._keys.find(header.get("kid"))
        if key is None:
            raise BadToken("The token is not signed with a key of this service's issuer.")
        return jwt.decode(
            token,
            key,
            algorithms=self._settings.oidc_algorithms,
            issuer=self._settings.oidc_issuer,
            audience=self._settings.oidc_audience,
            leeway=_CLOCK_SKEW_SECONDS,
            options={"require": ["iss", "aud", "exp"], "enforce_minimum_key_length": True},
        )

    def _workspace(self, claims: Mapping[str, Any]) -> str:
        name = self._settings.oidc_workspace_claim
        match _claim(claims, name):
            case str(workspace) | [str(workspace)] if re.fullmatch(WORKSPACE_NAME, workspace):
                return workspace
            case None if self._settings.oidc_workspace:
                return self._settings.oidc_workspace
        detail = f"The token's claim '{name}' must name one workspace. Ask the operator for access."
        raise Problem(403, "no_workspace", detail)

    def _read_only(self, claims: Mapping[str, Any]) -> bool:
        """In doubt, it is."""
        settings = self._settings
        stated = _claim(claims, settings.oidc_read_only_claim)
        if stated not in (None, False, "false", "False", [False], ["false"]):
            return True
        if settings.oidc_write_role is None:
            return False
        roles = _claim(claims, settings.oidc_roles_claim)
        held = roles.split() if isinstance(roles, str) else roles
        return not (isinstance(held, list) and settings.oidc_write_role in held)


def _claim(claims: Any, name: str) -> Any:
    """A claim by its name, or else by a path such as `realm_access.roles`."""
    if not isinstance(claims, Mapping):
        return None
    if name in claims:
        return claims[name]
    inside = (
        _claim(claims[outer], name[len(outer) + 1 :])
        for outer in claims
        if name.startswith(f"{outer}.")
    )
    return next((value for value in inside if value is not None), None)


def _id(claims: Mapping[str, Any]) -> str:
    """It goes into the log, so a subject that may be a person's address is hashed."""
    subject = str(claims.get("sub", ""))
    if not re.fullmatch(r"[\w-]{1,60}", subject, re.ASCII):
        subject = hashlib.sha256(subject.encode(errors="replace")).hexdigest()[:16]
    return f"sso:{subject}"
