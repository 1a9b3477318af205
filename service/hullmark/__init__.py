"""Hullmark: efficiency scoring as an HTTP service."""

from hullmark import moved

moved.install()

__version__ = "0.1.0"
