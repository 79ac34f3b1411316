"""Covariances from a trained process, in float64 on the CPU."""

import copy

import numpy as np
import torch

from riskcov.models.stack import CovarianceStack
from riskcov.models.wishart.device import CPU
from riskcov.models.wishart.process import Process

_MOST_DRAWN_ENTRIES = 2_000_000  # of one step
_FEWEST_DRAWS = 40
_JITTER = 1e-8  # of the posterior variance: a smooth kernel makes neighbouring times all but identical


class Predictive:
    """A process's posterior over Σ, for standardised returns."""

    def __init__(self, process: Process) -> None:
        self._variant, self._options, self._shape = process.variant, process.options, process.shape
        with torch.no_grad():
            self.scale = process.scale().cpu().double().numpy()
            self.noise = process.noise.mean().cpu().double().numpy()
            tail_dof = process.tail_dof()
        self.tail_dof = None if tail_dof is None else float(tail_dof)
        self._posterior = copy.deepcopy(process.posterior).requires_grad_(False).to(CPU).double()

    def mean_products(self, times: np.ndarray) -> np.ndarray:
        """E[F Fᵀ] = M Mᵀ + diag(row sums of the variances), (T, K, K)."""
        marginals = self._posterior.marginals(torch.tensor(times, device=CPU))
        mean = marginals.mean.unflatten(-1, self._shape)
        spread = marginals.variance.expand_as(marginals.mean).unflatten(-1, self._shape).sum(-1)
        return (mean @ mean.mT + spread.diag_embed()).numpy()

    def drawn_products(self, times: np.ndarray, seed: int, entries: int) -> np.ndarray:
        """Joint draws of F Fᵀ, (S, T, K, K); fewer where, at `entries` a step, they would fill the memory.

        Further `times` leave the draws of the earlier ones as they are.
        """
        mean, covariance = self._posterior.joint(torch.tensor(times, device=CPU))
        variances = covariance.diagonal(dim1=-2, dim2=-1)
        root = torch.linalg.cholesky(covariance + (_JITTER * variances + 1e-12).diag_embed())
        count = min(self._options.draws, max(_MOST_DRAWN_ENTRIES // max(len(mean.T), entries), _FEWEST_DRAWS))
        generator = torch.Generator(CPU).manual_seed(seed)
        by_time = [torch.randn((count, len(mean.T)), generator=generator, device=CPU) for _ in times]
        shocks = torch.stack(by_time, dim=1).double()
        paths = root[0] @ shocks if len(root) == 1 else torch.einsum("ltu,sul->stl", root, shocks)
        latents = paths.mul_(self._posterior.amplitudes()).add_(mean).unflatten(-1, self._shape)
        return (latents @ latents.mT).numpy()

    def covariances(self, products: np.ndarray) -> CovarianceStack:
        """Σ for each F Fᵀ. Given E[F Fᵀ], an inverse process yields the inverse of its mean precision."""
        scale, noise, ones = self.scale, self.noise, np.ones(len(self.noise))
        if not self._variant.inverse:
            return CovarianceStack(scale, products, noise, ones)
        if self._variant.factors is None:
            inverse = np.linalg.inv(scale @ products @ scale.T + np.diag(1 / noise))
            return CovarianceStack.from_dense((inverse + inverse.mT) / 2)
        basis = noise[:, None] * scale
        cores = np.linalg.solve(np.eye(scale.shape[1]) + products @ (scale.T @ basis), products)
        return CovarianceStack(basis, -(cores + cores.mT) / 2, noise, ones)
