"""Drawn mandates on mixed universes: sound orders, or a refusal whose every remedy works as it is worded."""

import os
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

from riskcov.errors import InfeasibleError, SettingsError
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import frame_prices
from riskcov.optimiser.objective import OBJECTIVES
from riskcov.reports.trade_verdict import trade_verdict
from riskcov.settings import ModelSettings, Settings
from riskcov.trading.payoff import payoff_of
from tests.analysing import rebalance_of
from tests.markets import WEEKDAYS, market

CASES = int(os.environ.get("MANDATE_CASES", "60"))
STOCKS = ["S1", "S2", "S3", "S4", "S5"]
ASSETS = [*STOCKS, "BILLS", "INVERSE"]
GROUPS = {"S1": "tech", "S2": "tech", "S3": "banks", "S4": "banks"}
NUMBER = r"(-?[\d.]+)%"
# Each remedy's words, and the setting that they speak of.
RAISED = {
    "raise the cap to": "limits.max_weight",
    "lower the minimum to": "limits.min_weight",
    "allow shorts of": "limits.max_short",
    "set the cash buffer to": "limits.cash_buffer",
    "raise the gross exposure limit to": "limits.gross_exposure",
    "raise the turnover limit to": "limits.turnover",
    "raise the tracking error limit to": "limits.tracking_error",
    "lower the minimum position to": "limits.min_position",
    "raise the volatility target to": "objective.target_volatility",
    "lower the return target to": "objective.target_return",
}
REMOVED = {
    "the cap": "limits.max_weight",
    "the minimum of": "limits.min_weight",
    "the cash buffer": "limits.cash_buffer",
    "the gross": "limits.gross_exposure",
    "the turnover": "limits.turnover",
    "the tracking": "limits.tracking_error",
    "the minimum position": "limits.min_position",
    r"the limit of \d+ holding": "limits.max_holdings",
    "the limit of at": "limits.bounds",
    "the order not": "limits.do_not_trade",
    "the lot sizes": "trading.lot_size",
    "the least order": "trading.min_trade",
}


@cache
def forecasts(universe):
    """Of one market, with its columns in two orders."""
    random = np.random.default_rng(universe)
    prices = market(STOCKS, WEEKDAYS[-400:], universe) ** random.uniform(0.7, 1.6, 5)
    prices["BILLS"] = np.exp((0.04 / 252 + 3e-5 * random.standard_normal(400)).cumsum())
    prices["INVERSE"] = (
        1 - 3 * prices["S1"].pct_change().fillna(0) + 1e-3 * random.standard_normal(400)
    ).cumprod()
    prices *= random.uniform(5, 300, 7) / prices.iloc[-1]
    model = ModelSettings(("default", "ewma", "ledoit-wolf")[universe % 3])
    return [
        fit_forecast(frame_prices(prices[order]), model) for order in (ASSETS, random.permutation(ASSETS))
    ]


def drawn(seed):
    random = np.random.default_rng(seed)

    def some(chance, **options):
        return {
            key: values[random.integers(len(values))]
            for key, values in options.items()
            if random.random() < chance
        }

    name, shares = OBJECTIVES[seed % len(OBJECTIVES)], random.integers(0, 900, 7) * (random.random(7) < 0.7)
    own = {
        "target-volatility": {"target_volatility": random.choice([0.02, 0.1, 0.2])},
        "target-return": {"target_return": random.choice([0.03, 0.07, 0.2])},
        "target-weights": {"weights": dict(zip(ASSETS, random.dirichlet(np.ones(7)), strict=True))},
        "risk-parity": some(0.5, risk_budgets=[{"tech": 0.5}, {"S5": 0.3, "banks": 0.3}]),
    }
    limits = some(
        0.18,
        max_weight=[0.12, 0.2, 0.4],
        min_weight=[0.02, 0.16],
        max_short=[0.1, 0.5],
        gross_exposure=[0.9, 1.6],
        turnover=[0.05, 0.4],
        tracking_error=[0.02, 0.1],
        cash_buffer=[0.03, 0.2],
        min_position=[0.05, 0.3],
        max_holdings=[2, 5],
        do_not_trade=[["S1"], ["S2", "BILLS"]],
        net_exposure=[0, 1.5, [0.5, 1], 0.8],
        bounds=[{"tech": {"upper": 0.1}}, {"banks": {"lower": 0.5}}],
    )
    trading = some(
        0.4,
        lot_size=[10, 100, {"S1": 100, "BILLS": 25}],
        min_trade=[500, 5000],
        min_fee=[1, 20],
        cost_bp=[5, 40],
    )
    extra = np.random.default_rng([seed, 1])
    if name == "target-weights" and extra.random() < 0.5:
        weights = own[name]["weights"]
        own[name]["weights"] = {asset: 0.98 * weight for asset, weight in weights.items()} | {"CASH": 0.02}
    return Settings().changed(
        portfolio={
            "deposit": extra.choice([0, 0, -0.3, 0.2]) * 50 * shares.sum(),
            "holdings": dict(zip(ASSETS, shares, strict=True)) | {"CASH": random.choice([1e3, 1e5, 1e6])},
            "groups": GROUPS,
            "benchmark": "equal",
        },
        objective={"name": name, "risk_free": 0.03, **own.get(name, {})},
        expected={"values": dict(zip(ASSETS, [*random.uniform(0.04, 0.12, 5), 0.04, -0.15], strict=True))},
        limits=limits,
        trading=trading,
    )


