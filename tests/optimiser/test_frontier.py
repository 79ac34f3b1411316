from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from riskcov.errors import InfeasibleError, SettingsError
from riskcov.optimiser.expected import own_returns
from riskcov.optimiser.frontier import frontier
from riskcov.optimiser.limits import GroupLimit, MaxWeight, Shorts, TrackingError, Turnover
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.optimise import optimise
from riskcov.optimiser.solver import sweep
from tests.risk.forecasts import by_asset, factor_forecast

FORECAST = factor_forecast(20)
EQUAL = by_asset(FORECAST, 0.05)


def mandate(*limits, means=None):
    means = np.linspace(0.02, 0.12, 20) if means is None else means
    return CompiledMandate(
        limits=limits, expected=own_returns(by_asset(FORECAST, means), FORECAST), benchmark=EQUAL
    )


@pytest.mark.parametrize(
    "limits",
    [
        (),
        (MaxWeight(0.2), GroupLimit("g", "ABC", lower=0.2)),
        (Shorts(),),
        (Turnover(0.2),),
        (TrackingError(0.05),),
    ],
)
def test_each_point_is_the_least_risky_for_its_return(limits):
    rules = mandate(*limits)
    curve = frontier(FORECAST, rules, 8, EQUAL)
    np.testing.assert_allclose(curve.weights.iloc[0], optimise(FORECAST, rules, EQUAL).weights, atol=1e-5)
    assert (curve.points[["volatility", "expected_return"]].diff().iloc[1:] > 0).all(axis=None)
    for point in (3, 7):
        objective = Objective("target-return", target_return=curve.points.loc[point, "expected_return"])
        alone = optimise(FORECAST, replace(rules, objective=objective), EQUAL)
        np.testing.assert_allclose(curve.weights.loc[point], alone.weights, atol=1e-5)


def test_the_frontier_ends_at_the_richest_asset_and_shorts_do_not_run_away():
    assert frontier(FORECAST, mandate(), 3).weights.iloc[-1, -1] == pytest.approx(1, abs=1e-4)
    riskiest = np.sqrt(252 * FORECAST.average.variances.max())
    assert frontier(FORECAST, mandate(Shorts()), 3).points["volatility"].max() == pytest.approx(
        riskiest, rel=1e-3
    )


def test_bounds_alone_need_the_general_solver_only_near_the_ends(monkeypatch):
    solves = Mock(wraps=sweep.solve)
    monkeypatch.setattr(sweep, "solve", solves)
    assert len(frontier(FORECAST, mandate(MaxWeight(0.3)), 30).points) == 30
    assert solves.call_count <= 6


def test_assets_that_tie_for_the_highest_return_are_mixed_for_least_risk():
    top = frontier(FORECAST, mandate(means=[0.1, 0.1] + [0.05] * 18), 3).weights.iloc[-1]
    best = FORECAST.average.select(["A", "B"]).solve(np.ones(2))
    np.testing.assert_allclose(top[["A", "B"]], best / best.sum(), atol=1e-3)


def test_equal_returns_give_one_point():
    curve = frontier(FORECAST, mandate(means=0.05))
    assert len(curve.points) == 1
    assert "one point" in curve.warnings[0]


def test_refusals():
    with pytest.raises(InfeasibleError, match="raise the cap to 5%"):
        frontier(FORECAST, mandate(MaxWeight(0.01)))
    with pytest.raises(SettingsError, match="needs expected returns"):
        frontier(FORECAST, CompiledMandate())
