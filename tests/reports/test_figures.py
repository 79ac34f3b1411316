import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import riskcov
from riskcov.models.covariance import FactorCovariance
from riskcov.reports.figures import evaluation, forecast, heatmap, portfolio, style
from tests.simulate import frame, simulated_prices, simulated_returns

ODD, SHOWN = "<b>$x$</b>", "&lt;b&gt;&#36;x&#36;&lt;/b&gt;"


def valid(figure):
    """Figures are built unchecked, so have plotly check every property here."""
    go.Figure(figure.to_dict())
    assert figure.layout.paper_bgcolor == "rgba(0,0,0,0)"
    assert "font" not in figure.to_dict()["layout"]
    assert "<b>" not in str(figure.to_dict())
    return figure


@pytest.fixture(scope="module")
def fitted():
    return riskcov.make_model("f1-wp").fit(simulated_returns(130, 2).rename(columns={"A0": ODD}))


def test_volatility_is_annual_and_its_band_starts_where_the_history_ends(fitted):
    ahead, past = fitted.forecast(5), fitted.history()
    figure = valid(forecast.volatility_figure(ahead, past, [ODD]))
    band, line = figure.data
    assert line.name == SHOWN
    assert line.y[-5:] == pytest.approx(np.sqrt(252 * ahead.covariances[:, 0, 0]))
    assert band.y[0] == line.y[-6] == pytest.approx(np.sqrt(252) * past.volatility()[ODD].iloc[-1])
    assert band.x[0] == f"{ahead.as_of:%Y-%m-%d}"
    assert (band.y[1:6] > line.y[-5:]).all() and (band.y[:5:-1] < line.y[-5:]).all()
    assert figure.layout.xaxis.type == "category"  # weekends take no room


def test_pair_and_heat_map_show_the_correlation_of_the_step(fitted):
    ahead = fitted.forecast(5)
    last = ahead.covariances[4]
    expected = last[0, 1] / np.sqrt(last[0, 0] * last[1, 1])
    assert valid(forecast.pair_figure(ahead, fitted.history(), ODD, "A1")).data[-2].y[-1] == pytest.approx(
        expected
    )
    assert valid(heatmap.correlation_figure(ahead, 4)).data[0].z[0, 1] == pytest.approx(expected, rel=1e-6)
    assert len(valid(forecast.bound_figure(fitted.diagnostics.bound)).data[0].y) == len(
        fitted.diagnostics.bound
    )


def test_late_listings_start_at_100_too():
    prices = simulated_prices(40, 2).rename(columns={"A0": ODD})
    prices.iloc[:10, 0] = np.nan
    late, full = valid(forecast.prices_figure(prices, [ODD, "A1"])).data
    assert (late.y[10], full.y[0]) == pytest.approx((100, 100))


def test_many_assets_are_clustered_blocked_and_cut():
    rng = np.random.default_rng(0)
    sectors = np.arange(150) % 2
    returns = frame(0.01 * (2 * rng.normal(size=(400, 2))[:, sectors] + rng.normal(size=(400, 150))))
    ahead = riskcov.make_model("ledoit-wolf").fit(returns).forecast(2)
    order = [int(name[1:]) % 2 for name in heatmap.clustered_order(ahead)]
    assert np.count_nonzero(np.diff(order)) == 1
    cells = valid(heatmap.correlation_figure(ahead)).data[0].z
    assert len(cells) <= heatmap.MOST_CELLS
    assert np.median(np.diag(cells)) == pytest.approx(0.8, abs=0.05)  # without the 1s of the diagonal
    assert valid(heatmap.correlation_figure(ahead, assets=["A3", "A4"])).data[0].z.shape == (2, 2)
    ranking = valid(forecast.ranking_figure(ahead))
    assert list(ranking.data[0].y) == forecast.most_volatile(ahead, style.MOST_BARS)
    assert "largest 25 of 150" in ranking.layout.xaxis.title.text


def test_the_heat_map_of_a_factored_covariance_is_that_of_the_dense_one(monkeypatch):
    rng = np.random.default_rng(1)
    covariance = FactorCovariance(tuple("ABCDEFGHI"), rng.normal(size=(9, 2)), rng.uniform(0.5, 2, 9))
    dense = covariance.loadings @ covariance.loadings.T + np.diag(covariance.diagonal)
    correlation = dense / np.sqrt(np.outer(dense.diagonal(), dense.diagonal()))
    monkeypatch.setattr(heatmap, "_BLOCK", 4)
    assert heatmap._distances(covariance) == pytest.approx(np.sqrt(1 - correlation[np.triu_indices(9, 1)]))
    np.fill_diagonal(correlation, np.nan)
    runs = [slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 9)]
    means, labels = heatmap._blocks(covariance)
    assert means == pytest.approx(np.array([[np.nanmean(correlation[a, b]) for b in runs] for a in runs]))
    assert labels == ["A +1", "C +1", "E +1", "G +2"]


def test_weights_carry_the_band_of_the_target():
    columns = {"current_weight": [0.9, 0.1, 0], "target_weight": [0.3, 0.7, 0], "lower": 0.2, "upper": 0.8}
    current, target = valid(portfolio.weights_figure(pd.DataFrame(columns, [ODD, "0700", "unheld"]))).data
    assert list(current.y) == [SHOWN, "0700"]
    assert target.error_x.array == pytest.approx([0.5, 0.1])
    assert target.error_x.arrayminus == pytest.approx([0.1, 0.5])


def test_risk_figures_leave_out_a_portfolio_of_cash():
    table = pd.DataFrame({"current": 0.0, "target": [0.02, -0.1], "note": "text"}, ["A", ODD])
    shares = table.assign(current_share=0.0, target_share=0.5)
    for figure in (portfolio.stress_figure(table), portfolio.contributions_figure(shares)):
        assert [bars.name for bars in valid(figure).data] == ["Target"]
    assert list(valid(portfolio.change_figure(table["target"])).data[0].marker.color) == [
        style.BLUE,
        style.RED,
    ]
    points = pd.DataFrame({"volatility": [0.1, 0.2], "expected_return": [0.03, 0.05]}, ["current", "target"])
    assert valid(portfolio.frontier_figure(points, points)).data[2].marker.color == style.BLUE


def test_study_figures():
    prices, models = simulated_prices(120, 3), ["ewma", "ledoit-wolf"]
    scores = riskcov.compare(prices, workers=1, compare={"models": models, "splits": 2}).tables["scores"]
    assert [box.name for box in valid(evaluation.scores_figure(scores)).data] == models
    walk = riskcov.backtest(prices, workers=1, model={"name": "ewma"}, backtest={"var_level": 0.8})
    path = walk.tables["path"]
    mine = path[path["strategy"] == "ewma"]
    assert valid(evaluation.growth_figure(path)).data[0].y == pytest.approx(mine["growth"])
    assert valid(evaluation.drawdown_figure(path)).data[0].y == pytest.approx(mine["drawdown"])
    assert valid(evaluation.turnover_figure(path)).data[0].y[-1] == pytest.approx(mine["turnover"].sum())
    assert valid(evaluation.realised_figure(path, "ewma")).data[0].y == pytest.approx(
        mine["forecast_volatility"]
    )
    assert len(valid(evaluation.strategy_var_figure(path, "ewma")).data[2].y) == mine["exceeded"].sum() > 0
