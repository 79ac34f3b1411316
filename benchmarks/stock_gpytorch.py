"""The speed baseline: f10-wp with the paper's settings, written the way GPyTorch's tutorials would."""

from collections.abc import Callable

import gpytorch
import pandas as pd
import torch
from gpytorch.kernels import MaternKernel, PeriodicKernel, RBFKernel, RQKernel
from gpytorch.variational import CholeskyVariationalDistribution, VariationalStrategy

FACTORS, INDUCING, BATCH, SAMPLES = 10, 300, 300, 2


class StockProcess(gpytorch.models.ApproximateGP):
    def __init__(self, assets: int) -> None:
        posterior = CholeskyVariationalDistribution(INDUCING, torch.Size([FACTORS**2]))
        super().__init__(VariationalStrategy(self, torch.linspace(0, 1, INDUCING), posterior))
        self.prior_mean = gpytorch.means.ZeroMean()
        self.prior_kernel = MaternKernel(1.5) + RQKernel() + RBFKernel() + PeriodicKernel() * RBFKernel()
        self.loadings = torch.nn.Parameter(torch.randn(assets, FACTORS) / 10)
        self.log_noise = torch.nn.Parameter(torch.zeros(assets))

    def forward(self, times: torch.Tensor) -> gpytorch.distributions.MultivariateNormal:
        return gpytorch.distributions.MultivariateNormal(self.prior_mean(times), self.prior_kernel(times))

    def log_likelihood(self, times: torch.Tensor, returns: torch.Tensor) -> torch.Tensor:
        posterior = self(times)
        latents = torch.distributions.Normal(posterior.mean.T, posterior.stddev.T).rsample((SAMPLES,))
        roots = self.loadings @ latents.unflatten(-1, (FACTORS, FACTORS))
        normal = torch.distributions.LowRankMultivariateNormal(0 * returns, roots, self.log_noise.exp())
        return normal.log_prob(returns).mean()


def one_step(returns: pd.DataFrame, device: torch.device) -> Callable[[], float]:
    """A function that takes one gradient step, and waits for the device to finish it."""
    dtype = torch.float32 if device.type == "mps" else torch.float64
    values = torch.tensor(returns.div(returns.std()).fillna(0).to_numpy(), dtype=dtype, device=device)
    times = torch.linspace(0, 1, len(values), dtype=dtype, device=device)
    process = StockProcess(values.shape[1]).to(device, dtype)
    adam = torch.optim.Adam(process.parameters(), 0.01)

    def step() -> float:
        batch = torch.randperm(len(values), device=device)[:BATCH]
        fit = len(values) * process.log_likelihood(times[batch], values[batch])
        loss = process.variational_strategy.kl_divergence().sum() - fit
        adam.zero_grad()
        loss.backward()
        adam.step()
        return loss.item()

    return step
