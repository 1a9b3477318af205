"""Answering with a page."""

from collections.abc import Mapping

from fastapi import Response
from fastapi.responses import HTMLResponse

from hullmark.report.page import Page


def html(page: Page, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    policy = f"{page.policy}; frame-ancestors 'self'"
    own = {"Content-Security-Policy": policy, "Referrer-Policy": "same-origin"}
    return HTMLResponse(page.html, status, {**own, **(headers or {})})
