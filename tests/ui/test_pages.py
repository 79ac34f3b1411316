"""What holds on every page."""

import errno
import subprocess
import sys
import time
from contextlib import closing
from sqlite3 import connect

import pytest
from streamlit.testing.v1.util import patch_config_options

from riskcov.store.database import Database
from riskcov.ui.messages import UNEXPECTED, sentence
from riskcov.ui.navigation import PAGES
from tests.ui.visiting import (
    APP,
    FORMULA,
    HOLDINGS,
    MARKUP,
    WISHART,
    Visitor,
    everything_saved,
    save_work,
    saved_settings,
)

TABS = {
    "data": {"data.source": ["File", "Sample"], "data.details": ["Prices", "Remove series"]},
    "portfolio": {"portfolio.tab": ["History", "Groups", "Benchmark"]},
    "rebalance": {
        "rebalance.controls": ["Expected returns", "Limits", "Bounds", "Trading", "Uncertainty"],
        "rebalance.results": ["Weights", "Frontier", "Limits checked"],
    },
    "risk": {"risk.tab": ["Contributions", "Exposures", "Stress tests", "Track record", "History"]},
    "what_if": {"what_if.tab": ["Hedges"]},
    "backtest": {"backtest.controls": ["Walk"]},
    "reports": {"reports.tab": ["Comparison", "Backtest"]},
    "saved": {"saved.tab": ["Prices", "Settings", "Jobs", "Deleted"]},
}


def tour(page):
    """The page with each of its tabs open in turn."""
    visitor = Visitor(page)
    yield visitor
    for key, names in TABS.get(page, {}).items():
        for name in names:
            visitor.tab(key, name)
            assert any(tab.label == name and len(tab.children) for tab in visitor.app.tabs)
            yield visitor


def test_the_menu_has_every_file_of_pages():
    assert {path.stem for path in APP.with_name("pages").glob("*.py")} == set(PAGES)


@pytest.mark.parametrize("page", sorted(PAGES.keys() - {"home", "data", "portfolio"}))
def test_an_empty_page_leads_on(page):
    visitor = Visitor(page)
    assert visitor.title == PAGES[page].title
    assert "No data loaded" in visitor.text
    assert visitor.links == ["forecast" if page == "saved" else "data"]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_names_its_basis_explains_its_terms_and_keeps_tickers_as_text(store, page):
    forecast = save_work(
        store, WISHART, portfolio={"holdings": HOLDINGS, "groups": {MARKUP: MARKUP, FORMULA: MARKUP}}
    )
    before = everything_saved(store)
    for visitor in tour(page):
        assert everything_saved(store) == before
        assert not visitor.errors
        assert "Data **prices.csv (4 assets)**" in visitor.text
        assert ("Portfolio **My portfolio**" in visitor.text) == (
            page not in ("data", "compare", "portfolios")
        )
        assert f"As of **{forecast.as_of:%Y-%m-%d}**" in visitor.text
        assert ("Model **default, " if page == "compare" else "Model **f2-wp") in visitor.text
        assert all(element.proto.help for element in (*visitor.controls, *visitor.app.metric))
        assert "$x$" not in visitor.markdown + str(visitor.charts)


@pytest.mark.parametrize("page", PAGES)
def test_a_direct_link_checks_sign_in(store, page):
    save_work(store)
    with patch_config_options({"server.address": "0.0.0.0"}):  # only configured: nothing listens
        visitor = Visitor(page)
    assert "prices.csv" not in visitor.text
    assert "sign-in" in visitor.errors[0].lower()


def test_a_signed_in_user_finds_nothing_of_anothers(store):
    save_work(store)
    assert "prices.csv" in Visitor("saved").text
    assert "prices.csv" not in Visitor("saved", {"is_logged_in": True, "sub": "2", "iat": time.time()}).text


def test_pages_load_no_torch(store):
    save_work(store, WISHART, portfolio={"holdings": HOLDINGS})
    script = (
        "import sys; from tests.ui.test_pages import PAGES, Visitor\n"
        "assert all(not Visitor(page).errors for page in PAGES)\n"
        "assert 'cvxpy' in sys.modules and not {'torch', 'gpytorch', 'yfinance'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], cwd=APP.parent, check=True)


def test_a_fault_shows_one_line_and_goes_to_the_log(store, monkeypatch, caplog):
    save_work(store)
    monkeypatch.setattr("riskcov.book.rebalance.plan", lambda *_: {}["secret"])
    visitor = Visitor("rebalance", faultless=False)
    assert visitor.errors == [UNEXPECTED]
    assert "KeyError: 'secret'" in caplog.text


def test_a_store_from_a_newer_version_is_refused(store):
    with closing(connect(store.database.path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    assert "newer riskcov" in Visitor("forecast").errors[0]


def test_on_a_full_disk_an_edit_snaps_back_and_the_pages_can_still_be_read(store, monkeypatch):
    def full(self):
        with store.database.explaining():
            raise OSError(errno.ENOSPC, "")

    save_work(store)
    visitor = Visitor("rebalance")
    monkeypatch.setattr(Database, "writing", full)
    visitor.set("Maximum weight (%)", 25.0)
    assert "the disk is full" in visitor.errors[0]
    assert visitor.control("Maximum weight (%)").value is saved_settings(store).limits.max_weight is None
    assert not visitor.tab("rebalance.results", "Weights").go("saved").errors


def test_saved_settings_that_cannot_be_read_are_named_and_lock_nobody_out(store):
    store.choices.update({"settings": {"model": {"from_the_future": 1}}})
    visitor = Visitor("home")
    assert "model.from_the_future" in visitor.errors[0]
    assert visitor.title == "Welcome to riskcov"


def test_an_old_tab_does_not_undo_holdings_given_in_another(store):
    save_work(store)
    old = Visitor("rebalance")
    Visitor("portfolio").upload(broker="ticker,shares\nAAA,7\n")
    old.set("Maximum weight (%)", 50.0).tab("rebalance.results", "Weights")
    settings = saved_settings(store)
    assert (settings.portfolio.holdings["AAA"], settings.limits.max_weight) == (7, 0.5)


def test_a_message_loses_its_flags_and_its_markup():
    assert sentence("Set *it* (--date-order) for $A$.") == r"Set \*it\* for \$A\$\."
