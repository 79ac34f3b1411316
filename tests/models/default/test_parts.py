import numpy as np
import pandas as pd
import pytest
import torch
from arch import arch_model
from arch.univariate import SkewStudent
from gpytorch.kernels import MaternKernel
from scipy.linalg import eigh
from scipy.signal import lfilter

import riskcov
from riskcov.models.default.estimates import Estimates
from riskcov.models.default.ewmas import Ewmas, ewma
from riskcov.models.default.floor import at_least
from riskcov.models.default.kernel import RoughKernel
from riskcov.models.default.loadings import StaticModel
from riskcov.models.default.market import Garch
from riskcov.models.default.outliers import mean_without_own_jumps, row_medians, without_own_jumps
from riskcov.models.default.regression import fit_weights
from riskcov.models.default.structure import Structure
from riskcov.models.default.tails import fit_tails
from riskcov.models.default.volatilities import Multipliers
from riskcov.models.recursion import decayed_sums
from tests.simulate import divergence, simulated_prices


@pytest.mark.parametrize("half_life", [2, 250])
@pytest.mark.parametrize("rows", [7, 160, 161, 1600, 3333])
def test_the_chunked_moving_average_equals_pandas(rows, half_life):
    values = np.random.default_rng(0).uniform(size=(rows, 3)).astype(np.float32)
    expected = pd.DataFrame(np.vstack([np.ones(3), values])).ewm(halflife=half_life, adjust=False).mean()
    assert np.allclose(ewma(torch.tensor(values), half_life), expected, rtol=1e-5)


def test_the_short_cuts_of_an_update_equal_the_whole_candidates():
    shocks = np.random.default_rng(0).standard_normal((500, 3)).astype(np.float32)
    candidates, weights = Ewmas(torch.tensor(shocks * np.abs(shocks))), np.arange(1, 13) % 3 / 12
    whole = np.array([candidates[index].numpy() for index in range(12)])
    assert np.allclose(candidates.latest(), whole[:, -1], rtol=1e-5)
    assert np.allclose(candidates.combined(weights), np.tensordot(weights, whole, 1), rtol=1e-5)


def test_weights_of_a_known_variance_are_found():
    random = np.random.default_rng(0)
    features = random.lognormal(size=(100_000, 3))
    squares = features @ [0.7, 0, 0.3] * random.chisquare(1, 100_000)
    assert fit_weights(features, squares, np.full(3, 1 / 3), 10) == pytest.approx([0.7, 0, 0.3], abs=0.02)


def test_the_tails_of_a_known_skewed_t_are_found():
    dof, skew = fit_tails(SkewStudent(seed=0).simulate([6, -0.2])(20_000))
    assert (dof, skew) == (pytest.approx(6, abs=0.6), pytest.approx(-0.2, abs=0.03))


def test_the_market_s_garch_agrees_with_the_arch_package():
    model = arch_model(None, mean="Zero", o=1, dist="t")
    model.distribution = type(model.distribution)(seed=0)
    returns = model.simulate([0.03, 0.03, 0.12, 0.88, 8], 4000)["data"].to_numpy()
    theirs = arch_model(returns, mean="Zero", o=1, dist="t").fit(disp="off")
    ours = Garch(returns, Estimates({}))
    assert np.allclose(np.sqrt(ours.past[100:]), theirs.conditional_volatility[100:], rtol=0.04)
    assert np.allclose(ours.ahead(10), theirs.forecast(horizon=10).variance.to_numpy()[-1], rtol=0.04)


def test_the_structure_is_the_factor_model_where_the_process_rests_and_keeps_its_floor():
    random = np.random.default_rng(0)
    loadings, noise, scaled = (
        random.normal(size=(5, 2)),
        random.uniform(0.5, 1, 5),
        random.normal(size=(50, 5)),
    )
    now = Multipliers(*(random.uniform(0.8, 2, (1, size)) for size in (5, 2, 5)))
    structure = Structure.of(loadings, noise, scaled / 2)
    inner = loadings * now.factors**2 @ loadings.T + np.diag(noise * now.specific[0])
    sizes = now.whole.T * now.whole
    assert np.allclose(structure.covariances(np.eye(5)[None], now).dense(), inner * sizes)
    assert np.allclose(structure.covariances(1e-9 * np.eye(5)[None], now).dense(), structure.floor * sizes)


