"""Varied runs through the public surface, and what is recorded of each.

After a deliberate change of a result, record the cases that it touches again, and read the diff:

    python -m tests.recorded.cases [NAME...]
"""

import json
import re
import sys
import tempfile
import tomllib
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

import riskcov
from riskcov.data.samples import load_sample
from tests.markets import EVERY_DAY, WEEKDAYS, market

RESULTS = Path(__file__).with_name("results")
EWMA, SHRUNK = {"name": "ewma"}, {"name": "ledoit-wolf"}
HELD = {"AAPL": 120, "JPM": 80, "KO": 250.5, "XOM": 40, "CASH": 2500}
GROUPS = {"AAPL": "Growth", "MSFT": "Growth", "JPM": "Value", "KO": "Value", "XOM": "Value"}
_MOST_ROWS = 12


def stocks():
    return load_sample("us20")[["AAPL", "MSFT", "JPM", "KO", "XOM", "PFE"]].loc["2019-06":"2021-06"]


def from_cash():
    return riskcov.report(stocks(), trading={"fractional": True}, risk={"frontier_points": 4})


def capped_with_costs():
    return riskcov.report(
        stocks(),
        model=EWMA,
        portfolio={"name": "Pension 7", "holdings": HELD, "groups": GROUPS, "deposit": 5000},
        limits={"max_weight": 0.3, "cash_buffer": 0.02, "bounds": {"Growth": {"lower": 0.2}}},
        trading={"cost_bp": 10},
    )


def questions():
    return riskcov.report(
        stocks(),
        model=SHRUNK,
        data={"reference": ["PFE"]},
        portfolio={"holdings": HELD, "benchmark": "PFE"},
        risk={
            "shocks": {"XOM": -0.3},
            "what_if": {"AAPL": -50},
            "scenarios": ["Autumn=2020-09-01:2020-10-30"],
            "track_record": 40,
            "confidence": 0.95,
        },
    )


def hedged():
    return riskcov.report(
        stocks(),
        model=EWMA,
        portfolio={"holdings": {"AAPL": 200, "MSFT": -80, "CASH": 30000}},
        objective={"name": "mean-variance", "risk_free": 0.02},
        expected={"views": [{"asset": "KO", "versus": "XOM", "expected": 0.04}]},
        limits={"max_short": 0.3, "net_exposure": [0.0, 0.5], "gross_exposure": 1.5},
    )


def own_weights_in_lots():
    return riskcov.report(
        stocks(),
        model=SHRUNK,
        portfolio={"holdings": HELD | {"CASH": 90000}, "deposit": -10000},
        objective={"name": "target-weights", "weights": {"AAPL": 0.3, "KO": 0.4, "PFE": 0.25, "CASH": 0.05}},
        trading={"lot_size": 10, "min_trade": 500, "min_fee": 5},
    )


def risk_budgets_of_weights():
    return riskcov.report(
        stocks(),
        model=EWMA,
        portfolio={"holdings": {"AAPL": 0.6, "KO": 0.3, "CASH": 0.1}, "unit": "weights", "groups": GROUPS},
        objective={"name": "risk-parity", "risk_budgets": {"Growth": 0.3, "Value": 0.5}},
    )


def unpriced_holdings():
    portfolio = {
        "holdings": {"US0378331005": 50, "FUND": 30, "ODD": 5, "KO.US": 100, "CASH": 1000},
        "map": {"US0378331005": "AAPL"},
        "proxy": {"FUND": "MSFT"},
        "values": {"FUND": 3000},
        "leave_out": ["ODD"],
        "benchmark": "equal",
    }
    return riskcov.report(stocks(), model=EWMA, portfolio=portfolio, limits={"tracking_error": 0.05})


def gappy():
    prices = market("ABCD", WEEKDAYS[-300:]).join(
        market(["COIN"], EVERY_DAY[-420:], 1, size=0.03), how="outer"
    )
    prices.iloc[:150, 1] = np.nan
    prices.iloc[-30:, 2] = np.nan
    prices.iloc[60:70, 3] *= 100
    return riskcov.report(
        prices,
        model=SHRUNK,
        data={"fix": "errors"},
        portfolio={"holdings": {"A": 100, "C": 50, "COIN": 2.5, "CASH": 100}},
    )


