"""The sparse variational posterior over L latent Gaussian processes that share one kernel.

It is whitened: f(x) = φ(x) v with φ(x) = k(x, Z) chol(Kzz)⁻ᵀ and the prior v ~ N(0, I). So Kzz is factored
once, whatever L is.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from riskcov.models.wishart.blocks import Blocks
from riskcov.models.wishart.device import identity_like

_SHARE_STEP = 0.2  # the bound is sharp in the share, so it takes smaller steps than the rest
_DIAGONAL = 0.5  # the log amplitude that the diagonal starts with: variances move more than correlations
_JITTER = {torch.float64: 1e-6, torch.float32: 1e-3}


@dataclass(frozen=True)
class Marginals:
    """Means (T, L), variances (T, 1 or L), and the posterior's divergence from its prior."""

    mean: Tensor
    variance: Tensor
    divergence: Tensor


class Posterior(nn.Module):
    """`resting` (L,) is the value that each latent starts at, at all times.

    The prior mean is zero, as in the paper, or with `reverting` a learnt share of that value.
    """

    resting: Tensor
    data_times: Tensor
    data_rows: Tensor

    def __init__(
        self, kernel: nn.Module, inducing: Tensor, resting: Tensor, blocks: Blocks, *, reverting: bool
    ) -> None:
        super().__init__()
        self.kernel = kernel
        self.inducing = nn.Parameter(inducing)
        self.offsets = nn.Parameter(resting.new_zeros(len(inducing), len(resting)))
        self.reverting = reverting
        self.log_amplitudes: nn.Parameter | None = None
        self.log_share = nn.Parameter(resting.new_zeros(()), requires_grad=reverting)
        self.register_buffer("resting", resting, persistent=False)
        self.register_buffer("data_times", blocks.times, persistent=False)
        self.register_buffer("data_rows", blocks.filled.sum(-1).to(inducing.dtype), persistent=False)

    def marginals(self, times: Tensor) -> Marginals:
        raise NotImplementedError

    def joint(self, times: Tensor) -> tuple[Tensor, Tensor]:
        """Means (T, L) and covariances (1 or L, T, T)."""
        raise NotImplementedError

    def learn_amplitudes(self, size: int) -> None:
        """Let each row of a square F, and its diagonal, stray from the prior mean by a factor of its own."""
        self.log_amplitudes = nn.Parameter(self.offsets.new_zeros(size + 1))

    def amplitudes(self) -> Tensor | float:
        """Those factors, for each latent. The covariances of `joint` leave them out."""
        if (logs := self.log_amplitudes) is None:
            return 1.0
        return (
            logs[:-1, None].expand(-1, len(logs) - 1).flatten() + (logs[-1] + _DIAGONAL) * self.resting
        ).exp()

    def hold_kernel(self) -> None:
        """Stop learning all but the posterior itself."""
        self.kernel.requires_grad_(False)
        self.inducing.requires_grad_(False)
        if self.log_amplitudes is not None:
            self.log_amplitudes.requires_grad_(False)

    def _prior_mean(self) -> Tensor | float:
        return (_SHARE_STEP * self.log_share).exp() * self.resting if self.reverting else 0.0

    def _features(self, times: Tensor) -> tuple[Tensor, Tensor]:
        """φ (T, M), and the prior variance (T,) that the inducing points leave unexplained."""
        count = len(self.inducing)
        # One call for both matrices: at these sizes a kernel costs per call, not per entry.
        both = self.kernel(torch.cat([self.inducing, times])[:, None], self.inducing[:, None]).to_dense()
        gram = both[:count]
        jitter = _JITTER[gram.dtype] * gram.diagonal().mean() * identity_like(gram)
        root = torch.linalg.cholesky_ex(gram + jitter).L
        features = torch.linalg.solve_triangular(root.mT, both[count:], upper=True, left=False)
        prior = gram[0, 0] if self.kernel.is_stationary else self.kernel(times[:, None], diag=True)
        return features, (prior - features.square().sum(-1)).clamp_min(0)

    def _unexplained(self, times: Tensor, features: Tensor) -> Tensor:
        return self.kernel(times[:, None]).to_dense() - features @ features.mT

    def _regression(self, features: Tensor, information: Tensor | float) -> tuple[Tensor, Tensor]:
        """R with R Rᵀ = (I + β ΦᵀΦ)⁻¹, and the R⁻¹ v that holds a latent near 1 on the training rows."""
        weighted = features.mT * (information * self.data_rows)
        identity = identity_like(features)
        factor = torch.linalg.cholesky_ex(identity + weighted @ features).L
        root = torch.linalg.solve_triangular(factor.mT, identity, upper=True)
        return root, root.mT @ weighted.sum(-1)


