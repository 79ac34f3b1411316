import numpy as np
import pytest
import torch
from scipy import stats

from riskcov.models.wishart.blocks import Blocks
from riskcov.models.wishart.likelihoods import likelihood_of, log_density
from riskcov.models.wishart.options import Variant

ROWS, ASSETS = 230, 5

pytestmark = [
    pytest.mark.parametrize("name", ["wp", "iwp", "n-wp", "n-iwp", "f2-wp", "f2-iwp"]),
    pytest.mark.parametrize("gaps", [False, True]),
]


class Case:
    def __init__(self, name, gaps):
        random = np.random.default_rng(0)
        self.variant = variant = Variant.named(name)
        self.values = random.standard_normal((ROWS, ASSETS)).astype(np.float32).astype(float)
        if gaps:
            self.values[:50, 1] = self.values[40:45, 3] = self.values[200, 1:] = np.nan
        blocks = Blocks.of(self.values, np.linspace(0, 1, ROWS), torch.device("cpu"), about=100)
        doubled = {name: getattr(blocks, name).double() for name in ("values", "observed")}
        self.blocks = Blocks(**{**vars(blocks), **doubled})
        rank = variant.factors or ASSETS
        noise = (
            random.uniform(0.3, 1, ASSETS)
            if variant.noisy
            else np.full(ASSETS, 1e9 if variant.inverse else 0.0)
        )
        scale = np.eye(ASSETS, rank) + 0.3 * random.standard_normal((ASSETS, rank))
        latents = random.standard_normal((len(blocks.times), rank, rank + 2))
        self.inputs = [torch.tensor(array, requires_grad=True) for array in (scale, noise, latents)]

    def ours(self, tail_dof=None):
        scale, noise, latents = self.inputs
        terms = likelihood_of(self.variant)(self.blocks, scale, noise)(latents)
        return log_density(*terms, self.blocks.counts, tail_dof)[self.blocks.filled.bool()]

    def rows(self):
        """Each row's observed returns, and their covariance by the dense definition."""
        scale, noise, latents = self.inputs
        product = scale @ latents @ latents.mT @ scale.T
        covariances = (
            (product + (1 / noise).diag()).inverse() if self.variant.inverse else product + noise.diag()
        )
        for block, row in zip(self.blocks.filled.nonzero()[:, 0], self.values, strict=True):
            seen = ~np.isnan(row)
            yield row[seen], covariances[block][seen][:, seen]


def test_normal_density_and_gradients_equal_the_dense_ones(name, gaps):
    case = Case(name, gaps)
    normal = torch.distributions.MultivariateNormal
    dense = torch.stack(
        [normal(torch.zeros(len(y)).double(), c).log_prob(torch.tensor(y)) for y, c in case.rows()]
    )
    ours = case.ours()
    assert torch.allclose(ours, dense, rtol=1e-8)
    for mine, theirs in zip(*(torch.autograd.grad(x.sum(), case.inputs) for x in (ours, dense)), strict=True):
        assert torch.allclose(mine, theirs, rtol=1e-6, atol=1e-8)


def test_t_density_equals_scipys_with_that_covariance(name, gaps):
    case = Case(name, gaps)
    dense = [stats.multivariate_t.logpdf(y, 0 * y, c.detach() * 3.5 / 5.5, df=5.5) for y, c in case.rows()]
    assert np.allclose(case.ours(torch.tensor(5.5).double()).detach(), dense, rtol=1e-8)