def files_and_a_config():
    prices = stocks()
    prices.iloc[:-5].to_csv("prices.csv", sep=";", decimal=",")
    prices.iloc[-8:].to_csv("week.csv")
    Path("held.csv").write_text("Symbol,Quantity\nAAPL,100\nAAPL,20\nKO,300\nCash,1000\n")
    Path("groups.csv").write_text("ticker,sector\nAAPL,Tech\nMSFT,Tech\n")
    Path("bounds.csv").write_text("name,lower,upper\nTech,0.25,0.5\n")
    Path("run.toml").write_text(
        "data = {prices = ['prices.csv'], newer = ['week.csv'], exclude = ['PFE'], currency = 'USD'}\n"
        "portfolio = {holdings = 'held.csv', groups = 'groups.csv'}\n"
        "limits = {bounds = 'bounds.csv', turnover = 0.3, do_not_trade = ['JPM']}\n"
    )
    return riskcov.report(config="run.toml", model=EWMA, output={"factored_only": True})


def returns_only():
    stocks().pct_change().dropna().to_csv("returns.csv")
    return riskcov.report(
        data={"prices": ["returns.csv"]},
        model=SHRUNK,
        portfolio={"holdings": {"AAPL": 6000, "KO": 4000}, "unit": "values"},
        objective={"name": "max-sharpe"},
    )


def already_fitted():
    fitted = riskcov.make_model("default").fit(riskcov.log_returns(stocks()))
    return riskcov.report(
        stocks(),
        fitted=fitted,
        model={"horizon": 21},
        portfolio={"holdings": HELD},
        limits={"max_holdings": 3},
        trading={"fractional": True},
        expected={"source": "none"},
    )


def comparison():
    return riskcov.compare(stocks(), compare={"models": ["ewma", "ledoit-wolf"], "splits": 3}, workers=1)


def backtest():
    return riskcov.backtest(
        stocks(),
        model=EWMA,
        portfolio={"holdings": HELD},
        limits={"max_weight": 0.4},
        trading={"cost_bp": 5},
        backtest={"periods": 40},
        workers=1,
    )


CASES = {
    case.__name__: case
    for case in (
        from_cash,
        capped_with_costs,
        questions,
        hedged,
        own_weights_in_lots,
        risk_budgets_of_weights,
        unpriced_holdings,
        gappy,
        files_and_a_config,
        returns_only,
        already_fitted,
        comparison,
        backtest,
    )
}


def outcome(name):
    """The tables, config and words of a case, in the plain values of JSON."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        report = CASES[name]()
        here = str(Path.cwd())
        config, page = (report.file(file).decode() for file in ("settings.toml", "report.html"))
    body = re.sub(r"<(script|style)>.*?</\1>|<table>.*?</table>", "", page, flags=re.DOTALL)
    return {
        "files": list(report.files),
        "tables": {key: _sampled(table) for key, table in report.tables.items()},
        "config": tomllib.loads(config.replace(here, "")),
        "warnings": sorted(_without_figures(warning.replace(here, "")) for warning in report.warnings),
        "page": [
            _without_figures(text.strip())
            for text in re.split(r"<[^>]*>", body.replace(here, ""))
            if text.strip()
        ],
    }


def _sampled(table):
    """Evenly spaced rows of each column. How long a fit took is no result."""
    flat = table.reset_index(allow_duplicates=True).drop(columns="seconds", errors="ignore")
    if "measure" in flat and "amount" in flat:  # fractional orders leave the solver's dust as cash
        flat["amount"] = flat["amount"].mask(flat["measure"] == "cash_after", flat["amount"].round(2))
    rows = flat.iloc[:: -(-len(flat) // _MOST_ROWS) or 1]
    return {"rows": len(flat), **{str(name): list(map(_cell, column)) for name, column in rows.items()}}


def _cell(cell):
    if pd.isna(cell):
        return None
    return float(f"{cell:.7g}") if isinstance(cell, float) else _without_figures(str(cell))


def _without_figures(text):
    """A rounded figure may differ in its last digit on another processor. The tables hold the figures."""
    return re.sub(r"-?\d[\d,]*\.\d+|-?\d+(,\d{3})+|-?\d+(?=%)", "#", text)


def record(name):
    text = json.dumps(outcome(name), indent=1, ensure_ascii=False)
    # A column on one line keeps the files short, and a diff readable.
    compact = re.sub(r"\n {4}(?=\S)|\n {3}(?=\])", "", text)
    (RESULTS / f"{name}.json").write_text(compact + "\n", encoding="utf-8")


if __name__ == "__main__":
    RESULTS.mkdir(exist_ok=True)
    for wanted in sys.argv[1:] or CASES:
        record(wanted)
