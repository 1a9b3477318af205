"""Which issuer's tokens are taken, and how they are read. Each field is a `HULLMARK_*` setting."""

from ipaddress import ip_address
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, BeforeValidator, Field, ValidationInfo, field_validator
from pydantic_settings import NoDecode

WORKSPACE_NAME = r"\w[\w.-]{0,63}"

# With a shared secret, whoever can check a token can also make one.
Algorithm = Literal[
    "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"
]
_Words = BeforeValidator(lambda v: v.replace(",", " ").split() if isinstance(v, str) else v)


class SignOn(BaseModel):
    oidc_issuer: str | None = None
    oidc_audience: Annotated[list[str], NoDecode, _Words] = Field([], validate_default=True)
    oidc_algorithms: Annotated[list[Algorithm], NoDecode, _Words] = Field(["RS256"], min_length=1)
    oidc_workspace_claim: str = "workspace"
    oidc_workspace: str | None = Field(None, pattern=f"^{WORKSPACE_NAME}$")
    oidc_read_only_claim: str = "read_only"
    oidc_roles_claim: str = "roles"
    oidc_write_role: str | None = None
    oidc_refetch_seconds: float = Field(10, gt=0, le=3600)
    oidc_keys_seconds: float = Field(900, gt=0, le=86_400, validate_default=True)

    @field_validator("oidc_issuer")
    @classmethod
    def _reached_safely(cls, issuer: str | None) -> str | None:
        if issuer is not None and not is_safe_url(issuer):
            raise ValueError("give the issuer's https address, as its tokens have it in 'iss'")
        return issuer

    @field_validator("oidc_audience")
    @classmethod
    def _with_the_issuer(cls, audience: list[str], info: ValidationInfo) -> list[str]:
        if "oidc_issuer" in info.data and bool(audience) != bool(info.data["oidc_issuer"]):
            raise ValueError("set both this and HULLMARK_OIDC_ISSUER, or neither")
        return audience

    @field_validator("oidc_keys_seconds")
    @classmethod
    def _outlasts_the_pause(cls, seconds: float, info: ValidationInfo) -> float:
        if seconds < 2 * info.data.get("oidc_refetch_seconds", 0):
            raise ValueError("make it at least twice HULLMARK_OIDC_REFETCH_SECONDS")
        return seconds


def is_loopback(host: str | None) -> bool:
    try:
        address = ip_address(host or "")
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def is_safe_url(url: str) -> bool:
    """Nobody on the way can change what it answers."""
    parts = urlsplit(url)
    local = parts.scheme == "http" and is_loopback(parts.hostname)
    return local or (parts.scheme == "https" and bool(parts.hostname))
