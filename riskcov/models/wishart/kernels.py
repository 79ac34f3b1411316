"""Kernels over time. Inputs run from 0 at the first row to 1 at the last."""

import torch
from gpytorch import kernels
from gpytorch.constraints import Positive
from torch import Tensor


def paper_kernel(span: float) -> kernels.Kernel:
    """Matérn 3/2 + rational quadratic + RBF + periodic x RBF, for a window of `span` periods.

    The RBF part starts long and large: with a zero mean, it alone holds the long-run covariance.
    """
    periodic = kernels.PeriodicKernel(lengthscale_constraint=_logged(), period_length_constraint=_logged())
    periodic.lengthscale = 2.0
    periodic.period_length = 63 / span
    return _FusedSum(
        _scaled(_with_length(kernels.MaternKernel, 20 / span, nu=1.5), 0.004),
        _scaled(_with_length(kernels.RQKernel, 120 / span), 0.004),
        _scaled(_with_length(kernels.RBFKernel, 5.0), 0.1),
        _scaled(periodic * _with_length(kernels.RBFKernel, 250 / span), 0.0005),
    )


class _FusedSum(kernels.AdditiveKernel):
    """The sum of `paper_kernel` from one matrix of lags. Part by part, it takes nearly half of a fit."""

    def __call__(self, x1: Tensor, x2: Tensor | None = None, diag: bool = False) -> Tensor:
        """Between times (T, 1) and (U, 1), at once and not lazily."""
        x2 = x1 if x2 is None else x2
        matern, quadratic, smooth, seasonal = (part.base_kernel for part in self.kernels)
        periodic, fading = seasonal.kernels
        lags = (x1 - x2).mT if diag else x1 - x2.mT
        halves, rough = lags.square() / 2, lags.abs() * (3**0.5 / matern.lengthscale)
        waves = (lags * (torch.pi / periodic.period_length)).sin().square()
        logs = [
            rough.log1p() - rough,
            (halves / (quadratic.alpha * quadratic.lengthscale**2)).log1p() * -quadratic.alpha,
            halves * -(smooth.lengthscale**-2),
            waves * (-2 / periodic.lengthscale) - halves * fading.lengthscale**-2,
        ]
        parts = [log.exp() * part.outputscale for log, part in zip(logs, self.kernels, strict=True)]
        total = sum(parts[1:], parts[0])
        return total.squeeze(-2) if diag else total


def _logged() -> Positive:
    """Steps in the logarithm suit lengths and variances, which range over orders of magnitude."""
    return Positive(transform=torch.exp, inv_transform=torch.log)


def _with_length(kind: type[kernels.Kernel], length: float, **options: float) -> kernels.Kernel:
    kernel = kind(lengthscale_constraint=_logged(), **options)
    kernel.lengthscale = length
    return kernel


def _scaled(base: kernels.Kernel, variance: float) -> kernels.Kernel:
    kernel = kernels.ScaleKernel(base, outputscale_constraint=_logged())
    kernel.outputscale = variance
    return kernel
