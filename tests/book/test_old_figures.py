"""Figures that fit no date of the prices: an export from before them, and prices of purchase."""

from dataclasses import replace

import numpy as np
import pytest

from riskcov.book.analysis import Analysis
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Position, Statement
from riskcov.data.holdings import Details
from riskcov.data.prices.listings import Listings
from riskcov.data.splits import Split, day, describe_ratio
from riskcov.market.market import Market
from riskcov.market.prices import frame_prices
from tests.simulate import simulated_prices

HISTORY = simulated_prices(700, 6)
RECENT = HISTORY.iloc[-130:]
FIRST, SECOND = HISTORY.columns[:2]


def analysis(figures, prices=RECENT, valued=True, splits=()):
    """Of 100 shares of each asset, at these prices."""
    positions = tuple(
        Position(asset, 100, None, 100 * price if valued else None, Details(price))
        for asset, price in figures.items()
    )
    market = Market(replace(frame_prices(prices), listings=Listings(splits=splits)))
    return Analysis(Portfolio(Statement(positions, 500, "shares")), market)


def blockers(analysis):
    return [query.notice.text for query in analysis.queries if query.blocks]


def test_an_undated_export_from_up_to_a_year_before_the_prices_is_not_held_up():
    assert not [row for row in range(320, 570, 10) if blockers(analysis(HISTORY.iloc[row]))]


def test_it_names_the_positions_that_it_could_check_only_roughly():
    figures = RECENT.iloc[0] * [0.7, 1.35, 0.8, 1.2, 0.9, 1.1]
    (warning,) = (notice.text for notice in analysis(figures).valuation.notices)
    assert "could be checked only roughly" in warning and FIRST in warning and "--split" in warning


def test_a_date_that_is_so_rough_adjusts_no_quantity_unasked():
    figures = RECENT.iloc[0] * [4 * 0.7, 1.35, 0.8, 1.2, 0.9, 1.1]
    (blocker,) = blockers(analysis(figures, splits=(Split(day(RECENT.index[60]), FIRST, 4),)))
    assert f"Were the 100 shares of {FIRST} counted before that?" in blocker


def test_prices_of_purchase_are_not_held_up():
    rng, held_up = np.random.default_rng(0), 0
    for _ in range(40):
        paid = {asset: HISTORY[asset].iloc[rng.integers(len(HISTORY))] for asset in HISTORY}
        held_up += bool(blockers(analysis(paid, HISTORY.iloc[-400:], valued=False)))
    assert held_up == 0


@pytest.mark.parametrize("row", [-10, -30, -60, -100])
def test_a_split_in_one_of_two_positions_is_found(row):
    figures = RECENT.iloc[row, :2] * [2, 1]
    (blocker,) = blockers(analysis(figures))
    assert f"--split {FIRST}=2)" in blocker


@pytest.mark.parametrize("old_shares", [35, 100])
def test_a_reverse_split_by_any_whole_number_is_named(old_shares):
    (blocker,) = blockers(analysis(RECENT.iloc[-30] / np.where(HISTORY.columns == SECOND, old_shares, 1)))
    assert f"split 1 for {old_shares} " in blocker


def test_a_ratio_is_told_in_whole_shares():
    assert list(map(describe_ratio, (10, 1.5, 2 / 3, 1 / 8))) == ["10 for 1", "3 for 2", "2 for 3", "1 for 8"]


@pytest.mark.parametrize("row", [-1, -40, -90])
def test_without_rates_each_exchanges_common_factor_dates_the_export_and_is_no_split(row):
    prices = RECENT.set_axis(["A", "B", "C", "1.HK", "2.HK", "3.HK"], axis=1)
    found = blockers(analysis(prices.iloc[row] * np.repeat([0.74, 0.095], 3), prices))
    when = "the latest prices" if row == -1 else day(prices.index[row])
    assert len(found) == 6 and all(when in text and "--quoted-in" in text for text in found)
    assert not any("--split" in text for text in found)
