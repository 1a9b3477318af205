"""What an operator can set. Each field is the environment variable `HULLMARK_<NAME>`."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    SecretStr,
    field_validator,
)
from pydantic_core import PydanticUseDefault
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from hullmark.limits import Limits
from hullmark.sign_on import SignOn

_URL_FORMS = "use sqlite:///path/to/file.db or postgresql://user:password@host/database"


class Settings(BaseSettings, Limits, SignOn):
    model_config = SettingsConfigDict(
        env_prefix="HULLMARK_", env_ignore_empty=True, hide_input_in_errors=True
    )

    database_url: SecretStr = SecretStr("sqlite:///hullmark.db")
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: NonNegativeInt | None = None
    niceness: int = Field(10, ge=0, le=19)
    warm_up: bool = True
    # Longer than gateways keep an idle connection, or one may send on a connection being closed.
    keep_alive_seconds: int = Field(75, ge=1, le=86_400)
    root_path: str = Field("", pattern=r"^(/[\w.~-]+)*$")
    trusted_origins: Annotated[list[str], NoDecode] = []
    trusted_proxies: str = "127.0.0.1,::1"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    retention_days: PositiveFloat | None = Field(None, le=36_500)
    drain_seconds: NonNegativeFloat = 5
    worker_timeout_seconds: float = Field(8, ge=2, le=3600)
    max_parse_seconds: PositiveFloat = 120
    max_upload_pause_seconds: PositiveFloat = 60
    webhook_hosts: Annotated[list[str], NoDecode] = []
    webhook_timeout_seconds: float = Field(10, gt=0, le=120)
    webhook_retry_seconds: float = Field(5, gt=0, le=3600)

    @field_validator("database_url")
    @classmethod
    def _supported(cls, text: SecretStr) -> SecretStr:
        _parse_url(text.get_secret_value())
        return text

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_link(cls, port: object) -> object:
        """Kubernetes sets HULLMARK_PORT to the address of a Service that is named hullmark."""
        if isinstance(port, str) and port.startswith("tcp://"):
            raise PydanticUseDefault
        return port

    @field_validator("trusted_origins", "webhook_hosts", mode="before")
    @classmethod
    def _split(cls, origins: object) -> object:
        if isinstance(origins, str):
            return [origin.rstrip("/").lower() for origin in origins.replace(",", " ").split()]
        return origins

    @property
    def url(self) -> URL:
        return _parse_url(self.database_url.get_secret_value())

    @property
    def limits(self) -> Limits:
        """The limits alone, fit to hand to another process."""
        return Limits.model_construct(**{name: getattr(self, name) for name in Limits.model_fields})


def _parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise ValueError(f"this is not a database URL; {_URL_FORMS}") from None
    if "@" in (url.host or ""):
        raise ValueError("write an @ in the password as %40")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise ValueError(f"Hullmark needs a SQLite file or Postgres; {_URL_FORMS}")
