"""Hullmark: efficiency scoring as an HTTP service, and as one call: `hullmark.score`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hullmark import moved
from hullmark.errors import Refusal

if TYPE_CHECKING:
    from hullmark.local.call import score

__all__ = ["Refusal", "__version__", "score"]
__version__ = "0.2.0"

moved.install()


def __getattr__(name: str) -> Any:
    """`score` loads the solvers, which most of what imports this package has no need of."""
    if name != "score":
        raise AttributeError(f"module 'hullmark' has no attribute '{name}'")
    return import_module("hullmark.local.call").score


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
