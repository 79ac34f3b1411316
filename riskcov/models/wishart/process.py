"""The parameters of a Wishart process, and its evidence lower bound."""

import copy
import math

import numpy as np
import torch
from torch import Tensor, nn

from riskcov.models.wishart.blocks import Blocks
from riskcov.models.wishart.device import precise_dtype
from riskcov.models.wishart.likelihoods import Terms, likelihood_of, log_density
from riskcov.models.wishart.noise import FittedNoise, GammaNoise, Noise
from riskcov.models.wishart.options import Options, Variant
from riskcov.models.wishart.posterior import FullPosterior, Posterior, SharedPosterior
from riskcov.models.wishart.timeline import inducing_times

_LEAST_TAIL_DOF = 3.0


class Process(nn.Module):
    """A process on standardised returns (N, D) at `times` (N,), started at A = `scale` and Λ = `noise`."""

    def __init__(
        self,
        values: np.ndarray,
        times: np.ndarray,
        scale: np.ndarray,
        noise: np.ndarray,
        variant: Variant,
        options: Options,
        device: torch.device,
        blocks: int = 100,
        kernel: nn.Module | None = None,
    ) -> None:
        super().__init__()
        self.variant, self.options, self.rows = variant, options, len(values)
        fast = options.preset == "fast"
        self.blocks = Blocks.of(
            values, times, device, blocks if fast and options.batch_size is None else None
        )
        self.shape = (scale.shape[1], options.dof or scale.shape[1])
        resting = np.eye(*self.shape)
        if variant.factors is None and options.scale == "diagonal":
            # A keeps only each row's length, and F starts with the rest.
            length = np.linalg.norm(scale, axis=1)
            scale, resting = length, scale / length[:, None] @ resting

        def on_device(array: np.ndarray | float, dtype: torch.dtype = torch.float32) -> Tensor:
            return torch.tensor(array, dtype=dtype, device=device)

        # A moves by steps in proportion to each asset's specific risk, which is how well it is known.
        self.register_buffer("scale_start", on_device(scale))
        self.scale_change = nn.Parameter(torch.zeros_like(self.scale_start))
        self.register_buffer("scale_step", on_device(_step_sizes(scale, noise, variant)))
        self.noise = _noise(on_device(noise), variant, options, self.rows).to(device)
        self.log_tail = nn.Parameter(on_device(math.log(5.0))) if options.likelihood == "t" else None
        precise = precise_dtype(device)
        if kernel is None:
            from riskcov.models.wishart.kernels import paper_kernel  # loads GPyTorch

            kernel = paper_kernel(self.rows - 1) if options.kernel is None else copy.deepcopy(options.kernel)
        self.posterior: Posterior = (SharedPosterior if options.posterior == "shared" else FullPosterior)(
            kernel.to(device, precise),
            on_device(inducing_times(times, options.inducing, crowd=fast), precise),
            on_device(resting.ravel()),
            self.blocks,
            reverting=options.mean == "identity",
        )
        self.posterior.inducing.requires_grad_(options.learn_inducing)
        self._held_terms: Terms | None = None

    scale_start: Tensor
    scale_step: Tensor

    def scale(self) -> Tensor:
        scale = self.scale_start + self.scale_step * self.scale_change
        return scale.diag() if scale.ndim == 1 else scale

    def hold_scale(self) -> None:
        """Keep A and Λ as they were given: they are neither learnt nor loaded from an earlier fit."""
        self.scale_change.requires_grad_(False)
        self.noise.requires_grad_(False)

    def tail_dof(self) -> Tensor | None:
        return None if self.log_tail is None else _LEAST_TAIL_DOF + self.log_tail.exp()

    def bound(self, generator: torch.Generator) -> tuple[Tensor, Tensor]:
        """Unbiased estimates of the evidence lower bound and of its expected log-likelihood part."""
        size = self.options.batch_size
        blocks = self.blocks if size is None or size >= self.rows else self.blocks.sample(size, generator)
        marginals = self.posterior.marginals(blocks.times)
        latents = marginals.mean + marginals.variance.sqrt() * self._shocks(marginals.mean, generator)
        logdet, quadratic = self._terms(blocks, generator)(latents.unflatten(-1, self.shape))
        density = log_density(logdet, quadratic, blocks.counts, self.tail_dof())
        fit = (density.mean(0) * blocks.filled).sum() * (self.rows / len(blocks.values))
        return fit - marginals.divergence - self.noise.divergence(), fit

    def _terms(self, blocks: Blocks, generator: torch.Generator) -> Terms:
        """While A and Λ are held fixed, a step does no work that grows with the number of assets."""
        held = blocks is self.blocks and not self.scale_change.requires_grad
        if held and self._held_terms is not None:
            return self._held_terms
        noise = self.noise.mean().detach() if held else self.noise.sample(generator)
        terms = likelihood_of(self.variant)(blocks, self.scale(), noise)
        self._held_terms = terms if held else None
        return terms

    def _shocks(self, like: Tensor, generator: torch.Generator) -> Tensor:
        """Standard normal. The fast preset pairs each with its negative, to cancel most gradient noise."""
        count, paired = self.options.samples, self.options.preset == "fast"
        shape = (-(-count // 2) if paired else count, *like.shape)
        shocks = torch.randn(shape, generator=generator, dtype=like.dtype, device=like.device)
        return torch.cat([shocks, -shocks])[:count] if paired else shocks


def _noise(start: Tensor, variant: Variant, options: Options, rows: int) -> Noise:
    if not variant.noisy:
        return Noise(len(start), variant.inverse)
    return GammaNoise(start, rows) if options.noise == "variational" else FittedNoise(start)


def _step_sizes(scale: np.ndarray, noise: np.ndarray, variant: Variant) -> np.ndarray:
    if scale.ndim == 1:
        return scale
    if variant.factors is None:
        return 0.1 / np.linalg.norm(np.linalg.inv(scale), axis=0)[:, None]
    return 0.2 * noise[:, None] ** (-0.5 if variant.inverse else 0.5)
