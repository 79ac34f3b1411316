import numpy as np
import pytest

from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import Prices
from riskcov.market.saved import open_forecast, save_forecast
from riskcov.settings import ModelSettings
from riskcov.store import Store
from riskcov.store.packing import pack, unpack
from tests.simulate import frame

RNG = np.random.default_rng(0)


def test_a_run_of_505_assets_takes_under_10_megabytes_and_gives_the_same_figures():
    returns = RNG.normal(0, 0.004, (1000, 40)) @ RNG.normal(0, 1, (40, 505)) + RNG.normal(
        0, 0.01, (1000, 505)
    )
    made = fit_forecast(Prices("p", 100 * np.exp(frame(returns).cumsum())), ModelSettings())
    store = Store()
    opened = open_forecast(store, save_forecast(store, made))
    assert made.diagnostics.details["factors"] == 40  # the most that there can be
    assert store.runs.list()[0].size < 10e6
    np.testing.assert_array_equal(opened.horizon_covariance, made.horizon_covariance)
    np.testing.assert_allclose(opened.volatility_band(), made.volatility_band(), rtol=1e-4)
    np.testing.assert_allclose(opened.history.volatility(), made.history.volatility(), rtol=1e-4)
    hedge = made.average.solve(np.ones(505))
    np.testing.assert_allclose(opened.horizon_variances(hedge), made.horizon_variances(hedge), rtol=1e-4)


def test_a_nearly_singular_draw_stays_definite_and_keeps_its_least_variance():
    roots = RNG.normal(size=(200, 10, 24, 24)) * np.geomspace(1, 1e-3, 24)
    cores = roots @ roots.mT + 1e-7 * np.eye(24)
    packed = pack({"forecast/draws.cores": cores})
    assert "forecast/draws.cores" not in packed
    least = [np.linalg.eigvalsh(one)[..., 0] for one in (unpack(packed)["forecast/draws.cores"], cores)]
    np.testing.assert_allclose(*least, rtol=0.05)


@pytest.mark.parametrize(
    "cores", [np.tile(np.eye(3), (50, 2, 1, 1)) / 3, np.tile(-np.eye(40), (100, 10, 1, 1)) / 3]
)
def test_small_runs_and_cores_without_a_root_stay_exact(cores):
    np.testing.assert_array_equal(
        unpack(pack({"forecast/draws.cores": cores}))["forecast/draws.cores"], cores
    )
