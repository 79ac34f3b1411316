"""The HTML report, opened from disk."""

import re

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
            return set(
                page.locator("figure", has_text=re.compile(rf"^\s*{caption}"))
                .first.locator(selector)
                .all_text_contents()
            )

        assert shown("Weights", ".ytick") == set(TICKERS)
        assert shown("Trades", "td:first-child") == set(TICKERS)
        assert shown("History and forecast", ".legendtext") == set(TICKERS)
        assert shown("Correlation over", ".xtick") >= set(TICKERS)
    assert errors == []
    assert all(each == url or each.startswith(("data:", "blob:")) for each in requested)


def test_on_paper_nothing_is_cut_off_and_the_first_page_stands_alone(browser, tmp_path):
    prices = simulated_prices(80, 12)
    private = {f"Private company number {number}": f"A{number}" for number in range(9)}
    riskcov.report(
        prices,
        model={"name": "ewma"},
        data={"reference": ["A11"]},
        portfolio={
            "name": "The staff pension fund of a company with a very long name, second section",
            "holdings": dict.fromkeys([*prices, *private], 1e7),
            "unit": "values",
            "proxy": private,
            "groups": {asset: f"The sector called {asset}" for asset in prices},
        },
        risk={"what_if": {"A0": 5}, "track_record": 10, "frontier_points": 0},
    ).write(tmp_path)
    width, height = (round((mm - 32) / 25.4 * 96) for mm in (210, 279))  # A4's width and Letter's height
    with browser.new_page(viewport={"width": width, "height": height}) as page:
        page.emulate_media(media="print")
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("header").bounding_box()["height"] <= height
        headings = page.locator("h2").all_text_contents()
        assert page.locator("li", has_text="takes the risk of").count() == len(private)
    assert headings[:5] == ["Further cautions", "Where the risk is", "Holdings", "Exposures", "Scenarios"]
    assert headings[-1] == "The model and its forecast"
