"""A light client for the Hullmark efficiency scoring service."""

from .client import Client
from .errors import Fault, HullmarkError, JobFailed, Refusal, StillRunning, Unavailable
from .frames.result import Notice, Result

__all__ = [
    "Client",
    "Fault",
    "HullmarkError",
    "JobFailed",
    "Notice",
    "Refusal",
    "Result",
    "StillRunning",
    "Unavailable",
]
__version__ = "0.2.0"
