"""Headless Chromium, with pages that fail their test on a console error or an outside request."""

import os
import shutil
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

DESKTOP, PHONE = {"width": 1100, "height": 800}, {"width": 360, "height": 740}
# The shell is the same engine without a window of its own, which costs as much as the pages do.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]
_PATIENCE_MS = 60_000


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("put Chromium on PATH to run the browser tests")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, origin, allowed_errors=0, **settings):
    errors, requests = [], []
    with browser.new_context(base_url=origin, viewport=DESKTOP, **settings) as context:
        context.set_default_timeout(_PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda m: errors.append(m.text) if m.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        yield page
    assert len(errors) <= allowed_errors, errors
    assert [url for url in requests if not url.startswith(f"{origin}/")] == []


def clipped_tables(page):
    return page.evaluate(
        """() => [...document.querySelectorAll(".scrolls, .heat")]
            .filter(box => box.scrollWidth > box.parentElement.clientWidth + 1)
            .map(box => box.innerText.slice(0, 60))"""
    )


def colliding_labels(page):
    """Pairs of a chart's texts that overlap by more than the space around their letters."""
    return page.evaluate(
        """() => [...document.querySelectorAll("figure")].flatMap(figure => {
            const boxes = [...figure.querySelectorAll("text")]
                .map(text => [text.textContent, text.getBoundingClientRect()]);
            const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0 &&
                Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
            return boxes.flatMap(([one, a], at) => boxes.slice(0, at)
                .filter(([, b]) => overlap(a, b)).map(([other]) => [one, other]));
        })"""
    )


def serious_faults(page):
    """What axe rates serious or critical: each rule, with some of the elements that break it."""
    found = Axe().run(page).response["violations"]
    return {
        rule["id"]: [node["html"][:200] for node in rule["nodes"][:3]]
        for rule in found
        if rule["impact"] in ("serious", "critical")
    }


def fits_its_width(page):
    """Nothing makes the page scroll sideways, and no chart's text is cut off at an edge."""
    return page.evaluate(
        """() => document.documentElement.scrollWidth <= innerWidth &&
            [...document.querySelectorAll("svg text")].every(text => {
                const box = text.getBoundingClientRect();
                return box.left >= 0 && box.right <= innerWidth;
            })"""
    )
