"""The front page and the reports of a real service, in a real browser."""

from itertools import cycle

import pytest
from playwright.sync_api import expect

from hullmark.analyses.engine import METHODS
from hullmark.analyses.examples import BANKS
from tests.harness import ended, run_job, submit
from tests.jobs.work import only_on_sqlite
from tests.report.browser import DESKTOP, PHONE, fits_its_width, watched_page
from tests.report.making import parse
from tests.support import dataset_from_arrays

BRANCHES = "branch,staff,loans,city\nNorth,2,4,Oslo\nSouth,8,8,Rome\nEast,5,4,Baku\n"
REPORT = "**/v1/jobs/*/report"


def choose_file(page, text, name="branches.csv"):
    page.set_input_files("#file", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def start(page, text, **uses):
    page.goto("/")
    choose_file(page, text)
    for column, use in uses.items():
        page.get_by_label(column, exact=True).select_option(use)


def score(page):
    page.get_by_role("button", name="Score the units").click()


def ranking(page):
    page.wait_for_url(REPORT)
    return [row[1:3] for row in parse(page.content()).one("#ranking").rows]


def post_form(client, text=BRANCHES, uses=("unit", "input", "output", ""), **fields):
    columns = text.partition("\n")[0].split(",")
    data = {"action": "run", "method": "dea", "column": columns, "use": list(uses), **fields}
    return client.post("/", data=data, files={"file": ("branches.csv", text)})


def test_from_a_file_to_its_report_and_on_to_another_method(page):
    start(page, BRANCHES, staff="input", loans="output")
    page.fill("#label", "Branches <b>2025</b>")
    page.set_viewport_size(PHONE)
    assert fits_its_width(page)
    score(page)
    assert ranking(page) == [["North", "1.000"], ["South", "0.500"], ["East", "0.400"]]
    expect(page.locator("h1")).to_have_text("Branches <b>2025</b>")

    page.get_by_role("link", name="Another method").click()
    page.wait_for_load_state()  # Its script must be there to see the next change.
    page.select_option("#method", "economic")
    page.get_by_role("group", name="Prices").get_by_label("staff").fill("2.5")
    page.select_option("[name='economic.returns_to_scale']", label="variable")
    score(page)
    assert ranking(page) == [["North", "1.000"], ["South", "1.000"], ["East", "0.400"]]

    page.goto("/")
    page.locator("#recent").get_by_role("link", name="Branches <b>2025</b>").nth(1).click()
    assert ranking(page)[1] == ["South", "0.500"]


def test_an_ambiguous_file_and_a_refused_analysis_are_put_right_in_place(page):
    text = "branch;staff;loans\nNorth;2;1,500\nSouth;4;1,200\nEast;;1,100\n"
    start(page, text, staff="input", loans="output")
    expect(page.get_by_role("alert")).to_contain_text("1.5 with “Decimal mark: comma”")
    page.select_option(".asked #decimal", "comma")
    expect(page.get_by_role("alert")).to_have_count(0)
    score(page)
    expect(page.get_by_role("alert")).to_contain_text("“Missing values: leave the unit out”")
    page.select_option("[name='dea.missing']", label="leave the unit out")
    score(page)
    assert ranking(page) == [["North", "1.000"], ["South", "0.400"], ["East", "left out"]]


def test_a_corrected_file_keeps_the_choices(page):
    start(page, BRANCHES.replace("8,8", "eight,8"), staff="input", loans="output")
    score(page)
    expect(page.get_by_role("alert")).to_contain_text("B3")
    choose_file(page, BRANCHES, "corrected.csv")
    expect(page.get_by_role("alert")).to_have_count(0)
    score(page)
    assert len(ranking(page)) == 3


def test_a_sample_in_one_click(page):
    page.goto("/")
    page.get_by_role("button", name="Try a sample").click()
    assert ranking(page)[-1] == ["Post Bank", "0.300"]


def test_it_all_works_under_basic_authentication(browser, running_sites):
    site = running_sites("sqlite", keyed=True)
    credentials = {"username": "anyone", "password": site.new_key()}
    with watched_page(browser, site.server.url, http_credentials=credentials) as page:
        start(page, "id,(I)staff,(O)loans\nA,1,1\nB,4,1\n")
        score(page)
        assert ranking(page) == [["A", "1.000"], ["B", "0.250"]]


def test_progress_is_shown_until_the_job_is_cancelled(page, open_server):
    slow = dataset_from_arrays(range(1, 201), [n % 17 + 1 for n in range(200)])
    job = submit(open_server.client, slow, "bootstrap", replications=20_000, solver="glop")
    try:
        page.goto(f"/jobs/{job['id']}")
        expect(page.get_by_role("status")).to_contain_text("% done")
        page.get_by_role("button", name="Cancel").click()
        page.get_by_role("link", name="run it again").click()
        expect(page.locator("[name='bootstrap.replications']")).to_have_value("20000")
    finally:
        open_server.client.delete(f"/v1/jobs/{job['id']}")


@pytest.mark.long
def test_every_methods_report_fits_a_desktop_and_a_phone(browser, examples_on):
    examples = examples_on("sqlite")
    login = {"username": "anyone", "password": examples.key}
    with watched_page(browser, examples.url, http_credentials=login) as page:
        for name, sizes in zip(METHODS, cycle([(DESKTOP, PHONE), (PHONE, DESKTOP)])):
            page.goto(f"/v1/jobs/{examples.job(name)['id']}/report")
            assert page.locator("figure").first.is_visible(), name
            assert fits_its_width(page), (name, sizes[0])
            page.set_viewport_size(sizes[1])
            assert fits_its_width(page), (name, sizes[1])


def test_right_to_left_names_keep_their_order_in_text_and_in_charts(page, open_server):
    name = "شعبه (12)!"
    data = dataset_from_arrays([2, 8], [4, 8], ids=[name, "W" * 200])
    page.goto(f"/v1/jobs/{run_job(open_server.client, data)['id']}/report")
    ends_left_of_its_start = """element => {
        const node = element.firstChild, range = document.createRange();
        const left = letter => {
            const at = node.data.indexOf(letter);
            range.setStart(node, at), range.setEnd(node, at + 1);
            return range.getBoundingClientRect().left;
        };
        return left("!") < left("1") && left("1") < left("ش");
    }"""
    for selector in ("#ranking bdi", ".headline bdi", "svg text.wide"):
        assert page.locator(selector, has_text="شعبه").first.evaluate(ends_left_of_its_start)
    page.set_viewport_size(PHONE)
    assert fits_its_width(page)


def test_an_unlisted_unit_is_found_by_part_of_its_name(browser, open_server):
    job = run_job(open_server.client, BANKS)
    with watched_page(browser, open_server.url, allowed_errors=1) as page:  # The search's 404.
        page.goto(f"/v1/jobs/{job['id']}/report?limit=2")
        page.get_by_label("Find a unit").fill("sader")
        page.get_by_role("button", name="Explain").click()
        page.get_by_role("link", name="Saderat").click()
        expect(page.locator(".standing")).to_have_text("Rank 6 of 9 · score 0.901")


def test_the_report_is_guarded_and_refuses_what_it_cannot_show(client, stranger):
    path = f"/v1/jobs/{run_job(client, BANKS)['id']}/report"
    policy = client.get(path).headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; style-src 'sha256-")
    assert "script-src" not in policy
    assert stranger.get(path).status_code == 404
    assert stranger.get("/", params={"job": path.split("/")[3]}).status_code == 404
    assert client.get(path, params={"unit": "Nobody"}).json()["code"] == "not_found"
    for query in ({"period": "1999"}, {"limit": 5000}, {"units": "Sepah"}):
        assert client.get(path, params=query).status_code == 422


def test_the_report_repeats_what_the_import_warned_of(sqlite_client):
    follow = post_form(sqlite_client, BRANCHES + "Total,15,16,\n").headers["location"]
    ended(sqlite_client, {"id": follow.rpartition("/")[2]})
    report = parse(sqlite_client.get(follow, follow_redirects=True).text)
    assert "Left out as totals" in report.one("#warnings").text


def test_a_marked_column_that_is_not_used_stays_out_of_the_analysis(sqlite_client):
    text = "id,(I)staff,(O)loans,(OBad)claims\nA,1,1,9\nB,4,1,1\n"
    answer = post_form(sqlite_client, text, method="sbm", column=["id", "staff", "loans", "claims"])
    assert (
        sqlite_client.get(f"/v1{answer.headers['location']}").json()["analysis"][
            "undesirable_outputs"
        ]
        == []
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"uses": ("unit", "", "", "")}, "Mark the columns"),
        ({"uses": ("unit", "input", "output", "unit")}, "only one column as “Unit name”"),
        ({"uses": ("unit", "input", "input", "")}, "There is no output"),
        ({"header_row": "x"}, "“Header row” must be a whole number"),
        ({"encoding": "klingon"}, "klingon"),
        ({"text": ""}, "empty"),
        ({"method": "nonsense"}, "Choose a method"),
        ({"dea.further": "[" * 100_000}, "JSON object"),
        ({"dea.further": '{"inputs": ["<x-evil>"]}'}, "‘<x-evil>’"),
        ({"method": "bootstrap", "bootstrap.replications": "many"}, "whole number"),
        ({"method": "economic", "economic.prices": "staff"}, "name = value"),
        ({"method": "malmquist"}, "compares periods"),
    ],
)
def test_a_faulty_form_comes_back_with_its_reason_and_stores_nothing(sqlite_client, fields, words):
    answer = post_form(sqlite_client, **fields)
    assert words in parse(answer.text).one(".faults").text
    assert sqlite_client.get("/v1/datasets").json()["items"] == []


@only_on_sqlite
def test_a_failed_job_says_why_and_offers_another_try(idle_site):
    client = idle_site.client
    idle_site.lone_worker(max_job_seconds=0.001)
    job = ended(client, submit(client, BANKS, "bootstrap", replications=20_000, solver="glop"))
    shown = parse(client.get(f"/jobs/{job['id']}").text)
    assert job["error"]["message"] in shown.one(".faults").text
    assert "The same data" in client.get(shown.one(".card").one("a").attributes["href"]).text


def test_another_sites_page_cannot_post_the_forms(sqlite_client):
    for path in ("/", "/sample"):
        answer = sqlite_client.post(path, headers={"Sec-Fetch-Site": "cross-site"})
        assert answer.json()["code"] == "cross_site"
