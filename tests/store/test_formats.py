"""Stores written by released versions. When one fails to open, mend the code and never the store."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from riskcov.book.book import Book
from riskcov.book.config import backtest_settings_of, settings_of
from riskcov.book.portfolios import Portfolios
from riskcov.book.studies import find_study, open_study
from riskcov.jobs import JobQueue
from riskcov.market import saved
from riskcov.market.forecast import fit_forecast
from riskcov.reports.composition import study_report
from riskcov.settings import Settings
from riskcov.store import Store, fingerprint
from riskcov.store.schema import MIGRATIONS
from tests.analysing import report_of
from tests.store.make_fixture import ABROAD, SETTINGS, SIGNED_IN, forecast_figures, study_figures
from tests.waiting import wait_for

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture(params=range(1, len(MIGRATIONS) + 1), ids="format {}".format)
def store(request, riskcov_home):
    shutil.copytree(FORMATS / str(request.param), riskcov_home, dirs_exist_ok=True)
    return Store()


@pytest.fixture
def expected(store):
    return json.loads((store.home / "expected.json").read_text())


def test_prices(store, expected):
    (entry,) = store.prices.list()
    prices = saved.open_prices(store, entry.id)
    assert (prices.name, prices.table.shape) == ("prices.csv", (160, 3))
    assert prices.table.mean().to_dict() == pytest.approx(expected["mean prices"], rel=1e-12)
    assert prices.table["<b>$x$</b>"].isna().sum() == 10
    assert prices.raw.loc["2020-03-02", "0700"] == pytest.approx(100 * prices.table.loc["2020-03-02", "0700"])
    assert [remedy.action for remedy in prices.remedies] == ["rescale"]
    assert prices.understood
    assert fingerprint(prices.table) == entry.details["fingerprint"]


def test_forecasts(store, expected):
    runs = store.runs.list("forecast")
    forecasts = [saved.open_forecast(store, run.id) for run in runs]
    assert [forecast.model.name for forecast in forecasts] == ["default", "f2-wp", "ewma"]
    for run, forecast in zip(runs, forecasts, strict=True):
        figures = forecast_figures(forecast)
        for name, value in expected["runs"][run.id].items():
            np.testing.assert_allclose(figures[name], value, rtol=1e-9, err_msg=name)
        assert forecast.assets == forecast.history.assets == ("NA", "0700", "<b>$x$</b>")
        assert (forecast.as_of, forecast.periods_per_year) == (pd.Timestamp("2020-08-11"), 252)
        assert saved.find_forecast(store, run.details["prices_id"], forecast.model) == run.id
        assert b"0700" in report_of(forecast, Settings()).file("volatility.csv")


@pytest.mark.parametrize("model", ["default", "f2-wp"])
def test_a_saved_fit_can_be_updated(store, model, request):
    (run,) = [run for run in store.runs.list("forecast") if run.details["summary"]["model"] == model]
    old = saved.open_forecast(store, run.id)
    assert old.state
    new = fit_forecast(old.prices, old.model, old.state)
    unchanged_since = request.node.callspec.params["store"] >= (3 if model == "default" else 2)
    assert new.diagnostics.details["start"] == ("warm" if unchanged_since else "cold")
    assert np.allclose(old.horizon_covariance, old.covariances.sum(axis=0), rtol=1e-9, atol=0)
    np.testing.assert_allclose(new.volatility(), old.volatility(), rtol=0.3)


@pytest.mark.parametrize("kind", ["comparison", "backtest"])
def test_studies(store, expected, kind):
    (run,) = store.runs.list(kind)
    study = open_study(store, run.id)
    figures, wanted = study_figures(study), expected["runs"][run.id]
    assert {name: figures[name] for name in wanted} == pytest.approx(wanted, rel=1e-9)
    assert (study.kind, study.models[0]) == (kind, "ewma")
    assert b"ewma" in study_report(study).file("report.html")


def test_portfolios_settings_and_choices(store, request):
    (core,), (daily,) = Portfolios(store).all(), store.settings.list()
    choices = store.choices.all()
    assert (choices["prices"], choices["portfolio"]) == (store.prices.list()[0].id, core.id)
    in_use = settings_of(core, Settings.from_dict(choices["settings"]))
    # Format 1 saved every setting, and so its payback time too. Later formats saved only what was given.
    payback = {"payback_years": 1.0} if request.node.callspec.params["store"] == 1 else {}
    wanted = SETTINGS.changed(portfolio={"name": "Core"}, trading=payback)
    assert in_use.changed(portfolio={"entered": None}) == wanted
    (held,) = Portfolios(store).history(core, "holdings")
    assert held.after.statement.amounts == {"NA": 10, "0700": 5, "CASH": 250.5}
    named = Settings().changed(**store.settings.load(daily.id))
    assert (named.model.name, named.limits.max_weight, named.trading.cost_bp) == ("ewma", 0.6, 10)
    assert named.trading.payback_years == store.settings.load(daily.id)["trading"]["payback_years"]
    (run,) = store.runs.list("backtest")
    as_run = {"payback_years": run.details["settings"]["trading"]["payback_years"]}
    walked = backtest_settings_of(core, in_use).changed(trading=as_run)
    assert find_study(store, choices["prices"], "backtest", walked) == run.id


def test_a_signed_in_users_work(store):
    theirs = Store(SIGNED_IN)
    (portfolio,) = Portfolios(theirs).all()
    assert (portfolio.name, portfolio.statement.capital) == ("Theirs", 5000)
    assert theirs.prices.list() == theirs.runs.list() == []


def test_jobs_are_recovered_and_carried_on(store):
    queue = JobQueue(store)
    wait_for(lambda: not any(job.active for job in queue.list()))
    resumed, interrupted, failed, done = queue.list()
    assert saved.open_forecast(store, done.result["run_id"]).horizon == 2
    assert (failed.status, failed.error) == ("failed", "The worker was killed.")
    assert "interrupted" in interrupted.error
    assert resumed.error is None
    assert saved.open_forecast(store, resumed.result["run_id"]).horizon == 5


def test_an_account_in_several_currencies(store, request):
    book = Book(Store(ABROAD))
    if request.node.callspec.params["store"] < 3:
        pytest.skip("Earlier formats kept no currencies")
    (portfolio,) = book.portfolios.all()
    valuation = book.analysis(portfolio, forecast=False).valuation
    assert (valuation.value, valuation.currency) == (pytest.approx(200_000), "EUR")
    assert [(split.asset, split.ratio) for split in book.prices.splits] == [("AAPL", 4)]
    assert book.prices.listings.closes["AAPL"].iloc[0] == pytest.approx(4 * book.prices.raw["AAPL"].iloc[0])
