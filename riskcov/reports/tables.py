"""The tables of the CSV files. Each carries its unit and its as-of date."""

import numpy as np
import pandas as pd

from riskcov.data.labels import date_label
from riskcov.evaluation.results import Backtest, Comparison, TrackRecord
from riskcov.models.forecast import CovarianceForecast
from riskcov.risk.report import RiskReport
from riskcov.trading.rebalance import Rebalance

Tables = dict[str, pd.DataFrame]

_UNITS = {
    "exposures": "beta",
    "currencies": "fraction of value; risk as volatility a year, and its share",
    "expected_returns": "fraction a year; sharpe is a ratio",
    "stress": "return as a fraction of value",
    "stress_by_asset": "return as a fraction of value; move as one of the asset's price",
    "compliance": None,
    "hedges": "fraction of value; volatility as a fraction a year",
    "risk_history": "fractions; volatility is a year",
    "track_record": "fractions of value, for one period",
    "frontier": "fraction a year",
}
_COMPARISON_UNITS = {
    "summary": "scores for one period; volatility as a fraction a year",
    "scores": "scores for one period",
}
_BACKTEST_UNITS = {
    "summary": "fractions; annual_return, volatilities and turnover are a year",
    "path": "fractions for one period; volatilities are a year",
    "var_tests": "periods, and fractions of them",
    "weights": "fraction of value",
}


def stamped(table: pd.DataFrame, as_of: pd.Timestamp, unit: str | None = None) -> pd.DataFrame:
    return table.assign(**({"unit": unit} if unit else {}), as_of=date_label(as_of))


def volatility_table(forecast: CovarianceForecast) -> pd.DataFrame:
    return stamped(_volatility(forecast), forecast.as_of, "fraction a year")


def rebalance_tables(
    rebalance: Rebalance,
    as_of: pd.Timestamp,
    money: str,
    less_risky: float | None = None,
    gain: float | None = None,
) -> Tables:
    amounts = ("value_before", "deposit", "cost", "value_after", "cash_before", "cash_after")
    fractions = ("turnover", "gross_exposure", "net_exposure", "gap")
    totals = pd.DataFrame(
        [
            (name, round(getattr(rebalance, name), 8), money if name in amounts else "fraction of value")
            for name in amounts + fractions
        ],
        columns=["measure", "amount", "unit"],
    )
    if less_risky is not None:
        totals.loc[len(totals)] = ["probability_less_risky", less_risky, "share of the posterior draws"]
    if gain is not None:
        totals.loc[len(totals)] = ["annual_gain", round(gain, 8), f"{money} a year"]
    return {
        "weights": stamped(rebalance.weights, as_of, "fraction of value"),
        "trades": stamped(rebalance.trades, as_of, money),
        **({"exchanges": stamped(rebalance.exchanges, as_of, money)} if len(rebalance.exchanges) else {}),
        "totals": stamped(totals.set_index("measure"), as_of),
        "limits": stamped(rebalance.checks, as_of),
    }


def others(as_of: pd.Timestamp, **tables: pd.DataFrame | None) -> Tables:
    """Those of these tables that there are."""
    return {name: stamped(one, as_of, _UNITS[name]) for name, one in tables.items() if one is not None}


def risk_tables(risk: RiskReport, as_of: pd.Timestamp, money: str) -> Tables:
    summary = risk.summary.assign(unit=risk.summary["unit"].str.replace("money", money))
    splits = {"": risk.by_asset, "_by_group": risk.by_group, "_by_factor": risk.by_factor}
    return {
        "risk": stamped(summary, as_of),
        **{
            f"contributions{suffix}": stamped(table, as_of, "volatility as a fraction a year")
            for suffix, table in splits.items()
            if table is not None
        },
        **others(as_of, exposures=risk.exposures, expected_returns=risk.expected_returns),
    }


def study_tables(result: Comparison | Backtest | TrackRecord, as_of: pd.Timestamp) -> Tables:
    units = _COMPARISON_UNITS if isinstance(result, Comparison) else _BACKTEST_UNITS
    return {name: stamped(table, as_of, units.get(name)) for name, table in result.tables().items()}


def _volatility(forecast: CovarianceForecast) -> pd.DataFrame:
    """A row for each asset and step, with the ends of the 90% band."""
    mean = forecast.volatility()
    lower, upper = forecast.volatility_band() if forecast.draws is not None else (mean, mean)
    size, horizon = len(forecast.assets), forecast.horizon
    figures = {"volatility": mean, "lower": lower, "upper": upper}
    return pd.DataFrame(
        {
            "asset": np.repeat(forecast.assets, horizon),
            "step": np.tile(np.arange(1, horizon + 1), size),
            **{
                name: forecast.period.annual_volatility(one.to_numpy().T.ravel())
                for name, one in figures.items()
            },
            "date": forecast.dates[np.tile(np.arange(horizon), size)],
        }
    )
