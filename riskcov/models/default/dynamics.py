"""C(t), the covariance of what the rescaled factor model leaves: a full-rank Wishart process."""

import numpy as np
import torch

from riskcov.models.default.kernel import RoughKernel
from riskcov.models.wishart.options import Options, Variant
from riskcov.models.wishart.predictive import Predictive
from riskcov.models.wishart.process import Process

OPTIONS = Options(mean="identity", likelihood="t", inducing=24, steps=32, learning_rate=0.15)
SEED = 0  # its random numbers only serve to integrate, so they are fixed, and no figure depends on a seed
ROWS = 1000  # older ones say nothing of today's F
_BLOCKS = 20
_NOISE = 0.01
_SAMPLED = 48
_COPIES = 10
# A t likelihood follows the usual day and discounts bursts. They come again, so their average keeps a share.
_SAMPLE_SHARE = 0.2


def sample_covariance(white: np.ndarray) -> np.ndarray:
    """Of series with gaps, scaled to the identity's size."""
    filled = np.nan_to_num(white) / np.sqrt(np.isfinite(white).sum(axis=0).clip(1))
    sample = filled.T @ filled + np.diag(~filled.any(axis=0))
    return sample / sample.diagonal().mean()


def make_process(white: np.ndarray, axes: np.ndarray, device: torch.device) -> Process:
    """It starts at C = I. A is held at the principal `axes`, so each row of F is one direction of risk."""
    rows, size = white.shape
    start = np.sqrt(1 - _NOISE) * axes, np.full(size, _NOISE)
    variant = Variant(None, inverse=False, noisy=True)
    process = Process(
        white, np.linspace(0, 1, rows), *start, variant, OPTIONS, device, _BLOCKS, RoughKernel(rows - 1, size)
    )
    process.hold_scale()
    process.posterior.learn_amplitudes(size)
    return process


class Dynamics:
    """C on the latest rows and on those to come. Without `moving`, F is held at the identity."""

    def __init__(self, process: Process, sample: np.ndarray, weights: np.ndarray, moving: bool) -> None:
        self._predictive, self._sample, self._moving = Predictive(process), sample, moving
        self._rows, self._level = process.rows, 1.0
        # The variance of all days, wild ones too, is in the factor model. So C averages the identity's size
        # over the rows, under the `weights` that the factor model gave them.
        middles = ((np.arange(_SAMPLED) + 0.5) / _SAMPLED) * weights.sum()
        sampled = self._mean_products(np.searchsorted(weights.cumsum(), middles) + 1 - self._rows)
        self._level = self._of_process(sampled).diagonal(axis1=1, axis2=2).mean()

    def mean(self, steps: np.ndarray) -> np.ndarray:
        """(T, R, R), that many `steps` after the last row."""
        return self._mixed(self._mean_products(steps))

    def draws(self, steps: np.ndarray, assets: int) -> np.ndarray:
        """(S, T, R, R). Fewer of them at a long horizon, by the room that each step takes downstream."""
        entries = max(assets, _COPIES * self._sample.size)
        return self._mixed(self._predictive.drawn_products(self._times(steps), SEED, entries))

    def _times(self, steps: np.ndarray) -> np.ndarray:
        return 1 + steps / (self._rows - 1)

    def _mean_products(self, steps: np.ndarray) -> np.ndarray:
        if self._moving:
            return self._predictive.mean_products(self._times(steps))
        return np.broadcast_to(np.eye(len(self._sample)), (len(steps), *self._sample.shape))

    def _of_process(self, products: np.ndarray) -> np.ndarray:
        scale = self._predictive.scale
        return (scale @ products @ scale.T + np.diag(self._predictive.noise)) / self._level

    def _mixed(self, products: np.ndarray) -> np.ndarray:
        return (1 - _SAMPLE_SHARE) * self._of_process(products) + _SAMPLE_SHARE * self._sample
