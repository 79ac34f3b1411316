import numpy as np
import pytest
from scipy.stats import multivariate_normal

import riskcov
from riskcov.settings import COMPARISON, Settings
from tests.simulate import simulated_prices

PRICES = simulated_prices(150, 3)
RETURNS = riskcov.log_returns(PRICES)
MODEL = {"name": "ewma", "options": {"half_life": 5}}


def covariance(returns):
    return riskcov.make_model("ewma", half_life=5).fit(returns).forecast(1).covariances[0]


def compare(*models):
    return riskcov.compare(
        PRICES, model=MODEL, compare={"models": models, "splits": 1, "horizon": 1}, workers=1
    )


def test_a_comparison_gives_the_options_to_their_model():
    score = compare("ewma", "ledoit-wolf").tables["summary"].set_index("model").loc["ewma", "mean"]
    assert score == pytest.approx(multivariate_normal(cov=covariance(RETURNS[:-1])).logpdf(RETURNS.iloc[-1]))


def test_a_comparison_says_when_the_options_belong_to_none_of_its_models():
    assert "model.options was not used" in compare("ledoit-wolf").warnings[0]


def test_a_saved_comparison_depends_only_on_the_options_that_it_used():
    def recorded(*models):
        settings = Settings.from_dict({"model": MODEL, "compare": {"models": models}})
        return settings.used_by(COMPARISON)["model"]

    assert recorded("ewma").items() >= MODEL.items()
    assert set(recorded("dcc")) == {"seed", "device"}


def test_a_backtest_gives_the_options_to_its_model():
    walk = riskcov.backtest(PRICES, model=MODEL, backtest={"window": 100, "periods": 2}, workers=1)
    first = walk.tables["path"].query("strategy == 'equal weights'").iloc[0]
    assert first["forecast_volatility"] == pytest.approx(np.sqrt(252 * covariance(RETURNS[-102:-2]).mean()))
