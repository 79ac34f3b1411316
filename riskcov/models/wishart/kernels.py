"""Kernels over time. Inputs run from 0 at the first row to 1 at the last."""

import torch
from gpytorch import kernels
from gpytorch.constraints import Positive


def paper_kernel(span: float) -> kernels.Kernel:
    """Matérn 3/2 + rational quadratic + RBF + periodic x RBF, for a window of `span` periods.

    The RBF part starts long and large: with a zero mean, it alone holds the long-run covariance.
    """
    periodic = kernels.PeriodicKernel(lengthscale_constraint=_logged(), period_length_constraint=_logged())
    periodic.lengthscale = 2.0
    periodic.period_length = 63 / span
    return kernels.AdditiveKernel(
        _scaled(_with_length(kernels.MaternKernel, 20 / span, nu=1.5), 0.004),
        _scaled(_with_length(kernels.RQKernel, 120 / span), 0.004),
        _scaled(_with_length(kernels.RBFKernel, 5.0), 0.1),
        _scaled(periodic * _with_length(kernels.RBFKernel, 250 / span), 0.0005),
    )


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
