"""A small market in three currencies, and a euro account on it."""

import numpy as np
import pandas as pd

import riskcov
from tests.simulate import simulated_prices

_PATHS = simulated_prices(500, 7)
_PATHS = (_PATHS / _PATHS.iloc[-1]).set_axis(pd.bdate_range(end="2024-06-28", periods=500, name="Date"))
PRICES = (_PATHS.iloc[:, :5] ** [1, 1, 1, 1, 0.2] * [200, 400, 180, 2800, 98]).round(4)
PRICES.columns = ["AAPL", "MSFT", "SAP.DE", "SHEL.L", "IEF"]
RATES = (_PATHS.iloc[:, 5:] ** 0.3 * [1.25, 0.8]).round(6).set_axis(["EURUSD", "EURGBP"], axis=1)
QUOTED_IN = {"AAPL": "USD", "MSFT": "USD", "SAP.DE": "EUR", "SHEL.L": "GBp", "IEF": "USD"}
IN_EUROS = PRICES / np.c_[RATES, np.ones(len(RATES)), 100 * RATES["EURGBP"]][:, [0, 0, 2, 3, 0]]
PUT, BOND = "AAPL241220P00190000", "91282CJL6"
EXPORT = f"""Positions as of 2024-06-28

Symbol,Asset Class,Currency,Quantity,Price,Market Value (EUR)
AAPL,Stock,USD,500,200,80000
SAP.DE,Stock,EUR,200,180,36000
SHEL.L,Stock,GBX,1000,2800,35000
{BOND},Bond,USD,50000,97.5,39000
{PUT},Option,USD,3,8,1920
USD CASH,Cash,USD,10000,,8000
EUR CASH,Cash,EUR,80,,80
"""
VALUE = 200_000


def write_files(folder, holdings=EXPORT, prices=PRICES):
    """Returns the settings that name them."""
    prices.to_csv(folder / "prices.csv")
    RATES.to_csv(folder / "fx.csv")
    (folder / "holdings.csv").write_text(holdings)
    return {
        "data": {"prices": [folder / "prices.csv"], "fx": [folder / "fx.csv"], "quoted_in": QUOTED_IN},
        "portfolio": {"holdings": folder / "holdings.csv", "base_currency": "EUR"},
        "model": {"name": "ewma"},
    }


def report(folder, holdings=EXPORT, **sections):
    files = write_files(folder, holdings)
    if BOND in holdings:
        files["portfolio"]["proxy"] = {BOND: "IEF"}
    return riskcov.report(**{name: files.get(name, {}) | sections.get(name, {}) for name in files | sections})


def volatility(report, of="current"):
    return report.tables["risk"].loc["volatility", of]
