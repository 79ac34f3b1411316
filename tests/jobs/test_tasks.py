import json

import pandas as pd
import pytest

import riskcov
from riskcov.book.book import Book
from riskcov.book.studies import find_study, open_study
from riskcov.data.options import ReadOptions
from riskcov.data.quality import Remedy
from riskcov.data.tables.sources import Upload
from riskcov.errors import DownloadError, SettingsError, StoreError
from riskcov.jobs import tasks
from riskcov.market import saved
from riskcov.market.prices import Prices, load_uploads
from riskcov.models.base import Model
from riskcov.progress import silent
from riskcov.reports.composition import study_report
from riskcov.settings import Settings
from riskcov.store import Store
from tests.analysing import report_of
from tests.fake_yahoo import up_to_yesterday
from tests.simulate import simulated_prices

PRICES = up_to_yesterday(simulated_prices(120, 3))
EWMA = Settings().changed(model={"name": "ewma"})


@pytest.fixture
def store():
    return Store()


def run(store, request):
    """As the worker does, with arguments that have been through JSON."""
    return tasks.TASKS[request.task](store, json.loads(json.dumps(request.arguments)), silent)


def test_saved_data_keeps_its_raw_prices_so_a_remedy_can_be_undone(store):
    prices = load_uploads([Upload("p.csv", PRICES.to_csv().encode())], ReadOptions(date_order="ymd"))
    mended = prices.with_remedies([Remedy("drop-assets", ("A1",))])
    back = saved.open_prices(store, saved.save_prices(store, mended))
    assert list(back.table) == ["A0", "A2"]
    assert (back.source, back.reading, back.understood) == (mended.source, prices.reading, prices.understood)
    pd.testing.assert_frame_equal(back.with_remedies([]).table, prices.table)


def test_a_fit_is_found_only_for_its_own_data_and_settings(store):
    prices_id = saved.save_prices(store, Prices("p", PRICES))
    run_id = run(store, tasks.fit_job(prices_id, EWMA.model))["run_id"]
    assert saved.find_forecast(store, prices_id, EWMA.model) == run_id
    assert saved.find_forecast(store, prices_id, EWMA.changed(model={"horizon": 5}).model) is None
    assert saved.find_forecast(store, saved.save_prices(store, Prices("p", PRICES[:-1])), EWMA.model) is None
    with pytest.raises(SettingsError, match="Upload newer prices"):
        run(store, tasks.refresh_job())
    with pytest.raises(StoreError, match="is no comparison"):
        open_study(store, run_id)


def test_the_previous_fit_has_the_same_assets_and_an_earlier_date(store):
    def fit(name, prices):
        return run(store, tasks.fit_job(saved.save_prices(store, Prices(name, prices)), EWMA.model))["run_id"]

    tuesday, monday = fit("tuesday.csv", PRICES[:-2]), fit("monday.csv", PRICES[:-3])
    fit("other.csv", PRICES[:-1].rename(columns={"A0": "B"}))
    assert saved.previous_forecast(store, fit("thursday.csv", PRICES)) == tuesday
    assert saved.previous_forecast(store, monday) is None


def test_a_morning_refresh_keeps_remedies_and_starts_from_the_last_fit(store, yahoo, monkeypatch):
    yahoo.add_frame(PRICES[:-2])
    settings = Settings().changed(data={"tickers": ["A0", "A1", "A2", "TYPO"]}, model={"name": "f1-wp"})
    Book(store).save_settings(Settings(), settings)
    prices = saved.open_prices(store, run(store, tasks.download_job(settings.data))["prices_id"])
    assert prices.source.tickers == ("A0", "A1", "A2") and "TYPO" in prices.failures[0]
    prices_id = Book(store).use_prices(prices.with_remedies([Remedy("drop-assets", ("A1",))]))
    first = run(store, tasks.fit_job(prices_id, settings.model))["run_id"]

    starts, fit = [], Model.fit
    monkeypatch.setattr(
        Model, "fit", lambda *given, **named: starts.append(named["start"]) or fit(*given, **named)
    )
    yahoo.add_frame(PRICES)
    second = run(store, tasks.refresh_job())["run_id"]
    forecast = saved.open_forecast(store, second)
    assert (forecast.as_of, forecast.assets) == (PRICES.index[-1], ("A0", "A2"))
    assert starts[0].keys() == saved.open_forecast(store, first).state.keys()
    assert saved.previous_forecast(store, second) == first


def test_the_command_line_never_runs_on_fewer_tickers(yahoo):
    yahoo.add_frame(PRICES)
    with pytest.raises(DownloadError, match="TYPO"):
        riskcov.report(data={"tickers": ["A0", "A1", "TYPO"]})


def test_an_exported_config_reproduces_the_screen(store, tmp_path):
    (tmp_path / "p.csv").write_text(PRICES.to_csv())
    prices = load_uploads([Upload("p.csv", PRICES.to_csv().encode())])
    prices = prices.with_remedies([Remedy("drop-assets", ("A1",))])
    fit = saved.open_forecast(
        store, run(store, tasks.fit_job(saved.save_prices(store, prices), EWMA.model))["run_id"]
    )
    screen = Settings().changed(
        data={"tickers": ["TYPED", "BUT", "UNUSED"]},
        portfolio={"holdings": {"A0": 50, "CASH": 900}},
        objective={"name": "risk-parity", "target_return": 0.1},
    )
    shown = report_of(fit, screen)
    (tmp_path / "screen.toml").write_bytes(shown.file("settings.toml"))
    again = riskcov.report(config=tmp_path / "screen.toml")
    assert again.run["fingerprint"] == shown.run["fingerprint"]
    for name, table in shown.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table)
    unvalued = report_of(fit, screen.changed(portfolio={"holdings": {"GONE": 1}}))
    assert "trades" not in unvalued.tables
    assert b"Correlation over the next 10 days" in unvalued.file("report.html")


@pytest.mark.parametrize(
    "kind, matters, does_not",
    [
        ("comparison", {"compare": {"splits": 3}}, {"limits": {"max_weight": 0.5}}),
        ("backtest", {"limits": {"max_weight": 0.5}}, {"portfolio": {"deposit": 5}}),
    ],
)
def test_a_study_is_saved_with_what_it_depends_on(store, monkeypatch, kind, matters, does_not):
    monkeypatch.setattr("riskcov.evaluation.processes.default_count", lambda: 1)
    settings = EWMA.changed(compare={"models": ["ewma"], "splits": 2}, backtest={"periods": 5})
    prices_id = saved.save_prices(store, Prices("p", PRICES))
    run_id = run(store, tasks.study_job(kind, prices_id, settings))["run_id"]
    assert find_study(store, prices_id, kind, settings.changed(**does_not)) == run_id
    assert find_study(store, prices_id, kind, settings.changed(**matters)) is None
    assert study_report(open_study(store, run_id)).tables["summary"].iloc[0, 0] == "ewma"
