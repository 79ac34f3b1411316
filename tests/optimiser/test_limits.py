import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from riskcov.errors import DataError, InfeasibleError, SettingsError
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import own_returns
from riskcov.optimiser.limits import (
    AssetBounds,
    CashBuffer,
    DoNotTrade,
    GrossExposure,
    GroupLimit,
    MaxHoldings,
    MaxWeight,
    MinPosition,
    MinWeight,
    Shorts,
    TrackingError,
    Turnover,
)
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import OBJECTIVES, Objective
from riskcov.optimiser.optimise import optimise
from riskcov.optimiser.solver import problem
from tests.risk.forecasts import annual_covariance, by_asset, dense_forecast, factor_forecast

FIVE = factor_forecast(5)
HELD = by_asset(FIVE, [0.6, 0.1, 0.1, 0.1, 0.1])


def solve(*limits):
    return optimise(FIVE, CompiledMandate(limits=limits, benchmark=by_asset(FIVE, 0.2)), HELD)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(name=st.sampled_from(OBJECTIVES), seed=st.integers(0, 10_000))
def test_limits_hold(name, seed):
    """Limits are drawn around a known portfolio, so that weights exist and a refusal would be wrong."""
    rng, forecast = np.random.default_rng(seed), factor_forecast(7, seed=seed)
    matrix, means = annual_covariance(forecast), rng.uniform(0.05, 0.12, 7)
    cash, short = rng.choice([0, 0.1]), rng.choice([0, 0.1])
    known = np.array([*rng.dirichlet(np.full(4, 5)) * (1 - cash + short), -short, 0, 0])
    current, benchmark = rng.dirichlet(np.ones(7), 2)
    current[0] = known[0]
    measures = {
        MaxWeight: np.max,
        GrossExposure: lambda w: np.abs(w).sum(),
        Turnover: lambda w: np.abs(w - current).sum() / 2,
        TrackingError: lambda w: np.sqrt((w - benchmark) @ matrix @ (w - benchmark)),
        lambda most: GroupLimit("g", "BCF", upper=most): lambda w: w[[1, 2, 5]].sum(),
        lambda most: AssetBounds(lower={"D": -most}): lambda w: -w[3],
    }
    chosen = [(make, measure) for make, measure in measures.items() if rng.random() < 0.5]
    limits = [make(measure(known) + 0.01) for make, measure in chosen] + [CashBuffer(cash)]
    frozen, counted = rng.random(2) < 0.4
    limits += [Shorts(short)] * bool(short) + [DoNotTrade("A")] * bool(frozen)
    limits += [MaxHoldings(5), MinPosition(0.03)] * bool(counted)
    assume(known[:4].min() > 0.03)
    targets = {
        "weights": dict(zip(forecast.assets, benchmark, strict=True)),
        "target_return": means @ known - 0.002,
        "target_volatility": np.sqrt(known @ matrix @ known) + 0.01,
    }
    expected = own_returns(by_asset(forecast, means), forecast)
    cost = TradingCost(rng.choice([0, 20]))
    mandate = CompiledMandate(
        Objective(name, **targets), limits, cost, expected, by_asset(forecast, benchmark)
    )

    weights = optimise(forecast, mandate, by_asset(forecast, current)).weights.to_numpy()

    assert weights.sum() == pytest.approx(1 - cash, abs=1e-8)
    assert weights.min() >= -short
    assert all(measure(weights) <= measure(known) + 0.01 + 1e-6 for _, measure in chosen)
    assert not frozen or weights[0] == current[0]
    assert not counted or (np.count_nonzero(weights) <= 5 and np.abs(weights[weights != 0]).min() >= 0.03)


@pytest.mark.parametrize(
    ("make", "others", "remedy"),
    [
        (lambda x: MaxWeight(x or 0.15), [], "raise the cap to"),
        (lambda x: MinWeight(x or 0.3), [], "lower the minimum to"),
        (lambda x: Turnover(x or 0.05), [MaxWeight(0.3)], "raise the turnover limit to"),
        (lambda x: TrackingError(x or 0.01), [DoNotTrade("A")], "raise the tracking error limit to"),
        (lambda x: GroupLimit("g", "AB", lower=x or 0.9), [MaxWeight(1 / 3)], "lower the minimum in g to"),
        (lambda x: GrossExposure(x or 1.1), [Shorts(), AssetBounds({"A": 1.3})], "exposure limit to"),
        (lambda x: AssetBounds(upper={"A": x or 0.2}), [Turnover(0.1)], "A rise to"),
        (lambda x: MinPosition(x or 0.4), [MaxWeight(0.45)], "lower the minimum position to"),
    ],
)
def test_the_nearest_value_offered_works_and_a_nearer_one_does_not(make, others, remedy):
    with pytest.raises(InfeasibleError) as refusal:
        solve(make(None), *others)
    message = str(refusal.value)
    assert all(str(limit) in message for limit in [make(None), others[-1] if others else "full investment"])
    nearest = float(re.search(rf"{remedy} ([\d.]+)%", message)[1]) / 100
    assert all(check.holds for check in solve(make(nearest), *others).checks)
    with pytest.raises(InfeasibleError):
        solve(make(nearest + (0.0002 if remedy.startswith("lower") else -0.0002)), *others)


def test_limits_that_take_no_part_in_a_clash_are_not_named():
    with pytest.raises(InfeasibleError) as refusal:
        solve(Turnover(0.9), MaxWeight(0.4), GroupLimit("g", "BC", upper=0.8), DoNotTrade("A"))
    assert str(refusal.value) == (
        "No portfolio meets the cap of 40% per asset and the order not to trade A together. "
        "The nearest that works: raise the cap to 60%, or allow trades that let A fall to 40%."
    )


