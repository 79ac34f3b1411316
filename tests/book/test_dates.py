"""What happens to holdings after their date: splits, moves of prices, dividends and new tickers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.book.book import Book
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Statement
from riskcov.cli import main
from riskcov.data.holdings import Holdings
from riskcov.data.tables.sources import Upload
from riskcov.jobs import tasks
from riskcov.market.growth import in_place_of, with_files
from riskcov.market.prices import load_uploads
from riskcov.progress import silent
from riskcov.settings import Settings
from riskcov.store import Store
from tests.book.abroad import PRICES as ALL_PRICES
from tests.book.abroad import volatility
from tests.book.accounts import analysis_of_files
from tests.fake_yahoo import up_to_yesterday

PRICES, EWMA = ALL_PRICES[["AAPL", "MSFT", "IEF"]], {"name": "ewma"}
SHARES = {"AAPL": 50, "MSFT": 100}
BEFORE_SPLIT = (PRICES * [10, 1, 1]).iloc[:-5]
AFTER_SPLIT_VALUE = 500 * 200 + 100 * 400


def run(request):
    return tasks.TASKS[request.task](Store(), request.arguments, silent)


def uploaded(prices):
    return Upload("prices.csv", prices.to_csv().encode())


def save_shares():
    book = Book(Store())
    return book.portfolios.create("Ann", Portfolio(Statement.of(Holdings(SHARES), book.window)), "Typed")


def analysis_now(portfolio):
    book = Book(Store())
    return book.analysis(book.portfolios.find(portfolio.id), forecast=False)


def test_a_split_that_yahoo_sends_adjusts_the_quantity_once_with_an_entry_in_the_history(yahoo):
    prices = up_to_yesterday(PRICES)
    yahoo.add_frame((prices * [10, 1, 1]).iloc[:-5])
    settings = Settings().changed(data={"tickers": list(prices)}, model=EWMA)
    Book(Store()).save_settings(Settings(), settings)
    run(tasks.download_job(settings.data, settings.model))
    saved, day = save_shares(), f"{prices.index[-6]:%Y-%m-%d}"
    dated = replace(saved, statement=replace(saved.statement, entered=(day, day)))
    Book(Store()).portfolios.save(saved, dated, "Typed", exact=True)

    yahoo.add_frame(prices)
    yahoo.add("AAPL", prices["AAPL"], splits={prices.index[-3]: 10})
    for _ in range(2):
        run(tasks.refresh_job())
        analysis = analysis_now(saved)
        assert analysis.portfolio.statement.amounts["AAPL"] == 500
        assert analysis.valuation.value == pytest.approx(AFTER_SPLIT_VALUE)
    causes = [change.cause for change, _ in Book(Store()).portfolios.earlier_holdings(saved)]
    assert causes.count(f"AAPL split 10 for 1 on {prices.index[-3]:%Y-%m-%d}") == 1


@pytest.mark.parametrize("how", ["in place", "added"])
def test_a_history_that_comes_back_rescaled_is_asked_about(how):
    earlier, book = load_uploads([uploaded(BEFORE_SPLIT)]), Book(Store())
    book.use_prices(earlier)
    saved = save_shares()
    if how == "added":
        later = with_files(earlier, [uploaded(PRICES.iloc[-30:])], earlier.reading)
    else:
        later = in_place_of(earlier, load_uploads([uploaded(PRICES)]))
    Book(Store()).use_prices(later)
    blocker = analysis_now(saved).valuation_blocker
    assert blocker.assets == ("AAPL",) and "--split AAPL=10" in blocker.text


def test_a_state_file_notices_a_rescaled_history_until_it_is_answered(tmp_path, capsys):
    (tmp_path / "h.csv").write_text("ticker,shares\nAAPL,50\nMSFT,100\n")

    def morning(prices, *flags):
        prices.to_csv(tmp_path / "p.csv")
        line = f"report --prices {tmp_path}/p.csv --holdings {tmp_path}/h.csv --state {tmp_path}/s.npz"
        return main([*line.split(), "--out", str(tmp_path / "out"), *flags])

    assert morning(BEFORE_SPLIT) == 0
    assert (morning(PRICES.iloc[:-1]), morning(PRICES)) == (2, 2)
    assert "--split AAPL=10" in capsys.readouterr().err
    assert morning(PRICES, "--split", "AAPL=10") == 0
    assert pd.read_csv(tmp_path / "out" / "positions.csv")["value"].sum() == pytest.approx(AFTER_SPLIT_VALUE)
    assert morning(PRICES) == 2  # the file still has the old quantity
    (tmp_path / "h.csv").write_text("ticker,shares\nAAPL,500\nMSFT,100\n")
    assert morning(PRICES) == 0


@pytest.mark.parametrize(("row", "value"), [(-60, AFTER_SPLIT_VALUE), (-2, 50 * 200 + 100 * 400)])
def test_a_stated_split_counts_only_if_it_came_after_the_holdings_date(tmp_path, row, value):
    splits = pd.Series(10.0, PRICES.index[[-10]]).reindex(PRICES.index, fill_value=0)
    PRICES["AAPL"].rename("Close").to_frame().assign(**{"Stock Splits": splits}).to_csv(tmp_path / "AAPL.csv")
    PRICES.drop(columns="AAPL").to_csv(tmp_path / "others.csv")
    analysis = analysis_of_files(
        data={"prices": sorted(tmp_path.glob("*.csv"))},
        portfolio={"holdings": SHARES, "as_of": f"{PRICES.index[row]:%Y-%m-%d}"},
    )
    assert analysis.valuation.value == pytest.approx(value)


def test_values_move_with_the_prices_from_their_date():
    values, then = {"AAPL": 60_000, "MSFT": 30_000, "CASH": 10_000}, PRICES.index[-40]
    portfolio = {"holdings": values, "unit": "values", "as_of": f"{then:%Y-%m-%d}"}
    moves = (PRICES.iloc[-1] / PRICES.loc[then]).to_dict() | {"CASH": 1}
    positions = riskcov.report(PRICES, portfolio=portfolio, model=EWMA).tables["positions"]
    assert positions["value"].to_dict() == pytest.approx({key: values[key] * moves[key] for key in values})


def test_returns_come_from_adjusted_prices_and_values_and_orders_from_the_close(tmp_path):
    closes = (PRICES * np.linspace(1.3, 1.05, len(PRICES))[:, None]).round(4)
    long = pd.concat({"close": closes.stack(), "adj_close": PRICES.stack()}, axis=1)
    long.rename_axis(["date", "ticker"]).to_csv(tmp_path / "p.csv")
    both = riskcov.report(data={"prices": [tmp_path / "p.csv"]}, portfolio={"holdings": SHARES}, model=EWMA)
    adjusted = riskcov.report(PRICES, portfolio={"holdings": SHARES}, model=EWMA)
    assert both.tables["positions"]["value"].sum() == pytest.approx(1.05 * 50_000)
    trades = both.tables["trades"]
    assert trades["price"].to_dict() == pytest.approx(closes.iloc[-1][trades.index].to_dict())
    assert volatility(both) == pytest.approx(volatility(adjusted))


@pytest.mark.parametrize("adjusted", [False, True])
def test_dividends_beside_unadjusted_prices_are_found_and_added_back(adjusted):
    paid = pd.Series(0.08, PRICES.index[[100, 300, 450]]).reindex(PRICES.index, fill_value=0)
    closes = PRICES["AAPL"] / (1 + paid).cumprod()
    table = pd.DataFrame({"Close": PRICES["AAPL"] if adjusted else closes, "Dividend": closes * paid})
    prices = load_uploads([Upload("AAPL.csv", table.to_csv().encode())])
    found = [one for one in prices.findings if one.kind == "dividends left out"]
    assert len(found) == (not adjusted)
    mended = prices.with_remedies(one.remedy for one in found)
    assert mended.table["AAPL"].pct_change().dropna().to_numpy() == pytest.approx(
        PRICES["AAPL"].pct_change().dropna().to_numpy()
    )
    assert mended.table["AAPL"].iloc[-1] == pytest.approx(table["Close"].iloc[-1])
    assert not any(one.kind == "dividends left out" for one in mended.findings)


def test_a_renamed_tickers_two_histories_join():
    renamed = PRICES.assign(OLD=PRICES["AAPL"].iloc[:-20], AAPL=PRICES["AAPL"].iloc[-20:])
    portfolio = {"holdings": {"OLD": 50, "MSFT": 100}, "map": {"OLD": "AAPL"}}
    joined = riskcov.report(renamed, portfolio=portfolio, model=EWMA)
    whole = riskcov.report(PRICES, portfolio={"holdings": SHARES}, model=EWMA)
    assert volatility(joined) == pytest.approx(volatility(whole))
    assert joined.tables["trades"]["shares"].to_dict() == whole.tables["trades"]["shares"].to_dict()


@pytest.mark.parametrize("rows", [3, 20, 120, 250])
@pytest.mark.parametrize("newer", ["prices", "holdings"])
def test_ordinary_moves_between_an_undated_export_and_the_prices_hold_nothing_up(rows, newer):
    earlier = ALL_PRICES.iloc[:-rows].rename(columns=lambda name: name.partition(".")[0])
    later = ALL_PRICES.set_axis(earlier.columns, axis=1)
    prices, exported = (later, earlier) if newer == "prices" else (earlier, later)
    portfolio = {"holdings": dict.fromkeys(prices, 10), "values": (10 * exported.iloc[-1]).to_dict()}
    found = riskcov.report(prices, portfolio=portfolio, model=EWMA)
    assert found.tables["positions"]["value"].sum() == pytest.approx(10 * prices.iloc[-1].sum())
    assert newer == "holdings" or not found.warnings


@pytest.mark.parametrize(("days", "is_asked"), [("B", True), ("D", False)])
def test_a_step_in_the_prices_is_asked_about_unless_they_are_a_coins(tmp_path, days, is_asked):
    prices = PRICES.set_axis(pd.date_range(end="2024-06-28", periods=len(PRICES), freq=days))
    prices.iloc[:-20, 0] *= 4
    prices.to_csv(tmp_path / "p.csv")
    portfolio = {"holdings": SHARES, "as_of": f"{prices.index[-40]:%Y-%m-%d}"}
    blocker = analysis_of_files(data={"prices": [tmp_path / "p.csv"]}, portfolio=portfolio).valuation_blocker
    assert (blocker is not None and "--split AAPL=4" in blocker.text) == is_asked


@pytest.mark.parametrize(("day", "warns"), [("2024-07-01", False), ("2024-09-02", True)])
def test_holdings_that_are_much_newer_than_the_prices_get_a_warning(day, warns):
    found = riskcov.report(PRICES, portfolio={"holdings": SHARES, "as_of": day}, model=EWMA)
    assert any("at the prices of 2024-06-28" in text for text in found.warnings) == warns
