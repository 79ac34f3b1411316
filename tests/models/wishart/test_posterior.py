import gpytorch
import numpy as np
import pytest
import torch
from gpytorch.kernels import AdditiveKernel
from scipy import stats
from torch.distributions import MultivariateNormal, kl_divergence

from riskcov.models.wishart.blocks import Blocks
from riskcov.models.wishart.kernels import paper_kernel
from riskcov.models.wishart.noise import NOISE_FLOOR, GammaNoise
from riskcov.models.wishart.posterior import FullPosterior, SharedPosterior

TIMES = torch.linspace(0, 1, 12, dtype=torch.float64)
AHEAD = torch.tensor([0.33, 1.05, 1.2], dtype=torch.float64)


def posterior(kind, inducing):
    kernel = gpytorch.kernels.MaternKernel(1.5).double()
    kernel.lengthscale = 0.3
    blocks = Blocks.of(np.ones((12, 2)), TIMES.numpy(), torch.device("cpu"))
    return kind(kernel, inducing, torch.tensor([1.0, 0.0]).double(), blocks, reverting=False).requires_grad_(
        False
    )


def covariance(kernel, first, second):
    return kernel(first[:, None], second[:, None]).to_dense()


@pytest.mark.parametrize("kind", [SharedPosterior, FullPosterior])
def test_with_inducing_points_on_the_rows_it_starts_as_exact_gp_regression(kind):
    q = posterior(kind, TIMES.clone())
    cross = covariance(q.kernel, AHEAD, TIMES)
    gain = cross @ (covariance(q.kernel, TIMES, TIMES) + torch.eye(12)).inverse()
    exact = covariance(q.kernel, AHEAD, AHEAD) - gain @ cross.T
    mean, joint = q.joint(AHEAD)
    assert torch.allclose(mean, gain.sum(1)[:, None] * q.resting, atol=1e-4)
    assert torch.allclose(joint[0], exact, atol=1e-4)
    assert torch.allclose(q.marginals(AHEAD).variance[:, 0], exact.diagonal(), atol=1e-4)


@pytest.mark.parametrize("kind", [SharedPosterior, FullPosterior])
def test_divergence_equals_that_of_dense_normals_at_the_inducing_points(kind):
    inducing = TIMES[::3].clone()
    q = posterior(kind, inducing)
    q.offsets += torch.randn(q.offsets.shape, generator=torch.Generator().manual_seed(0))
    mean, joint = q.joint(inducing)
    prior = MultivariateNormal(torch.zeros(4).double(), covariance(q.kernel, inducing, inducing))
    dense = kl_divergence(MultivariateNormal(mean.T, joint), prior).sum()
    assert float(q.marginals(TIMES).divergence) == pytest.approx(float(dense), rel=1e-4)


def test_gamma_noise_has_the_stated_mean_and_divergence():
    noise = GammaNoise(torch.full((40_000,), 0.5), rows=12).requires_grad_(False)
    draws = noise.sample(torch.Generator().manual_seed(0))
    assert draws.mean() == pytest.approx(0.5, rel=0.01)
    precision = 1 / (draws.numpy() - NOISE_FLOOR)
    ratio = stats.gamma.logpdf(precision, 7, scale=1 / 3) - stats.gamma.logpdf(precision, 1, scale=2)
    assert float(noise.divergence()) / 40_000 == pytest.approx(ratio.mean(), rel=0.02)


@pytest.mark.parametrize("diag", [False, True])
def test_the_fused_kernel_and_its_gradients_equal_gpytorch_s_sum(diag):
    fused, generator = paper_kernel(500).double(), torch.Generator().manual_seed(0)
    parameters, times = list(fused.parameters()), torch.rand(40, 1, dtype=torch.float64, generator=generator)
    for parameter in parameters:
        parameter.data += 0.3 * torch.randn(parameter.shape, generator=generator)
    results = []
    for kernel in (fused, AdditiveKernel(*fused.kernels)):
        matrix = kernel(times, diag=True) if diag else kernel(times, times[:9]).to_dense()
        slopes = torch.autograd.grad(
            matrix.sin().sum(), parameters, allow_unused=True, materialize_grads=True
        )
        results.append((matrix, slopes))
    torch.testing.assert_close(*results)
