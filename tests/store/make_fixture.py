"""Write a small store in today's format: `python -m tests.store.make_fixture FOLDER`.

Beside it goes expected.json, with figures taken from the results before they were saved.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from riskcov.book.book import Book
from riskcov.book.config import portfolio_of
from riskcov.book.portfolio import Portfolio, Target
from riskcov.book.portfolios import Portfolios
from riskcov.book.statement import Matches, Statement
from riskcov.book.studies import run_study, save_study
from riskcov.data.holdings import read_holdings
from riskcov.data.quality import Remedy
from riskcov.data.rates import load_rates
from riskcov.data.tables.sources import Upload
from riskcov.jobs.tasks import fit_job
from riskcov.market import saved
from riskcov.market.exchange import with_rates
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import load_uploads
from riskcov.settings import Settings
from riskcov.store import Store
from riskcov.store.jobs import JobRecords, SlotRecords
from tests.book import abroad
from tests.simulate import simulated_prices

SIGNED_IN = '["https://login.example", "42"]'
ABROAD = '["https://login.example", "43"]'
SETTINGS = Settings().changed(
    model={"name": "ewma", "horizon": 2},
    portfolio={"holdings": {"NA": 10, "0700": 5, "CASH": 250.5}, "unit": "shares", "groups": {"NA": "Banks"}},
    limits={"max_weight": 0.6},
    trading={"cost_bp": 10},
    compare={"models": ("ewma", "ledoit-wolf"), "splits": 2, "horizon": 3},
    backtest={"window": 120, "periods": 20, "rebalance_every": 10},
)


def forecast_figures(forecast):
    lower, upper = forecast.volatility_band()
    return {
        "covariances": forecast.covariances.tolist(),
        "band": [lower.to_numpy().tolist(), upper.to_numpy().tolist()],
        "history": forecast.history.volatility().mean().tolist(),
        "bound": list(forecast.diagnostics.bound[-3:]),
    }


def study_figures(study):
    """Each table's rows, and the sum of each column of numbers."""
    figures = {}
    for name, table in study.result.tables().items():
        figures[name] = len(table)
        for column, values in table.select_dtypes("number").items():
            figures[f"{name}: {column}"] = float(values.sum())
    return figures


def uploaded_prices():
    """A late listing, and a price in pence among pounds, which a remedy mends."""
    table = simulated_prices(rows=160, assets=3).round(2).set_axis(["NA", "0700", "<b>$x$</b>"], axis=1)
    table.iloc[:10, 2] = np.nan
    table.loc["2020-03-02", "0700"] *= 100
    prices = load_uploads([Upload("prices.csv", table.to_csv().encode())])
    return prices.with_remedies([Remedy("rescale", ("0700",), "2020-03-02", "2020-03-02", 0.01)])


def save_runs(store, prices, prices_id):
    figures = {}
    wishart = SETTINGS.changed(model={"name": "f2-wp", "options": {"inducing": 8, "draws": 20}})
    for settings in (SETTINGS, wishart, SETTINGS.changed(model={"name": "default"})):
        forecast = fit_forecast(prices, settings.model)
        figures[saved.save_forecast(store, forecast, prices_id)] = forecast_figures(forecast)
    for study in (run_study(kind, prices, SETTINGS) for kind in ("comparison", "backtest")):
        figures[save_study(store, study, prices_id)] = study_figures(study)
    return figures


def save_jobs(store, prices_id):
    """One done, one failed, one that the server's death left running, and one still queued."""
    jobs, slot = JobRecords(store.database, store.owner), SlotRecords(store.database, 0)
    result = {"prices_id": prices_id, "run_id": store.runs.list("forecast")[-1].id}
    for horizon in (2, 3, 4, 5):
        jobs.add(*fit_job(prices_id, SETTINGS.changed(model={"horizon": horizon}).model))
    slot.finish(slot.claim().id, result=result)
    slot.finish(slot.claim().id, error="The worker was killed.")
    slot.claim()


def save_account_abroad(store):
    """Closes, a split and exchange rates, and an export with a bond, a put and foreign cash."""
    adjusted = abroad.PRICES.iloc[-60:]
    closes = adjusted.assign(AAPL=adjusted["AAPL"] * np.repeat([4, 1], 30))
    long = pd.concat({"close": closes.stack(), "adj_close": adjusted.stack()}, axis=1)
    prices = load_uploads([Upload("prices.csv", long.rename_axis(["date", "ticker"]).to_csv().encode())])
    rates = load_rates([Upload("rates.csv", abroad.RATES.iloc[-60:].to_csv().encode())])
    book = Book(store)
    book.save_settings(Settings(), Settings().changed(data={"quoted_in": abroad.QUOTED_IN}))
    book.use_prices(with_rates(prices, rates, ("rates.csv",)))
    statement = Statement.of(read_holdings(Upload("export.csv", abroad.EXPORT.encode())))
    statement = replace(statement, base_currency="EUR", matches=Matches(proxies={abroad.BOND: "IEF"}))
    book.portfolios.create("Abroad", Portfolio(statement), "Uploaded export.csv")


def make(folder):
    folder.mkdir(parents=True)  # never over an existing store
    store, prices = Store(home=folder), uploaded_prices()
    prices_id = saved.save_prices(store, prices)
    runs = save_runs(store, prices, prices_id)
    save_jobs(store, prices_id)
    portfolios = Portfolios(store)
    core = portfolios.create("Core", portfolio_of(SETTINGS), "Uploaded core.csv")
    portfolios.save(core, replace(core, target=Target({"NA": 0.5, "0700": 0.5}, "halves")))
    portfolios.delete(portfolios.create("Closed"))
    theirs = portfolio_of(Settings().changed(portfolio={"capital": 5000}))
    Portfolios(Store(SIGNED_IN, folder)).create("Theirs", theirs)
    save_account_abroad(Store(ABROAD, folder))
    plain = SETTINGS.to_dict()
    store.settings.save("Daily", {name: plain[name] for name in ("model", "objective", "limits", "trading")})
    store.choices.update(
        {
            "prices": prices_id,
            "portfolio": core.id,
            "settings": {name: plain[name] for name in ("model", "compare")},
        }
    )
    expected = {"mean prices": prices.table.mean().to_dict(), "runs": runs}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    (folder / "store.sqlite-journal").unlink()


if __name__ == "__main__":
    make(Path(sys.argv[1]))
