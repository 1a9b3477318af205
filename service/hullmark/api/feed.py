"""The flat feed of scores over all finished jobs."""

from fastapi import APIRouter

router = APIRouter()
