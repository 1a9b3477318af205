"""The front page and the report of a job."""

from fastapi import APIRouter

router = APIRouter()
