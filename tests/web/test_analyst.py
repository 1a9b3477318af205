"""An analyst's whole job, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.report.browser import PHONE, fits_its_width, serious_faults, watched_page
from tests.web.branches import HEADINGS, NAMES, PERSIAN, as_csv, monthly, rows

EVIL = '<img src=x onerror="alert(1)">\'</title></textarea>'


@pytest.fixture
def analyst(browser, running_sites):
    """A phone's page, and a client of the same empty workspace."""
    site = running_sites("sqlite", keyed=True)
    key = site.new_key()
    login = {"username": "anyone", "password": key}
    with (
        watched_page(browser, site.server.url, http_credentials=login) as page,
        site.server.new_client(key) as client,
    ):
        page.set_viewport_size(PHONE)
        yield page, client


def settled(page):
    expect(page.locator("#work")).not_to_have_attribute("aria-busy", "true")


def mark(page, use, *columns):
    for column in columns:
        page.get_by_label(f"Tick {column}", exact=True).check()
    page.get_by_role("button", name=use, exact=True).click()
    settled(page)


def finished(page, client):
    page.wait_for_url("**/v1/jobs/*/report")
    return client.get(f"/v1/jobs/{page.url.split('/')[-2]}").json()


def score(page, client):
    page.get_by_role("button", name="Score the units").click()
    return finished(page, client)


def scores(client, job, period=None):
    table = client.get(f"/v1/jobs/{job['id']}/tables/scores").json()["rows"]
    return {row["unit"]: row for row in table if row["period"] == period}


def is_sound(page):
    assert fits_its_width(page), page.url
    assert serious_faults(page) == {}, page.url
    assert page.locator("img").count() == 0, page.url
    return True


def tab_to(page, target, key="Tab"):
    for _ in range(150):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press(key)
    pytest.fail(f"The keyboard does not reach {target}")


@pytest.mark.long
def test_from_a_workbook_to_next_months_moves_on_a_phone(analyst):
    page, client = analyst
    page.goto("/")
    page.set_input_files("#file", monthly())
    mark(page, "Inputs", "Staff", "Rent")
    mark(page, "Outputs", "Deposits", "Loans")
    expect(page.locator("#account")).to_contain_text("in row 3. It has 24 units, in 3 groups.")
    page.get_by_role("button", name="Add a restriction").click()
    page.get_by_label("The weight of", exact=True).select_option("Staff")
    page.get_by_label("At least").fill("2")
    page.fill("#label", EVIL)
    page.get_by_role("button", name="Score the units").click()
    expect(page.get_by_role("alert")).to_be_focused()
    assert is_sound(page)
    page.get_by_label("Divided by the weight of").select_option("Rent")
    first = score(page, client)
    ratio = {"kind": "ratio", "numerator": "Staff", "denominator": "Rent", "min": 2, "max": None}
    assert first["analysis"]["weight_restrictions"] == [ratio]

    page.go_back()
    expect(page.get_by_label("At least")).to_have_value("2")
    page.get_by_role("button", name="Remove restriction 1").click()
    mark(page, "Claims", "Claims")
    expect(page.locator("#claims")).to_contain_text("Slacks-based measure")
    with_claims = score(page, client)
    assert (with_claims["method"], with_claims["label"]) == ("sbm", EVIL)
    assert with_claims["analysis"]["undesirable_outputs"] == ["Claims"]

    page.goto("/runs")
    assert is_sound(page)
    page.get_by_role("link", name="Compare", exact=True).first.click()
    page.get_by_role("link", name="Compare with this").click()
    expect(page.locator("#moves tbody tr")).to_have_count(24)
    assert is_sound(page)

    page.goto(f"/v1/jobs/{first['id']}/report?unit={PERSIAN[1]}")
    page.locator("a[href*='/share']").click()
    page.get_by_role("button", name="Make a link").click()
    url = page.get_by_label("The link", exact=True).input_value()
    assert is_sound(page)
    assert PERSIAN[1] in client.get(url).text
    page.get_by_role("button", name="Revoke").click()
    expect(page.locator("#links")).to_contain_text("revoked")
    assert PERSIAN[1] not in client.get(url).text

    page.goto("/runs")
    page.get_by_role("link", name="Start a series").last.click()
    page.get_by_label("Period of these figures").fill("1404-01")
    page.get_by_role("button", name="Start the series").click()
    expect(page.get_by_role("alert")).to_contain_text("no slash")
    assert is_sound(page)
    page.get_by_label("Name of the series").fill("شعب <img src=x> &?")
    page.get_by_role("button", name="Start the series").click()
    page.get_by_role("link", name="Add a period").click()
    page.set_input_files("#file", monthly(1))
    page.get_by_label("Name the period").fill("1404-02")
    second = score(page, client)
    assert second["analysis"]["weight_restrictions"] == [ratio]
    page.goto("/series")
    page.locator("a.run").click()
    assert is_sound(page)
    page.get_by_role("link", name="What moved").click()
    was, now = scores(client, first)["Bath"], scores(client, second, period="1404-02")["Bath"]
    expect(page.locator("#moves tr", has_text="Bath")).to_contain_text(
        re.compile(
            rf"{was['rank']} → {now['rank']}\s.*{was['score']:.3f} → {now['score']:.3f}", re.S
        )
    )


