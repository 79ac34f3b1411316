"""The findings on a portfolio in plain sentences, for the pages and for the first page of a report."""

import numpy as np
import pandas as pd

from riskcov.data.labels import date_label
from riskcov.errors import name_all
from riskcov.models.forecast import CovarianceForecast
from riskcov.reports.readable import estimate, money, percent
from riskcov.risk.horizons import near_term
from riskcov.risk.report import RiskReport
from riskcov.trading.rebalance import Rebalance

_LEVELS = ((0.1, "very low"), (0.3, "low"), (0.7, "about usual"), (0.9, "high"), (np.inf, "very high"))
_UNCHANGED = 0.03
_NAMED = 3


def risk_sentence(risk: RiskReport, name: str, confidence: float, span: str, currency: str | None) -> str:
    figures, odds = risk.summary[name], f"1 in {round(1 / (1 - confidence), 1):,g}"
    who = "The holdings have" if name == "current" else "Only cash is held. The target portfolio has"
    return (
        f"{who} an annualised volatility of {_volatilities(risk, name)}. Over {span}, "
        f"there is a chance of {odds} of losing more than "
        f"{estimate(figures['corrected_var_money'], currency)}, or "
        f"{percent(figures['corrected_var'])}. Such a loss would average "
        f"{estimate(figures['corrected_es_money'], currency)}. {risk.missing_year or ''}"
    ).strip()


def _volatilities(risk: RiskReport, name: str, before: str | None = None) -> str:
    """As in "7% over the next 10 days and 12% over the coming year", or as changes from `before`."""
    phrases = []
    for row in risk.headlines:
        figures = risk.summary.loc[f"corrected_{row}"]
        if pd.notna(figures[name]):
            start = f"from {percent(figures[before])} to " if before else ""
            phrases.append(f"{start}{percent(figures[name])} over the {risk.spans[row]}")
    return name_all(phrases)


def level_of(percentile: float) -> str:
    return next(word for edge, word in _LEVELS if percentile < edge)


def is_constant(history: pd.DataFrame) -> bool:
    past = history["volatility"].to_numpy()[:-1]
    return bool(np.ptp(past) <= 1e-6 * past.max())


def history_sentence(history: pd.DataFrame, forecast: CovarianceForecast) -> str:
    """The near term's volatility against that of the same weights last month, and in all the history."""
    past, now, period = history["volatility"].iloc[:-1], history.iloc[-1], forecast.period
    if is_constant(history):
        return "This model takes risk to be constant, so it cannot say whether today's is high or low."
    count = min(max(round(period.per_year / 12), 1), len(past), 21)
    lately = float(np.sqrt(np.square(past.iloc[-count:]).mean()))
    change = now["volatility"] / lately - 1
    moved = "close to" if abs(change) < _UNCHANGED else "up from" if change > 0 else "down from"
    rank = now["volatility_percentile"]
    return (
        f"Volatility over the next {period.span(near_term(forecast))}, at {percent(now['volatility'])}, is "
        f"{moved} the {percent(lately)} that the same weights had over the last "
        f"{period.span(count)}. It is {level_of(rank)}: they were calmer {rank:.0%} of the time since "
        f"{date_label(past.index[0])}."
    )


def sources_sentence(risk: RiskReport, name: str) -> str:
    def largest(table: pd.DataFrame) -> str:
        shares = table[f"{name}_share"].nlargest(_NAMED)
        return name_all([f"{key} ({share:.0%})" for key, share in shares.items() if share >= 0.005])

    groups = "" if risk.by_group is None else f" By group, they are {largest(risk.by_group)}."
    return f"The largest shares of the risk are {largest(risk.by_asset)}.{groups}"


def exposure_sentence(risk: RiskReport, name: str) -> str:
    assert risk.exposures is not None
    share = risk.summary[name]["explained_by_references"]
    return f"The references explain {share:.0%} of the variance. The rest is unrelated to them."


def trades_sentence(rebalance: Rebalance, risk: RiskReport, currency: str | None) -> str:
    """Of a rebalance that has trades."""
    values, volatility = rebalance.trades["value"], risk.summary.loc["corrected_volatility"]
    bought, sold = (money(side.clip(lower=0).sum(), currency) for side in (values, -values))
    change = (
        f"takes the volatility {_volatilities(risk, 'target', 'current')}"
        if volatility["current"]
        else f"has a volatility of {_volatilities(risk, 'target')}"
    )
    rewards = ""
    if risk.expected_returns is not None and volatility["target"]:
        earned, sharpe = risk.summary["target"][["expected_return", "sharpe"]]
        rewards = f" It is expected to return {percent(earned)} a year, for a Sharpe ratio of {sharpe:.2f}."
    return (
        f"The proposed trades, {len(values):,} in all, buy {bought} and sell {sold}. Their target "
        f"{change}.{rewards}"
    )


def what_if_sentence(risk: RiskReport, currency: str | None) -> str:
    before, after = risk.summary["current"], risk.summary["what_if"]
    return (
        f"The what-if takes the volatility {_volatilities(risk, 'what_if', 'current')}. The value at risk "
        "goes from "
        f"{estimate(before['corrected_var_money'], currency)} to "
        f"{estimate(after['corrected_var_money'], currency)}."
    )


def breached(checks: pd.DataFrame, holds: str, detail: str) -> list[str]:
    """The limits of a table of checks that its column `holds` says are broken."""
    broken = checks[~checks[holds].astype(bool)]
    return [f"{limit} ({where})" for limit, where in zip(broken["limit"], broken[detail], strict=True)]