def test_factor_returns_are_the_conditional_mean_given_what_was_seen():
    random = np.random.default_rng(0)
    model = StaticModel(random.standard_normal((5, 2)), random.uniform(0.5, 1, 5), np.full(5, 100.0))
    seen = random.uniform(size=(20, 5)) > 0.3
    values = random.standard_normal((20, 5)) * seen
    covariance = model.loadings @ model.loadings.T + np.diag(model.noise)
    dense = [
        model.loadings[s].T @ np.linalg.solve(covariance[s][:, s], y[s])
        for y, s in zip(values, seen, strict=True)
    ]
    assert np.allclose(model.factor_returns(torch.tensor(values), seen), dense)


def test_shrinking_brings_an_overfitted_model_nearer_the_truth():
    random = np.random.default_rng(0)
    loadings = random.standard_normal((150, 6)) * [1, 0.5, 0.3, 0.2, 0.1, 0.1]
    truth = loadings @ loadings.T + np.eye(150)
    values = random.multivariate_normal(np.zeros(150), truth, 120, method="cholesky")
    fitted = StaticModel.fit(torch.tensor(values), np.ones(values.shape, bool), 12)
    plain, shrunk = (
        divergence(truth, m.loadings @ m.loadings.T + np.diag(m.noise))
        for m in (fitted, fitted.for_new_rows())
    )
    assert shrunk < 0.6 * plain


def test_the_rough_kernel_equals_two_of_gpytorch_s_exponential_kernels():
    kernel, times = RoughKernel(200, 20), torch.linspace(0, 1.1, 30, dtype=torch.float64)[:, None]
    expected = 0
    for length, variance in [(20, 0.0015), (500, 0.004)]:
        matern = MaternKernel(nu=0.5).double().initialize(lengthscale=length / 200)
        expected += variance * matern(times, times[:7]).to_dense()
    torch.testing.assert_close(kernel.double()(times, times[:7]), expected, rtol=1e-5, atol=0)


@pytest.mark.parametrize("kept", [0, 0.5, 0.999])
def test_decayed_sums_equal_scipy_s_filter(kept):
    added, start = np.random.default_rng(0).standard_normal((300, 3)), np.array([1.0, -2, 0])
    expected = lfilter([1], [1, -kept], added, axis=0, zi=kept * start[None])[0]
    np.testing.assert_allclose(decayed_sums(added, kept, start), expected, atol=1e-12)
    np.testing.assert_allclose(decayed_sums(added[:, 0], kept, 1.0), expected[:, 0], atol=1e-12)


@pytest.mark.parametrize("on_cpu", [True, False])
@pytest.mark.parametrize("assets", [1, 2, 7, 30])
def test_wild_moves_fade_by_their_row_s_median_on_either_route(assets, on_cpu, monkeypatch):
    monkeypatch.setattr(torch.Tensor, "is_cpu", on_cpu, raising=False)
    moves = np.random.default_rng(0).standard_t(1.5, (200, assets)) * np.linspace(0.3, 4, 200)[:, None]
    reach = 4 * np.maximum(np.quantile(np.abs(moves), 0.5, axis=1, method="lower", keepdims=True), 1)
    expected = moves * np.minimum(reach / np.abs(moves), 1) ** 2
    np.testing.assert_allclose(without_own_jumps(torch.tensor(moves)), expected)
    np.testing.assert_allclose(
        mean_without_own_jumps(torch.tensor(moves**2))[:, 0], np.square(expected).mean(axis=1)
    )
    np.testing.assert_allclose(row_medians(torch.tensor(moves)), np.median(moves, axis=1))


@pytest.mark.parametrize("floor_rank", [32, 5])
def test_the_floor_equals_that_by_generalised_eigenvectors(floor_rank):
    random, sizes = np.random.default_rng(0), np.logspace(-4, 0, 32)[:, None]
    roots = sizes * random.standard_normal((300, 32, 40)) * np.logspace(-2, 2, 300)[:, None, None]
    low = sizes * random.standard_normal((32, floor_rank))
    matrices, floor = roots @ roots.mT, low @ low.T
    for matrix, raised in zip(matrices, at_least(matrices.copy(), floor), strict=True):
        ratios, axes = eigh(floor, matrix + floor)
        np.testing.assert_allclose(axes.T @ raised @ axes, np.diag(np.maximum(ratios, 1 - ratios)), atol=1e-3)


def test_work_side_by_side_gives_the_same_draws_and_history(monkeypatch):
    fitted = riskcov.make_model().fit(riskcov.log_returns(simulated_prices(400, 4)))
    alone = fitted.forecast(5).posterior.dense(), fitted.history().mean.dense()
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.setattr("riskcov.models.default.structure._BLOCK", 35)
    assert np.allclose(fitted.forecast(5).posterior.dense(), alone[0], rtol=1e-5, atol=1e-11)
    assert np.allclose(fitted.history().mean.dense(), alone[1], rtol=1e-5, atol=1e-11)
