"""The board and the branch manager, from start to end, on a screen and on paper."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from hullmark.analyses import engine
from hullmark.analyses.charts import Table
from hullmark.analyses.meaning import Sureness
from hullmark.analyses.view import View
from hullmark.analyses.words import named, unit_name
from hullmark.api.moves import movement
from hullmark.limits import Limits
from tests.harness import run_job
from tests.report import cases
from tests.report.browser import (
    PHONE,
    chromium,
    clipped_tables,
    colliding_labels,
    fits_its_width,
    serious_faults,
    watched_page,
)
from tests.report.making import example, finished, html_of, summary_of

# The narrower of A4 and Letter, less the margins.
PAPER = {"width": 688, "height": 900}
NAME = "شعبهٔ خیابان ولیعصر 777"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def tab(browser):
    """For pages that need no service."""
    return browser.new_page()


@pytest.fixture(scope="module")
def large(open_server):
    return run_job(open_server.client, cases.persian(1000), label="شعبه‌ها")


def load(tab, html, folder):
    (folder / "page.html").write_text(html, encoding="utf-8")
    tab.goto((folder / "page.html").as_uri())


def follow_by_keyboard(page, words):
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.innerText") == words:
            with page.expect_navigation():
                page.keyboard.press("Enter")
            return
    pytest.fail(f"Tab does not reach '{words}'")


def assert_readable(page):
    assert (clipped_tables(page), colliding_labels(page), fits_its_width(page)) == ([], [], True)


def assert_prints_whole_on_two_pages(page, *papers):
    page.set_viewport_size(PAPER)
    page.emulate_media(media="print")
    spare = page.evaluate(
        """() => [...document.querySelectorAll(".sheet")].map(sheet =>
            Math.min(sheet.getBoundingClientRect().bottom -
                sheet.lastElementChild.getBoundingClientRect().bottom,
                sheet.clientWidth - sheet.scrollWidth))"""
    )
    assert len(spare) == 2
    assert min(spare) >= 0, spare
    for paper in papers:
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2
    page.emulate_media(media="null")


def test_the_board_goes_from_the_report_to_two_pages(browser, open_server, large):
    with watched_page(browser, open_server.url) as page:
        page.set_viewport_size(PHONE)
        page.goto(f"/v1/jobs/{large['id']}/report?limit=6")
        assert_readable(page)
        assert serious_faults(page) == {}
        follow_by_keyboard(page, "Summary for the board")
        expect(page.locator(".kicker")).to_contain_text("1,000 units")
        for part in ("#first", "#last", "#moved"):
            expect(page.locator(f"{part} bdi").last).to_contain_text("ولیعصر")
        expect(page.locator("#groups tbody tr")).to_have_count(len(cases.REGIONS))
        expect(page.locator("#gains")).to_contain_text("Running costs")
        assert_readable(page)
        assert serious_faults(page) == {}
        assert_prints_whole_on_two_pages(page, "A4")


def test_a_manager_gets_a_link_to_one_page_until_it_is_revoked(browser, open_server, large):
    links = f"/v1/jobs/{large['id']}/links"
    with watched_page(browser, open_server.url, allowed_errors=1) as page:
        page.set_viewport_size(PHONE)
        page.goto(f"/v1/jobs/{large['id']}/report?limit=2")
        page.get_by_label("Find a unit").fill(NAME)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        expect(page.get_by_text("Beside the units to learn from")).to_be_visible()
        for words, path in (("Share with its manager", "share"), ("What if…", "what-if")):
            href = page.get_by_role("link", name=words).get_attribute("href")
            assert href.startswith(f"/jobs/{large['id']}/{path}?period=2025&unit=")
        assert_readable(page)

        link = open_server.client.post(links, json={"unit": NAME}).json()
        page.goto(link["url"])
        expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
        expect(page.locator(".key-figures")).to_contain_text("of 1,000")
        expect(page.locator("#figures")).to_contain_text("What to change")
        assert page.locator("body").inner_text().count("ولیعصر") == 1
        assert_readable(page)
        assert serious_faults(page) == {}
        open_server.client.delete(f"{links}/{link['id']}")
        page.reload()
        expect(page.get_by_role("heading", level=1)).to_have_text("This link does not work")


@pytest.mark.parametrize("method", engine.METHODS)
def test_every_method_fits_a_phone_and_its_summary_two_pages(tab, method, tmp_path):
    job = example(method)
    tab.set_viewport_size(PHONE)
    load(tab, html_of(job, limit=4), tmp_path)
    assert_readable(tab)
    load(tab, summary_of(job), tmp_path)
    assert_prints_whole_on_two_pages(tab)


@pytest.mark.parametrize("with_groups", [True, False])
def test_a_summary_with_too_much_of_everything_still_fits(tab, with_groups, tmp_path):
    long = "Metropolitan Wholesale Banking Division " * 4
    data = cases.branches([f"{long}{number}" for number in range(120)])
    for row, unit in enumerate(data["units"]):
        unit["group"] = f"{long}{row // 2 % 30}" if with_groups else None
    data["variables"] = [{**variable, "label": long} for variable in data["variables"]]
    job = finished(data, "sfa", label=long * 5)
    many = ", ".join(map(unit_name, job.dataset.ids))
    rows = [[named(long), *["−123,456,789,012"] * 2, "−1,234,567,890", "−12.3%", "−1,234,567"]] * 30
    meaning = replace(
        job.method.meaning,
        headline=[lambda _: [many]],
        sureness=[Sureness("Some words. " * 20, ("lower", "upper"), of_chance=False)],
        gains=lambda _: Table("Gains", ["", *["Possible"] * 5], rows, note="Some words. " * 15),
    )
    notice = {"code": "x", "message": "Look at this. " * 90, "variables": [], "periods": []}
    warnings = [{**notice, "units": job.dataset.ids}] * (20 if with_groups else 1)
    job = replace(job, method=replace(job.method, meaning=meaning), dataset_warnings=warnings)
    load(tab, summary_of(job, movement(View(job), None, Limits())), tmp_path)
    assert tab.locator("#last .note").inner_text().endswith("more.")
    assert_prints_whole_on_two_pages(tab, "A4", "Letter")
    tab.set_viewport_size(PHONE)
    assert_readable(tab)
