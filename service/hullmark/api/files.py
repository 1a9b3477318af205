"""Importing datasets from files, and the workbook of a result."""

from fastapi import APIRouter

router = APIRouter()
