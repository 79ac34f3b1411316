from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.optimise import optimise
from riskcov.risk.optimisation_bias import bias_ratio, probability_less_risky
from riskcov.risk.report import assess
from riskcov.risk.tails import tail_risk
from tests.risk.forecasts import annual_covariance, by_asset, dense_forecast, factor_forecast

FORECAST = factor_forecast(40, draws=100, spread=0.5, optimisation_bias=1.5)
EQUAL = np.full(40, 1 / 40)


def least_variance(matrix):
    weights = np.linalg.solve(matrix, np.ones(len(matrix)))
    return weights / weights.sum()


BEST = least_variance(annual_covariance(FORECAST))


def test_the_correction_grows_with_how_far_the_forecast_is_exploited():
    long_only = optimise(FORECAST, CompiledMandate()).weights.to_numpy()
    single, equal, bounded, free = (bias_ratio(FORECAST, w) for w in (np.eye(40)[0], EQUAL, long_only, BEST))
    assert single == 1
    assert equal < 1.02 < bounded < 1.4
    assert free == pytest.approx(1.5)
    assert bias_ratio(FORECAST, 0.5 * long_only) == pytest.approx(bounded)
    assert 1 <= bias_ratio(FORECAST, np.eye(40)[0] - np.eye(40)[1]) < 1.5


def test_the_correction_is_within_a_tenth_of_the_truth_for_a_sample_covariance():
    truth, rng, ratios = annual_covariance(FORECAST), np.random.default_rng(0), []
    for _ in range(20):
        sample = np.cov(rng.multivariate_normal(np.zeros(40), truth, 120, method="cholesky").T)
        forecast = dense_forecast(sample, horizon=1, optimisation_bias=1 / (1 - 40 / 120))
        portfolios = least_variance(sample), optimise(forecast, CompiledMandate()).weights.to_numpy()
        ratios.append(
            [(np.sqrt(w @ truth @ w / (w @ sample @ w)), bias_ratio(forecast, w)) for w in portfolios]
        )
    for realised, expected in np.mean(ratios, axis=0):
        assert realised > 1.05
        assert expected == pytest.approx(realised, rel=0.1)


def test_the_probability_counts_draws_and_ties_count_half():
    plain, other = replace(FORECAST, optimisation_bias=1.0), np.roll(BEST, 1) * 0.02 + 0.98 * BEST
    draws = FORECAST.draws.dense().sum(axis=1)
    truth = (draws @ BEST @ BEST < draws @ other @ other).mean()
    assert 0.1 < truth < 0.9
    assert probability_less_risky(plain, BEST, other) == truth
    assert probability_less_risky(FORECAST, BEST, BEST) == 0.5


def test_the_probability_is_not_flattered_by_optimisation_bias():
    halfway = (BEST + EQUAL) / 2
    plain, wary = (
        probability_less_risky(replace(FORECAST, optimisation_bias=o), BEST, halfway) for o in (1.0, 2.0)
    )
    assert plain > 0.8
    assert wary < plain - 0.2


def test_a_report_shows_the_corrected_risk_beside_the_raw_and_says_so():
    report = assess(FORECAST, pd.DataFrame({"target": by_asset(FORECAST, BEST)}), {"target": 100})
    figures = report.summary["target"]
    assert figures["corrected_volatility"] == pytest.approx(1.5 * figures["volatility"])
    wilder = replace(FORECAST, mean=FORECAST.mean.rescaled(1.5), draws=FORECAST.draws.rescaled(1.5))
    tail = tail_risk(wilder, BEST)
    assert list(figures[["corrected_var", "corrected_es_money"]]) == pytest.approx([tail.var, 100 * tail.es])
    assert "target by 50%" in report.notes[0]
