"""The HTML report, opened from disk."""

import pytest

import riskcov
from tests.simulate import simulated_prices

pytestmark = pytest.mark.browser

TICKERS = ["<b>$x$</b>", "=1+1", "0700", '</script>"&amp;']


def test_charts_draw_offline_and_tickers_show_as_typed(browser, tmp_path):
    prices = simulated_prices(80, 4).set_axis(TICKERS, axis=1)
    riskcov.report(prices, model={"name": "ewma"}, objective={"name": "risk-parity"}).write(tmp_path)
    url, requested, errors = (tmp_path / "report.html").as_uri(), [], []
    with browser.new_page() as page:
        page.on("request", lambda request: requested.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(url)
        page.wait_for_function("[...document.querySelectorAll('.chart')].every(c => c.querySelector('svg'))")

        def shown(caption, selector):
            return set(page.locator("figure", has_text=caption).first.locator(selector).all_text_contents())

        assert shown("Weights", ".ytick") == set(TICKERS)
        assert shown("Trades", "td:first-child") == set(TICKERS)
        assert shown("History and forecast", ".legendtext") == set(TICKERS)
        assert shown("Correlation over", ".xtick") >= set(TICKERS)
    assert errors == []
    assert all(each == url or each.startswith(("data:", "blob:")) for each in requested)