@dataclass(frozen=True)
class _Design:
    root: Tensor  # (M, M)
    level: Tensor  # (M,)
    whitened: Tensor  # φ R, (T, M)
    variance: Tensor  # (T, 1)
    divergence: Tensor  # of one latent's covariance


class SharedPosterior(Posterior):
    """All latents share the covariance (I + β ΦᵀΦ)⁻¹, where β is what one row tells about one latent.

    `offsets` are in units of that covariance, so a plain gradient step on them is a natural one.
    """

    def __init__(
        self, kernel: nn.Module, inducing: Tensor, resting: Tensor, blocks: Blocks, *, reverting: bool
    ) -> None:
        super().__init__(kernel, inducing, resting, blocks, reverting=reverting)
        self.log_information = nn.Parameter(inducing.new_zeros(()))
        self._held: _Design | None = None

    def hold_kernel(self) -> None:
        """With the kernel and β fixed, steps reuse one set of features."""
        super().hold_kernel()
        self.log_information.requires_grad_(False)

    def marginals(self, times: Tensor) -> Marginals:
        learning = self.log_information.requires_grad
        if times is self.data_times and self._held is not None and not learning:
            design = self._held
        else:
            design = self._design(times)
            if times is self.data_times:
                self._held = None if learning else design
        weights = self.offsets if self.reverting else self.offsets + design.level[:, None] * self.resting
        divergence = len(self.resting) * design.divergence + (design.root @ weights).square().sum() / 2
        amplitudes = self.amplitudes()
        mean = self._prior_mean() + design.whitened @ (weights * amplitudes)
        return Marginals(mean, design.variance * amplitudes**2, divergence)

    def joint(self, times: Tensor) -> tuple[Tensor, Tensor]:
        whitened = self._design(times).whitened
        covariance = self._unexplained(times, self._features(times)[0]) + whitened @ whitened.mT
        return self.marginals(times).mean, covariance[None]

    def _design(self, times: Tensor) -> _Design:
        trained = len(self.data_times)
        both = times if times is self.data_times else torch.cat([self.data_times, times])
        features, unexplained = self._features(both)
        root, level = self._regression(features[:trained], self.log_information.exp())
        whitened = features[-len(times) :] @ root
        variance = unexplained[-len(times) :] + whitened.square().sum(-1)
        divergence = (root.square().sum() - len(root)) / 2 - root.diagonal().log().sum()
        parts = (root, level, whitened, variance[:, None], divergence)
        return _Design(*(part.to(self.offsets.dtype) for part in parts))


class FullPosterior(Posterior):
    """The paper's posterior: each latent has a covariance of its own. `offsets` are the means of v."""

    def __init__(
        self, kernel: nn.Module, inducing: Tensor, resting: Tensor, blocks: Blocks, *, reverting: bool
    ) -> None:
        super().__init__(kernel, inducing, resting, blocks, reverting=reverting)
        with torch.no_grad():
            root, level = self._regression(self._features(self.data_times)[0], 1.0)
            if not reverting:
                self.offsets.copy_((root @ level)[:, None] * resting)
        self.roots = nn.Parameter(root.to(resting.dtype).repeat(len(resting), 1, 1))

    def marginals(self, times: Tensor) -> Marginals:
        features, unexplained = (part.to(self.offsets.dtype) for part in self._features(times))
        roots = self.roots.triu()
        variance = unexplained + (features @ roots).square().sum(-1)
        spread = roots.square().sum() + self.offsets.square().sum() - self.offsets.numel()
        divergence = spread / 2 - roots.diagonal(dim1=-2, dim2=-1).abs().log().sum()
        return Marginals(self._prior_mean() + features @ self.offsets, variance.mT, divergence)

    def joint(self, times: Tensor) -> tuple[Tensor, Tensor]:
        features, _ = self._features(times)
        whitened = features @ self.roots.triu()
        return self._prior_mean() + features @ self.offsets, self._unexplained(
            times, features
        ) + whitened @ whitened.mT
