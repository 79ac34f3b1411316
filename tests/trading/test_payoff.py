"""What the orders gain against what they cost, and the verdict on them."""

from dataclasses import replace

import numpy as np
import pytest

from riskcov.data.holdings import holdings_from_rows
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.limits import MaxWeight
from riskcov.optimiser.objective import Objective
from riskcov.reports.trade_verdict import trade_verdict
from riskcov.trading.payoff import payoff_of
from tests.optimiser.test_payback import FORECAST, MEANS, losses, mandate, over
from tests.trading.test_rebalance import price_table, rebalance

VALUE, WEIGHTS, SWAP = 100_000, np.array([0.55, 0.45]), np.array([1, -1])
CALMEST = np.linalg.solve(over(126), np.ones(2)) / np.linalg.inv(over(126)).sum()


def judged(mandate, weights=WEIGHTS, cash=0.0, fractional=True, price=1.0, **options):
    rows = [*zip("AB", VALUE * np.asarray(weights) / price, strict=True), ("CASH", cash)]
    holdings, prices = holdings_from_rows(rows, "shares"), price_table([price, price])
    result = rebalance(FORECAST, prices, holdings, mandate, fractional=fractional, **options)
    payoff = payoff_of(FORECAST, result)
    return result, payoff, trade_verdict(result, payoff)


def final(result):
    weights = result.weights["final_weight"].to_numpy()
    return weights / weights.sum()


@pytest.mark.parametrize("name", ["min-variance", "mean-variance", "min-tracking-error", "min-cvar"])
def test_the_gain_is_the_fall_of_the_objective_over_the_payback_time(name):
    result, payoff, verdict = judged(mandate(name))
    loss, years = losses(0.5)[name], 0.5 if name == "min-cvar" else 1
    assert payoff.gain == pytest.approx(VALUE * (loss(WEIGHTS, 0) - loss(final(result), 0)) / years, rel=2e-3)
    assert payoff.cost == pytest.approx(0.001 * result.trades["value"].abs().sum())
    assert verdict.headline == "The trades are worth making" and "next 126 days" in verdict.detail


def test_the_gain_in_sharpe_ratio_is_a_return_at_the_new_risk():
    result, payoff, _ = judged(mandate("max-sharpe"), [0.9, 0.1])
    old, new = np.array([0.9, 0.1]), final(result)
    risks = [np.sqrt(one @ over(126) @ one) for one in (old, new)]
    ratios = MEANS @ old / risks[0], MEANS @ new / risks[1]
    assert payoff.gain == pytest.approx(VALUE * (ratios[1] - ratios[0]) * risks[1]) and payoff.pays_back


def test_the_trades_of_risk_parity_pay_back():
    assert judged(mandate("risk-parity"), [0.9, 0.1])[2].headline == "The trades are worth making"


def test_holdings_near_the_optimum_are_left_alone():
    result, _, verdict = judged(mandate(), CALMEST + 0.002 * SWAP)
    assert result.trades.empty and verdict.headline == "No trade is worth making"
    assert "10 bp within the payback time of 6 months" in verdict.detail


def test_a_least_commission_can_make_the_trades_not_worth_making():
    charged = replace(mandate(), cost=TradingCost(10, 0.5, min_fee=50))
    _, payoff, verdict = judged(charged, CALMEST + 0.03 * SWAP)
    assert payoff.cost == 100 and 0 < payoff.gain < 200
    assert verdict.headline == "The trades are not worth making" and "allows 6 months" in verdict.detail


def test_free_trades_that_suit_only_the_next_ten_days_are_not_worth_making():
    _, payoff, verdict = judged(mandate(bp=0), CALMEST)
    assert payoff.gain < 0 and verdict.headline == "The trades are not worth making"


def test_without_a_cost_the_verdict_gives_the_cost_that_the_trades_would_bear():
    _, payoff, verdict = judged(mandate("min-tracking-error", bp=0))
    away = WEIGHTS - [0.2, 0.8]
    assert payoff.gain == pytest.approx(VALUE * 2.5 * away @ over(126) @ away, rel=1e-4)
    break_even = 1e4 * payoff.gain * 0.5 / (0.7 * VALUE)
    assert (
        verdict.headline == "The trades gain, but no cost is set"
        and f"up to {round(break_even, -1):g} bp" in verdict.detail
    )


@pytest.mark.parametrize(
    ("chosen", "options", "reason"),
    [
        (mandate("min-variance", MaxWeight(0.6)), {}, "meet the cap of 60% per asset"),
        (mandate(), {"deposit": 5000}, "invest the deposit"),
        (mandate(), {"deposit": -5000}, "pay for the withdrawal"),
        (mandate(), {"cash": 5000}, "invest the cash"),
    ],
)
def test_trades_that_are_forced_say_by_what(chosen, options, reason):
    _, payoff, verdict = judged(chosen, CALMEST, **options)
    assert verdict.headline == "The trades are needed, but do not pay for themselves"
    assert verdict.detail.startswith(f"They are needed to {reason}.")
    if options:  # cash that comes or goes is no change in risk
        assert abs(payoff.gain) < 0.1 * VALUE * 2.5 * 0.1 * CALMEST @ over(126) @ CALMEST


def test_your_own_weights_are_followed_whatever_they_cost():
    own = replace(mandate(), objective=Objective("target-weights", weights={"A": 0.551, "B": 0.449}))
    assert judged(own)[2].detail.startswith("They are needed to follow your own weights.")


def test_a_first_purchase_has_no_gain():
    _, payoff, verdict = judged(mandate(), [0, 0], cash=VALUE)
    assert payoff.gain is None and verdict.headline == "The trades build the portfolio"


def test_cash_that_whole_shares_leave_over_is_no_gain():
    result, payoff, _ = judged(mandate(), [0.6, 0.4], fractional=False, price=10_000)
    assert result.cash_after > 5000
    loss = losses(0.5)["min-variance"]
    assert payoff.gain == pytest.approx(VALUE * (loss(np.array([0.6, 0.4]), 0) - loss(final(result), 0)))