def test_by_keyboard_alone_to_a_merger_and_a_what_if(analyst):
    page, client = analyst
    table = [["id", "staff", "loans"], [PERSIAN[0], 2, 4], [EVIL[:10], 8, 8], [PERSIAN[2], 5, 4]]
    page.on("filechooser", lambda _: None)  # Early, or the key may come before Chromium listens.
    page.goto("/")
    tab_to(page, page.locator("#file"))
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Enter")
    chooser.value.set_files(as_csv(table))
    for column, letter in (("staff", "i"), ("loans", "o")):
        tab_to(page, page.get_by_label(column, exact=True))
        page.keyboard.press(letter)
        settled(page)
    tab_to(page, page.locator("#label"))
    page.keyboard.type("March\n")
    job = finished(page, client)

    page.goto(f"/v1/jobs/{job['id']}/report?unit={PERSIAN[2]}")
    tab_to(page, page.locator("a[href*='/what-if']"))
    page.keyboard.press("Enter")
    expect(page.locator("#outcome .figure")).to_have_text(["0.400", "3"])
    tab_to(page, page.get_by_label("loans"))
    page.keyboard.type("۸\n")
    expect(page.locator("#outcome .figure")).to_have_text(["0.400 → 0.800", "3 → 2"])
    expect(page.locator("#figures tr", has_text="staff")).to_contain_text("2 → 4")
    assert is_sound(page)

    page.goto(f"/?job={job['id']}")
    tab_to(page, page.get_by_label("What should each unit change?"))
    for _ in range(5):
        page.keyboard.press("ArrowDown")
    expect(page.locator("#method")).to_have_value("scale")
    tab_to(page, page.locator("#method"))
    page.keyboard.press("ArrowDown")
    tab_to(page, page.get_by_role("combobox", name="Unit 1"))
    page.keyboard.type(PERSIAN[0])
    tab_to(page, page.get_by_role("combobox", name="Unit 2"))
    page.keyboard.type(PERSIAN[2])
    tab_to(page, page.get_by_role("button", name="Add a unit"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("combobox", name="Unit 3")).to_be_focused()
    page.keyboard.type(EVIL[:10] + "\n")
    assert finished(page, client)["analysis"]["mergers"] == [[PERSIAN[0], PERSIAN[2], EVIL[:10]]]


def test_a_thousand_units_and_thirty_columns(analyst):
    page, client = analyst
    names = [f"{NAMES[n % 24]} {n}" for n in range(1000)]
    figures = [f"k{n}" for n in range(30)]
    table = [["id", *figures], *([row[0], *(row[2:] * 6)] for row in rows(names))]
    page.goto("/")
    page.get_by_label("Who does best on our scorecard?").check()
    page.set_input_files("#file", as_csv(table))
    page.get_by_label("Tick k0", exact=True).check()
    page.get_by_label("Tick k11", exact=True).click(modifiers=["Shift"])
    mark(page, "Inputs")
    page.get_by_role("button", name="Tick the unmarked figures").click()
    mark(page, "Outputs")
    expect(page.locator("#account")).to_contain_text("1,000 units")
    assert fits_its_width(page)
    first = score(page, client)
    assert set(first["analysis"]["inputs"]) == set(figures[:12])
    assert set(first["analysis"]["outputs"]) == set(figures[12:])

    page.goto(f"/?job={first['id']}")
    mark(page, "Inputs", "k29")
    second = score(page, client)
    assert set(second["analysis"]["inputs"]) == {*figures[:12], "k29"}
    page.goto(f"/jobs/{second['id']}/changes?from={first['id']}")
    page.get_by_role("link", name="Smaller moves").click()
    expect(page.locator(".pages")).to_contain_text("51 to 100 of 1,000 units")
    assert fits_its_width(page)


def test_a_layout_is_corrected_in_place_and_outlasts_a_reload(analyst):
    page, client = analyst
    page.goto("/")
    page.set_input_files("#file", as_csv(zip(HEADINGS, *rows()[:6], strict=True)))
    page.get_by_text("Change how it is read").click()
    page.get_by_label("Layout").select_option(label="a column for each unit")
    mark(page, "Inputs", "Staff")
    mark(page, "Outputs", "Loans")
    page.get_by_label("Units to leave out").fill("Bath\nDerby")
    page.get_by_label("Name this run").click()
    expect(page.locator("#account")).to_contain_text("4 units")
    settled(page)
    page.reload()
    expect(page.locator("#account")).to_contain_text("4 units")
    assert set(scores(client, score(page, client))) == set(NAMES[1:5])
