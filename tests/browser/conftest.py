"""One server and one Chromium for all the tests. Each test starts from an empty store and a new tab."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from riskcov.jobs import JobQueue
from riskcov.store import Store
from riskcov.store.jobs import JobRecords
from riskcov.ui.messages import UNEXPECTED
from tests.browser.driving import Server, Tab, find_chromium, launch
from tests.fake_yahoo import FakeYahoo
from tests.waiting import slots_are_free, wait_for


@pytest.fixture(scope="package")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright, launch(playwright) as chromium:
        yield chromium


@pytest.fixture(scope="package")
def yahoo(tmp_path_factory):
    return FakeYahoo(tmp_path_factory.mktemp("yahoo"))


@pytest.fixture(scope="package")
def server(browser, yahoo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    environment = yahoo.environment() | {"HOME": str(folder)}  # away from the developer's own secrets
    with Server(folder / "store", folder / "server.log", environment) as running:
        yield running


@pytest.fixture
def store(server):
    store = Store(home=server.home)
    yield store
    for job in JobRecords(store.database, store.owner).list():
        JobQueue(store).delete(job.id)
    wait_for(lambda: slots_are_free(store))
    with store.database.writing() as connection:
        connection.execute("DELETE FROM portfolios")
        connection.execute("DELETE FROM records")
    store.choices.remove(*store.choices.all())
    shutil.rmtree(store.home / "yahoo", ignore_errors=True)  # or the next test gets this one's downloads


@pytest.fixture
def tab(browser, server, store):
    tab = Tab(browser, server.url)
    yield tab
    text = tab.main.inner_text()
    tab.context.close()
    assert UNEXPECTED not in text
    assert "Traceback" not in text + server.log.read_text()
    assert all(url.startswith((server.url, "data:", "blob:")) for url in tab.requested)


@pytest.fixture
def second(browser, server, store):
    second = Tab(browser, server.url)
    yield second
    second.context.close()
