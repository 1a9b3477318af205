"""The pages for a browser. They are no part of the API's schema."""

from fastapi import APIRouter

from hullmark.api.routes.pages import front, runs, series, share, what_if

router = APIRouter()
for _pages in (front, runs, series, share, what_if):
    router.include_router(_pages.router, include_in_schema=False)