def applied(settings, remedy):
    """The settings after a user has done what one remedy says."""
    changes, limits = {}, settings.to_dict()["limits"]
    for words, key in RAISED.items():
        for value in re.findall(f"{words} {NUMBER}", remedy):
            changes[key] = float(value) / 100
    changes |= {key: None for words, key in REMOVED.items() if re.search(f"remove {words}", remedy)}
    for count in re.findall(r"allow (\d+) holdings", remedy):
        changes["limits.max_holdings"] = int(count)
    for low, high in re.findall(f"net exposure to {NUMBER}(?: to {NUMBER})?", remedy):
        changes["limits.net_exposure"] = [float(low) / 100, float(high or low) / 100]
    for side, group, value in re.findall(rf"the (maximum|minimum) in (\w+) to {NUMBER}", remedy):
        changes["limits.bounds"] = {group: {"upper" if side == "maximum" else "lower": float(value) / 100}}
    if "allow trades" in remedy:
        changes["limits.do_not_trade"] = [
            one for one in limits["do_not_trade"] if not re.search(f"{one} (rise|fall)", remedy)
        ]
    if "allow fractional" in remedy:
        changes["trading.fractional"] = True
    assert changes, remedy
    sections = {}
    for path, value in changes.items():
        sections.setdefault(path.split(".")[0], {})[path.split(".")[1]] = value
    return settings.changed(**sections)


def check_orders(result, forecast, settings):
    """From the trade list and the prices alone."""
    limits, trading, held = settings.limits, settings.trading, pd.Series(settings.portfolio.holdings)
    prices, orders = (
        forecast.prices.table.iloc[-1][ASSETS],
        result.trades["shares"].reindex(ASSETS, fill_value=0),
    )
    values, shares = orders * prices, held[ASSETS] + orders
    fees = np.maximum(values.abs() * trading.cost_bp / 1e4, trading.min_fee)[orders != 0].sum()
    cash = held["CASH"] + settings.portfolio.deposit - values.sum() - fees
    worth = shares @ prices + cash
    weights, slack = shares * prices / worth, 2e-5 + 3 * fees / worth
    lots = pd.Series(trading.lot_size or 1, ASSETS).fillna(1)
    assert trading.fractional or ((orders % lots == 0) | (shares == 0)).all()
    assert (values.abs()[orders != 0] >= trading.min_trade - 1e-6).all()
    assert cash == pytest.approx(result.cash_after, abs=1e-6)
    most = min(limits.net_span[1], 1 - limits.cash_buffer if limits.cash_buffer else 9)
    assert cash >= (1 - most) * worth - 1e-6
    assert result.checks[["on_target", "on_trades"]].all(axis=None)
    assert weights.max() <= (limits.max_weight or 9) + slack
    assert weights.min() >= max(limits.min_weight or -9, -(limits.max_short or 0)) - slack
    assert weights.abs().sum() <= (limits.gross_exposure or 99) + slack
    assert values.abs().sum() / 2 / worth <= (limits.turnover or 99) + slack
    assert np.count_nonzero(shares) <= (limits.max_holdings or 7)
    assert not orders[list(limits.do_not_trade)].any()
    active = weights - 1 / 7
    assert (
        np.sqrt(25.2 * active @ forecast.horizon_covariance @ active) <= (limits.tracking_error or 9) + slack
    )


def outcome(forecast, settings):
    try:
        return rebalance_of(forecast, settings)
    except (InfeasibleError, SettingsError) as refusal:
        return str(refusal)


def check(forecast, settings, result):
    if not isinstance(result, str):
        check_orders(result, forecast, settings)
        payoff = payoff_of(forecast, result)
        assert payoff.gain is None or np.isfinite(payoff.gain)
        assert not re.search(r"\b(nan|inf)\b", str(trade_verdict(result, payoff)))
    elif "works: " in result:
        for remedy in result.split("works: ")[1].split(", or "):
            changed = applied(settings, remedy)
            again = outcome(forecast, changed)
            assert not isinstance(again, str), (result, again)
            check_orders(again, forecast, changed)
    else:
        assert re.search("has no meaning|Without shorts|expected to beat cash", result), result


@pytest.mark.parametrize("seed", range(CASES))
def test_any_mandate(seed):
    (forecast, shuffled), settings = forecasts(seed // 10 % 6), drawn(seed)
    result, other = outcome(forecast, settings), outcome(shuffled, settings)
    check(forecast, settings, result)
    if isinstance(result, str):
        assert other == result
    else:
        pd.testing.assert_frame_equal(result.weights, other.weights, check_like=True, atol=1e-7)
        pd.testing.assert_frame_equal(result.trades, other.trades, check_like=True)


@pytest.mark.parametrize("withdrawal", [20_000, 40_000, 80_000])
def test_a_remedy_for_own_weights_with_cash_gets_past_the_buffer(withdrawal):
    forecast = forecasts(1)[0]
    last = forecast.prices.table.iloc[-1]
    settings = Settings().changed(
        portfolio={"holdings": {**(50_000 / last).round(), "CASH": 7000}, "deposit": -withdrawal},
        objective={"name": "target-weights", "weights": dict.fromkeys(ASSETS, 0.14) | {"CASH": 0.02}},
        limits={"cash_buffer": 0.02, "turnover": 0.02},
    )
    refusal = outcome(forecast, settings)
    assert "works: " in refusal
    check(forecast, settings, refusal)
