"""Rescoring a unit of a finished job with other values."""

from fastapi import APIRouter

router = APIRouter()
