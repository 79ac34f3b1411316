"""The factored map against the dense E Σ Eᵀ."""

import numpy as np
import pytest

import riskcov
from riskcov.models.mapped_stack import MappedStack
from riskcov.models.series_map import SeriesMap
from tests.simulate import simulated_prices

RETURNS = riskcov.log_returns(simulated_prices(200, 6))
# A plain share, a foreign one, a second on its series, one with a crossed rate, and foreign cash.
E = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, -1, 0],
        [0, 1, 0, 0, 0.1, 0],
        [0, 0, 0, 1, -1, 1],
        [0, 0, 0, 0, 0, 1.0],
    ]
)
MAP = SeriesMap(tuple("VWXYZ"), tuple(RETURNS), np.array([0, 1, 1, 3, -1]), np.array([4, 5]), E[:, 4:])
WEIGHTS = np.array([0.5, 0.4, -0.3, 0.2, 0.2])


@pytest.mark.parametrize(("name", "options"), [("default", {}), ("ewma", {}), ("f2-wp", {"steps": 10})])
def test_every_figure_of_a_mapped_forecast_is_that_of_the_dense_product(name, options):
    forecast = riskcov.make_model(name, **options).fit(RETURNS).forecast(3)
    stack, dense = MappedStack.of(forecast.posterior, MAP.matrix), E @ forecast.posterior.dense() @ E.T
    variances = np.einsum("...ii->...i", dense)
    for found, expected in [
        (stack.dense(), dense),
        (stack.variances(), variances),
        (stack.dot(WEIGHTS), dense @ WEIGHTS),
        (stack.portfolio_variances(WEIGHTS), dense @ WEIGHTS @ WEIGHTS),
        (stack.correlations(1, 4), dense[..., 1, 4] / np.sqrt(variances[..., 1] * variances[..., 4])),
        (MAP.apply(forecast.average).dense(), E @ forecast.average.dense() @ E.T),
    ]:
        np.testing.assert_allclose(*np.broadcast_arrays(found, expected), rtol=1e-4, atol=1e-12)
