"""The diagonal Λ, in units of each asset's variance: absent, by maximum likelihood, or variational."""

import torch
from torch import Tensor, nn
from torch.distributions import Gamma, kl_divergence

# Keeps duplicate assets apart, and the Woodbury terms within the reach of float32.
NOISE_FLOOR = 1e-4
_JITTER = 1e-6


class Noise(nn.Module):
    """No noise, but for the jitter that a Cholesky factor needs."""

    level: Tensor

    def __init__(self, assets: int, inverse: bool) -> None:
        super().__init__()
        self.register_buffer(
            "level", torch.full((assets,), 1 / _JITTER if inverse else _JITTER, device="cpu")
        )

    def mean(self) -> Tensor:
        return self.level

    def sample(self, generator: torch.Generator) -> Tensor:
        return self.mean()

    def divergence(self) -> Tensor | float:
        return 0.0


class FittedNoise(Noise):
    def __init__(self, start: Tensor) -> None:
        nn.Module.__init__(self)
        self.log_excess = nn.Parameter((start - NOISE_FLOOR).clamp_min(0.01 * NOISE_FLOOR).log())

    def mean(self) -> Tensor:
        return NOISE_FLOOR + self.log_excess.exp()


class GammaNoise(FittedNoise):
    """Λ⁻¹ has a gamma posterior per asset, under one gamma prior whose shape and rate are fitted."""

    def __init__(self, start: Tensor, rows: int) -> None:
        super().__init__(start)
        self.log_shape = nn.Parameter(torch.full_like(start, rows / 2).log())
        self.log_prior = nn.Parameter(torch.stack([start.new_ones(()), 1 / start.reciprocal().mean()]).log())

    def sample(self, generator: torch.Generator) -> Tensor:
        posterior = self._posterior()
        # Gamma.rsample takes no generator; this is the reparameterised sampler behind it.
        draw = torch._standard_gamma(posterior.concentration, generator=generator)
        return NOISE_FLOOR + posterior.rate / draw

    def divergence(self) -> Tensor:
        shape, rate = self.log_prior.exp()
        return kl_divergence(self._posterior(), Gamma(shape, rate, validate_args=False)).sum()

    def _posterior(self) -> Gamma:
        # A shape above 1 gives Λ a mean, and this rate makes that mean `self.mean()`.
        excess_shape = self.log_shape.exp()
        return Gamma(1 + excess_shape, excess_shape * self.log_excess.exp(), validate_args=False)