def test_two_separate_clashes_get_a_joint_remedy():
    groups = [GroupLimit(name, name, lower=0.3) for name in "AB"]
    with pytest.raises(InfeasibleError, match=r"nearest that works: .*\bA\b.* and .*\bB\b"):
        solve(*groups, AssetBounds(upper={"A": 0.1}), AssetBounds(upper={"B": 0.1}))


def test_a_return_out_of_reach_names_the_highest():
    expected = own_returns(by_asset(FIVE, [0.01, 0.02, 0.03, 0.04, 0.05]), FIVE)
    with pytest.raises(InfeasibleError, match=r"lower the return target to 5%"):
        optimise(FIVE, CompiledMandate(Objective("target-return", target_return=0.2), expected=expected))


def test_a_volatility_target_under_the_least_possible_names_it():
    forecast = dense_forecast([2 * 0.13995**2] * 2)
    expected = own_returns({"A": 0.05, "B": 0.06}, forecast)
    with pytest.raises(InfeasibleError, match=r"target of 10%.*raise the volatility target to 14%"):
        optimise(
            forecast,
            CompiledMandate(Objective("target-volatility", target_volatility=0.1), expected=expected),
        )


def test_a_small_position_is_dropped_by_solving_again_not_by_rescaling():
    forecast = dense_forecast(0.001 / np.array([2, 2, 0.196, 0.004]))
    assert optimise(forecast, CompiledMandate(limits=(MaxWeight(0.4),))).weights["D"] == pytest.approx(
        0.004, rel=0.01
    )
    weights = optimise(
        forecast, CompiledMandate(limits=(MaxWeight(0.4), MinPosition(0.005), MaxHoldings(3)))
    ).weights
    assert weights.tolist() == pytest.approx([0.4, 0.4, 0.2, 0], abs=1e-12)
    weights = optimise(forecast, CompiledMandate(limits=(MaxWeight(0.4), MinPosition(0.005)))).weights
    assert weights.tolist() == pytest.approx([0.4, 0.4, 0.195, 0.005], abs=1e-12)


def test_weights_that_break_a_limit_are_refused_whatever_the_solver_says(monkeypatch):
    monkeypatch.setattr(problem, "_tidy", lambda weights, *_: weights * 1.004)
    with pytest.raises(InfeasibleError, match="found no weights"):
        solve(MaxWeight(0.4))


@pytest.mark.parametrize("seed", range(3))
def test_three_of_ten_holdings_come_close_to_the_best_of_all_choices(seed):
    forecast = factor_forecast(10, seed=seed)
    solution = optimise(forecast, CompiledMandate(limits=(MaxHoldings(3), MinPosition(0.1), MaxWeight(0.5))))
    held = solution.weights[solution.weights != 0]
    assert len(held) <= 3 and held.between(0.1, 0.5).all()
    assert "approximate" in solution.warnings[0]
    matrix = forecast.annual.dense()
    grid = (
        np.array([(a, b, 100 - a - b) for a in range(10, 51) for b in range(10, 51) if 50 <= a + b <= 90])
        / 100
    )
    best = min(
        ((grid @ matrix[np.ix_(rows, rows)]) * grid).sum(axis=1).min() for rows in combinations(range(10), 3)
    )
    assert solution.volatility <= 1.01 * np.sqrt(best)


def test_three_names_capped_at_30_percent_clash():
    with pytest.raises(InfeasibleError, match=r"allow 4 holdings, or raise the cap to 33\.34%"):
        solve(MaxHoldings(3), MaxWeight(0.3))


def test_the_search_keeps_a_small_holding_that_a_group_needs():
    weights = solve(MaxHoldings(2), GroupLimit("g", "AB", lower=0.02, upper=0.03)).weights
    assert np.count_nonzero(weights) == 2
    assert 0.02 - 1e-9 <= weights[["A", "B"]].sum() <= 0.03 + 1e-9


def test_turnover_does_not_limit_a_first_purchase():
    assert "does not apply" in optimise(FIVE, CompiledMandate(limits=(Turnover(0.1),))).warnings[0]


def test_labels_are_matched_by_ticker_in_any_order():
    forecast = dense_forecast([0.01, 0.09])
    expected = own_returns(pd.Series({"B": 0.2, "A": 0.05}), forecast)
    solution = optimise(
        forecast, CompiledMandate(limits=(AssetBounds(upper={"B": 0.3, "A": 0.95}),), expected=expected)
    )
    assert solution.weights.tolist() == pytest.approx([0.9, 0.1], abs=1e-4)
    assert solution.expected_return == pytest.approx(0.065, abs=1e-4)


@pytest.mark.parametrize("limit", [AssetBounds({"Z": 0.1}), DoNotTrade("Z"), GroupLimit("g", "AZ", 0.1)])
def test_an_unknown_ticker_in_a_limit_is_named(limit):
    with pytest.raises(DataError, match="does not cover Z"):
        solve(limit)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MaxWeight(40), "For 40%, give 0.4"),
        (lambda: MaxWeight("high"), "Give a number"),
        (lambda: MaxHoldings(2.5), "whole number"),
        (lambda: AssetBounds({"A": 0.5}, {"A": 0.2}), "above the upper for A"),
        (lambda: AssetBounds(pd.Series([0.1, 0.2], ["A", "A"])), "more than one lower bound for A"),
        (lambda: GroupLimit("g", []), "no assets"),
        (lambda: TradingCost(-1), "basis points"),
    ],
)
def test_a_bad_limit_is_refused(make, message):
    with pytest.raises(SettingsError, match=message):
        make()
