import gpytorch
import numpy as np
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import riskcov
from benchmarks.figure1 import gradient_samples
from riskcov.errors import ModelError, SettingsError
from riskcov.models import memory
from tests.simulate import divergence, draw_returns, frame, moving_covariances, simulated_returns

RETURNS = simulated_returns(240, 4, seed=1)


def forecast(name="f2-wp", returns=RETURNS, **options):
    return riskcov.make_model(name, **{"steps": 60, "inducing": 24, **options}).fit(returns).forecast(3)


@pytest.mark.parametrize("name", ["f2-wp", "n-wp", "n-iwp", "default"])
def test_a_moving_covariance_is_recovered_better_than_by_the_sample_covariance(name):
    random = np.random.default_rng(5)
    truth = moving_covariances(505, 6, random)
    returns = draw_returns(truth, random).iloc[:500]
    fitted, sample = riskcov.make_model(name).fit(returns), returns.cov().to_numpy()
    assert fitted.diagnostics.converged
    assert divergence(truth[:500], fitted.history().mean.dense()) < 0.6 * divergence(truth[:500], sample)
    assert divergence(truth[500:], fitted.forecast(5).covariances) < divergence(truth[500:], sample)


def test_the_fast_path_agrees_with_the_papers_inference():
    random = np.random.default_rng(2)
    truth = moving_covariances(200, 3, random)
    returns = draw_returns(truth, random)
    paper = riskcov.make_model("f2-wp", preset="paper", inducing=25, batch_size=100, steps=300).fit(returns)
    fast = riskcov.make_model("f2-wp").fit(returns)
    reference = paper.history().mean.dense()
    assert divergence(reference, fast.history().mean.dense()) < 0.3 * divergence(
        reference, returns.cov().to_numpy()
    )
    assert divergence(paper.forecast(3).covariances, fast.forecast(3).covariances) < 0.05
    assert np.mean(fast.diagnostics.bound[-10:]) > np.mean(paper.diagnostics.bound[-100:]) - 0.03


def test_the_paper_preset_has_the_papers_settings():
    options = riskcov.make_model("n-wp", preset="paper").options
    assert (options.posterior, options.scale, options.learn_inducing) == ("full", "diagonal", True)
    assert (options.inducing, options.samples, options.batch_size, options.draws) == (300, 2, 300, 300)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("f2-wp", {"dof": 4}),
        ("f2-wp", {"likelihood": "t"}),
        ("f2-wp", {"noise": "variational"}),
        ("n-iwp", {"noise": "variational"}),
        ("f2-wp", {"mean": "identity"}),
        ("f2-wp", {"kernel": gpytorch.kernels.ScaleKernel(gpytorch.kernels.MaternKernel(0.5))}),
        ("f2-wp", {"kernel": gpytorch.kernels.RBFKernel() + gpytorch.kernels.LinearKernel()}),
        ("f2-wp", {"learn_inducing": True}),
        ("f2-wp", {"batch_size": 80}),
        ("f2-wp", {"samples": 5}),
        ("f2-wp", {"time": "calendar"}),
        ("f2-wp", {"posterior": "full"}),
        ("n-wp", {"scale": "diagonal"}),
    ],
    ids=lambda value: value if isinstance(value, str) else next(iter(value)),
)
def test_each_option_takes_effect_and_fits_the_same_data(name, options):
    plain, changed = forecast(name).covariances, forecast(name, **options).covariances
    assert 1e-9 < divergence(plain, changed) < 0.25


def test_the_closed_form_mean_is_the_mean_of_the_draws():
    drawn = forecast(draws=20_000)
    assert divergence(drawn.covariances, drawn.draws.dense().mean(axis=0)) < 1e-4
    lower, upper = drawn.volatility_band()
    assert ((lower < drawn.volatility()) & (drawn.volatility() < upper)).all(axis=None)


def test_the_t_likelihood_finds_heavy_tails():
    random = np.random.default_rng(0)
    normal = random.standard_normal((1000, 4))
    heavy = normal / np.sqrt(random.chisquare(5, (1000, 1)) / 5)
    assert forecast(returns=frame(heavy), likelihood="t").tail_dof == pytest.approx(5, abs=1)
    assert forecast(returns=frame(normal), likelihood="t").tail_dof > 15


def test_a_fit_that_was_cut_short_says_so():
    diagnostics = forecast(steps=3).diagnostics
    assert not diagnostics.converged
    assert "did not converge" in diagnostics.warnings[0]


def test_progress_rises_to_the_end_with_the_bound_and_the_device():
    seen = []
    riskcov.make_model("f2-wp", steps=30, device="cpu").fit(RETURNS, progress=seen.append)
    assert [step.fraction for step in seen] == pytest.approx([0, 1 / 3, 2 / 3, 1])
    assert seen[-1].bound > seen[0].bound
    assert seen[-1].device == "cpu"


def test_no_tensor_in_a_factored_fit_is_assets_by_assets():
    shapes = set()

    class Watch(TorchDispatchMode):
        def __torch_dispatch__(self, func, types, args=(), kwargs=None):
            result = func(*args, **(kwargs or {}))
            shapes.update(tuple(leaf.shape) for leaf in tree_leaves(result) if isinstance(leaf, torch.Tensor))
            return result

    returns = simulated_returns(60, 97)
    returns.iloc[:30, :5] = np.nan
    with Watch():
        riskcov.make_model("f3-wp", steps=2).fit(returns)
    assert (97, 3) in shapes
    assert not [shape for shape in shapes if shape.count(97) > 1]


def test_full_rank_on_500_assets_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(memory, "usable_memory", lambda: 16e9)
    with pytest.raises(ModelError, match=r"n-wp on 500 assets needs about .* Use default or f10-wp"):
        riskcov.make_model("n-wp").fit(frame(np.random.default_rng(0).standard_normal((1000, 500))))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("f2-wp", {"dof": 1}, "at least 2 degrees of freedom"),
        ("f2-wp", {"time": "lunar"}, "trading or calendar"),
        ("f2-wp", {"samples": 0}, "1 or more"),
        ("f2-wp", {"kernel": "rbf"}, "gpytorch"),
        ("wp", {"noise": "variational"}, "Use n-wp"),
    ],
)
def test_impossible_options_are_refused(name, options, message):
    with pytest.raises(SettingsError, match=message):
        forecast(name, **options)


def test_noise_tames_the_gradient_by_orders_of_magnitude():
    assert gradient_samples(noise=0.0).std() > 100 * gradient_samples(noise=0.01).std()
