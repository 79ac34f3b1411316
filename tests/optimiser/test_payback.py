"""With a cost, the objective takes the risk over the payback time, and limits keep to the horizon."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from riskcov.models.stack import CovarianceStack
from riskcov.optimiser.bands import weight_bands
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import own_returns
from riskcov.optimiser.frontier import frontier
from riskcov.optimiser.limits import TrackingError
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.optimise import optimise
from tests.risk.forecasts import by_asset, dense_forecast, two_regimes

# A is calm for ten days, and the riskier of the two from then on.
NEAR, LATER = np.array([[0.01, 0.004], [0.004, 0.04]]), np.array([[0.09, 0.012], [0.012, 0.04]])
FORECAST, MEANS = two_regimes(NEAR, LATER), np.array([0.09, 0.06])
HELD, BENCHMARK = by_asset(FORECAST, [0.55, 0.45]), by_asset(FORECAST, [0.2, 0.8])


def over(days):
    return (10 * NEAR + (days - 10) * LATER) / days


def mandate(name="min-variance", *limits, bp=10, years=0.5, **settings):
    expected = own_returns(by_asset(FORECAST, MEANS), FORECAST)
    return CompiledMandate(Objective(name, **settings), limits, TradingCost(bp, years), expected, BENCHMARK)


def first_weight(*arguments, forecast=FORECAST, **settings):
    return optimise(forecast, mandate(*arguments, **settings), HELD).weights["A"]


def least(loss):
    """The best weight of A, by a search over all that are allowed."""

    def of_first(weight):
        return loss(np.array([weight, 1 - weight]), 0.001 * 2 * abs(weight - 0.55))

    return optimize.minimize_scalar(of_first, bounds=(0, 1), options={"xatol": 1e-9}).x


def losses(years):
    matrix, shortfall = over(round(252 * years)), stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05
    tracked = BENCHMARK.to_numpy()
    return {
        "min-variance": lambda w, cost: 2.5 * w @ matrix @ w + cost / years,
        "mean-variance": lambda w, cost: 2.5 * w @ matrix @ w - MEANS @ w + cost / years,
        "max-sharpe": lambda w, cost: (cost / years - MEANS @ w) / np.sqrt(w @ matrix @ w),
        "min-tracking-error": lambda w, cost: 2.5 * (w - tracked) @ matrix @ (w - tracked) + cost / years,
        "min-cvar": lambda w, cost: shortfall * np.sqrt(years * w @ matrix @ w) + cost,
    }


@pytest.mark.parametrize("years", [0.25, 1.0])
@pytest.mark.parametrize("name", losses(1))
def test_an_objective_sets_the_cost_against_the_risk_over_the_payback_time(name, years):
    assert first_weight(name, years=years) == pytest.approx(least(losses(years)[name]), abs=2e-4)


@pytest.mark.parametrize("name", ["min-variance", "mean-variance", "min-cvar", "risk-parity", "hrp"])
def test_without_a_cost_the_objective_keeps_to_the_horizon(name):
    assert first_weight(name, bp=0) == pytest.approx(first_weight(name, bp=0, forecast=dense_forecast(NEAR)))


def test_risk_parity_and_hrp_share_out_the_risk_of_the_payback_time():
    variances = np.diag(over(126))
    parity = optimise(FORECAST, mandate("risk-parity", bp=0.001), HELD)
    assert parity.weights["A"] == pytest.approx(variances[0] ** -0.5 / (variances**-0.5).sum(), abs=1e-4)
    assert parity.warnings == ()
    assert first_weight("hrp") == pytest.approx(variances[1] / variances.sum())


def test_the_robust_objective_and_the_bands_draw_from_the_payback_time():
    whole = FORECAST.outlook
    draws = CovarianceStack(np.eye(2), whole.mean.cores, np.zeros(2), np.ones((8, 260, 2)))
    certain = two_regimes(NEAR, LATER, draws=draws)
    best = least(losses(0.5)["min-variance"])
    assert first_weight(forecast=certain, robust=True) == pytest.approx(best, abs=0.01)
    assert weight_bands(certain, mandate(), HELD).loc["A"].tolist() == pytest.approx([best, best], abs=0.01)


def test_limits_and_reported_risk_stay_on_the_horizon():
    limited = optimise(FORECAST, mandate("min-variance", TrackingError(0.01)), HELD)
    weights = limited.weights.to_numpy()
    active = weights - BENCHMARK.to_numpy()
    assert np.sqrt(active @ NEAR @ active) == pytest.approx(0.01, rel=1e-4)
    assert limited.volatility == pytest.approx(np.sqrt(weights @ NEAR @ weights))


def test_a_volatility_target_is_a_limit_and_the_frontier_is_before_costs():
    aimed = replace(
        mandate("target-volatility", target_volatility=0.12),
        expected=own_returns(by_asset(FORECAST, [0.02, 0.2]), FORECAST),
    )
    weights = optimise(FORECAST, aimed, HELD).weights.to_numpy()
    assert np.sqrt(weights @ NEAR @ weights) == pytest.approx(0.12, rel=1e-4)
    calmest = frontier(FORECAST, mandate(), 3, HELD).points["volatility"].iloc[0]
    assert calmest == pytest.approx(np.linalg.inv(NEAR).sum() ** -0.5, rel=1e-5)


def test_a_payback_time_beyond_the_forecast_keeps_its_length_and_is_told():
    solution = optimise(FORECAST, mandate(years=3), HELD)
    assert solution.weights["A"] == pytest.approx(
        least(lambda w, cost: 2.5 * w @ over(260) @ w + cost / 3), abs=1e-5
    )
    assert solution.warnings == (
        "The payback time is 756 days, but the forecast reaches only 260 days ahead, so the objective takes "
        "that risk to last.",
    )
