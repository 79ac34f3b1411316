import numpy as np
import pandas as pd
import pytest

from riskcov.data.holdings import Holdings
from riskcov.errors import SettingsError
from riskcov.optimiser.bands import weight_bands
from riskcov.optimiser.expected import own_returns
from riskcov.optimiser.limits import MaxHoldings, Shorts
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.optimise import optimise
from tests.risk.forecasts import by_asset, factor_forecast
from tests.trading.test_rebalance import rebalance

FORECAST = factor_forecast(4, draws=20, spread=0.3)
PRICES = pd.DataFrame(10.0, pd.to_datetime(["2024-01-01"]), list("ABCD"))
TARGET = optimise(FORECAST, CompiledMandate()).weights


def lazily(weights, **options):
    holdings = Holdings(weights.to_dict(), unit="weights")
    return rebalance(FORECAST, PRICES, holdings, CompiledMandate(), skip_inside_band=True, **options)


def test_bands_are_quantiles_of_each_draws_closed_form():
    optima = np.linalg.solve(FORECAST.draws.dense().mean(axis=1), np.ones(4))
    truth = np.quantile(optima / optima.sum(axis=1, keepdims=True), [0.05, 0.95], axis=0)
    steps = []
    bands = weight_bands(FORECAST, CompiledMandate(limits=(Shorts(),)), progress=steps.append)
    np.testing.assert_allclose(bands.T, truth, atol=2e-4)
    assert steps[-1].fraction == 1


@pytest.mark.parametrize("name", ["target-volatility", "max-sharpe", "risk-parity"])
def test_bands_surround_the_target_and_keep_to_its_holdings(name):
    calmest = optimise(FORECAST, CompiledMandate(limits=(MaxHoldings(3),))).volatility
    objective = Objective(name, target_volatility=1.03 * calmest)
    expected = own_returns(by_asset(FORECAST, [0.05, 0.06, 0.07, 0.08]), FORECAST)
    mandate = CompiledMandate(objective, (MaxHoldings(3),), expected=expected)
    target, bands = optimise(FORECAST, mandate).weights, weight_bands(FORECAST, mandate)
    assert target.between(bands["lower"], bands["upper"]).all()
    assert ((bands["upper"] - bands["lower"] > 0.001) == (target > 0)).all()


def test_a_portfolio_inside_its_bands_is_left_alone():
    result = lazily(0.98 * TARGET + 0.005)
    assert result.trades.empty
    assert set(result.skipped) == set("ABCD")


def test_only_the_weights_outside_their_bands_are_traded():
    small, other, second, first = TARGET.sort_values().index
    drift = pd.Series({first: -0.3, second: 0.3, other: -0.002, small: 0.002})
    result = lazily(TARGET + drift)
    assert set(result.trades.index) == {first, second}
    assert set(result.skipped) == {small, other}


def test_a_deposit_is_invested_though_every_weight_is_inside_its_band():
    result = lazily(TARGET, deposit=2000)
    assert len(result.trades) == 1
    assert result.cash_after < 10


def test_a_model_without_draws_has_no_bands():
    with pytest.raises(SettingsError, match="no bands"):
        weight_bands(factor_forecast(3), CompiledMandate())
