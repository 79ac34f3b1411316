"""The overview of fifty portfolios against that of one, and the room that a saved run takes.

    python -m benchmarks.portfolios [--prices FILE] [--repeats N]

Each overview starts from the store, as the page does after a refresh: it opens today's forecast and the one
before, reads the portfolios and fills the table. Each portfolio holds every asset, and has groups, limits
and a target; every fifth also has a proxy. The script exits 1 if the ratio is above 10, or a run above 10 MB.
"""

import argparse
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from riskcov.book.config import portfolio_of
from riskcov.book.portfolio import Target
from riskcov.book.portfolios import Portfolios
from riskcov.book.standings import standings
from riskcov.market.forecast import fit_forecast
from riskcov.market.market import Market
from riskcov.market.prices import frame_prices, load_uploads
from riskcov.market.saved import open_forecast, save_forecast
from riskcov.settings import ModelSettings, Settings
from riskcov.store import Store
from tests.simulate import simulated_prices

MANY, MOST_RATIO, MOST_BYTES = 50, 10, 10e6


def add_portfolios(store: Store, assets: list[str], count: int) -> None:
    random = np.random.default_rng(0)
    for number in range(count):
        holdings = dict(zip(assets, random.integers(1, 500, len(assets)).astype(float).tolist(), strict=True))
        portfolio = {
            "holdings": holdings,
            "groups": {asset: f"Group {row % 11}" for row, asset in enumerate(assets)},
        }
        if number % 5 == 4:
            holdings["PRIVATE"] = 1.0
            portfolio |= {"proxy": {"PRIVATE": assets[number]}, "values": {"PRIVATE": 1e5}}
        limits = {"max_weight": 0.01, "bounds": {"Group 0": {"upper": 0.08}}}
        client = portfolio_of(Settings().changed(portfolio=portfolio, limits=limits))
        target = Target(dict.fromkeys(assets, 1 / len(assets)), "equal parts")
        Portfolios(store).create(f"Client {number}", replace(client, target=target))


def seconds(runs: Store, run_ids: list[str], clients: Store) -> float:
    start = time.perf_counter()
    previous, forecast = (open_forecast(runs, id) for id in run_ids)
    table = standings(Portfolios(clients).all(), Market(forecast.prices, forecast, (), lambda: previous))
    if table.drop(columns=["breached", "note"]).isna().any(axis=None):
        sys.exit(f"A figure is missing: {set(table['note'])}")
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--prices", type=Path, help="a price file; without one, 500 simulated assets")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    prices = (
        load_uploads([arguments.prices]) if arguments.prices else frame_prices(simulated_prices(1000, 500))
    )
    with tempfile.TemporaryDirectory() as folder:
        one, many = Store("one", folder), Store("many", folder)
        days = replace(prices, raw=prices.raw[:-1]), prices
        run_ids = [save_forecast(one, fit_forecast(day, ModelSettings())) for day in days]
        for store, count in ((one, 1), (many, MANY)):
            add_portfolios(store, list(prices.table), count)
        rounds = [[seconds(one, run_ids, store) for store in (one, many)] for _ in range(arguments.repeats)]
        size = one.runs.list()[0].size
    single, all_ = map(statistics.median, zip(*rounds, strict=True))
    print(f"{prices.table.shape[1]} assets: one portfolio {single:.2f} s, {MANY} portfolios {all_:.2f} s")
    print(f"ratio {all_ / single:.1f}; each further portfolio {1000 * (all_ - single) / (MANY - 1):.0f} ms")
    print(f"a saved run takes {size / 1e6:.1f} MB")
    return int(all_ / single > MOST_RATIO or size > MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main())
