import pytest

from tests.report.browser import chromium, watched_page


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, open_server):
    with watched_page(browser, open_server.url) as page:
        yield page
