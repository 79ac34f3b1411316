import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskcov.errors import DataError
from riskcov.risk.contributions import Factors
from riskcov.risk.report import assess
from tests.risk.forecasts import annual_covariance, by_asset, dense_forecast, factor_forecast

VALUES = {"current": 1000.0, "target": 2000.0}


def pair(forecast, current, target):
    return pd.DataFrame({"current": by_asset(forecast, current), "target": by_asset(forecast, target)})


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(size=st.integers(2, 30), rank=st.integers(1, 8), seed=st.integers(0, 10_000))
def test_contributions_add_up_to_the_volatility(size, rank, seed):
    forecast, rng = factor_forecast(size, rank, seed), np.random.default_rng(seed)
    weights = pair(forecast, rng.dirichlet(np.ones(size)), rng.normal(0, 0.5, size))
    groups = {asset: rng.choice(["x", "y"]) for asset in forecast.assets[1:]}
    report = assess(forecast, weights.iloc[::-1], VALUES, groups=groups)
    for name, held in weights.items():
        volatility = np.sqrt(held @ annual_covariance(forecast) @ held)
        assert report.summary.loc["volatility", name] == pytest.approx(volatility)
        for table in (report.by_asset, report.by_group, report.by_factor):
            assert table[name].sum() == pytest.approx(volatility)
            assert table[f"{name}_share"].sum() == pytest.approx(1)
    np.testing.assert_allclose(report.by_group.loc["Ungrouped"], report.by_asset.iloc[0])


def test_the_summary_of_two_uncorrelated_assets():
    forecast = dense_forecast([0.01, 0.09], horizon=63)
    report = assess(
        forecast, pair(forecast, [1, 0], [0.5, 0.25]), VALUES, benchmark=pd.Series({"B": 0.5, "A": 0.5})
    )
    current, target = report.summary["current"], report.summary["target"]
    assert current["horizon_volatility"] == pytest.approx(0.05)
    assert current["var_money"] == pytest.approx(-1000 * np.expm1(-0.05 * 2.326348), rel=1e-4)
    assert target["es_money"] == pytest.approx(2000 * target["es"])
    assert current["beta"] == pytest.approx(0.005 / 0.025)
    assert target["tracking_error"] == pytest.approx(0.25 * 0.3)
    assert report.by_asset["target_share"].tolist() == pytest.approx([0.0025 / 0.008125, 0.005625 / 0.008125])
    assert report.probability_less_risky is None
    assert any("no band" in note for note in report.notes)


def test_the_band_holds_nine_draws_in_ten():
    forecast = factor_forecast(5, draws=200)
    weights = np.full(5, 0.2)
    summary = assess(forecast, pair(forecast, weights, weights), VALUES).summary["current"]
    drawn = np.sqrt((forecast.draws.dense() @ weights @ weights).sum(axis=1))
    inside = (drawn > summary["horizon_volatility_lower"]) & (drawn < summary["horizon_volatility_upper"])
    assert inside.mean() == pytest.approx(0.9)


def test_a_portfolio_of_cash_has_zeros_throughout():
    forecast = factor_forecast(3, draws=10, optimisation_bias=1.3)
    report = assess(forecast, pair(forecast, [0, 0, 0], [0.2, 0.3, 0.5]), VALUES)
    unknown = ["year_volatility", "corrected_year_volatility"]  # this forecast reaches only five days
    assert (report.summary["current"].drop(["value", "optimism", *unknown]) == 0).all()
    assert (report.by_factor[["current", "current_share"]] == 0).all(axis=None)
    assert report.probability_less_risky is None


@pytest.mark.parametrize("size", [12, 250])
def test_factors_are_the_principal_components_of_the_correlations(size):
    covariance = factor_forecast(size, 6).average
    weights = np.random.default_rng(0).normal(size=size)
    values, vectors = np.linalg.eigh(covariance.correlation())
    truth = (values * ((weights * np.sqrt(covariance.variances)) @ vectors) ** 2)[::-1][:5]
    found = Factors.of(covariance).contributions(weights)[:5] * np.sqrt(covariance.variance(weights))
    np.testing.assert_allclose(found, truth, rtol=1e-6)


@pytest.mark.parametrize(
    ("benchmark", "message"), [({"A": 0.5, "Z": 0.5}, "does not cover Z"), ({"A": 60, "B": 40}, "sum to 100")]
)
def test_a_bad_benchmark_is_refused(benchmark, message):
    forecast = factor_forecast(2)
    with pytest.raises(DataError, match=message):
        assess(forecast, pair(forecast, [1, 0], [0, 1]), VALUES, benchmark=pd.Series(benchmark))
