"""The Wishart stage: C(t), the covariance of what the factor model leaves, as a full-rank Wishart process."""

from dataclasses import dataclass, replace

import numpy as np
import torch

from riskcov.models.arrays import Arrays
from riskcov.models.constants import CONSTANTS
from riskcov.models.default.factors import Factors
from riskcov.models.default.kernel import RoughKernel
from riskcov.models.wishart import state
from riskcov.models.wishart.options import Options, Variant
from riskcov.models.wishart.predictive import Predictive
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.training import RESTARTS, Trace, train
from riskcov.progress import Reporter

SEED = 0  # its random numbers only serve to integrate, so they are fixed, and no figure depends on a seed
_OPTIONS = Options(
    mean="identity",
    likelihood="t",
    inducing=CONSTANTS.inducing_points,
    steps=CONSTANTS.training_steps,
    learning_rate=CONSTANTS.learning_rate,
)
_MATRIX_COPIES, _VECTOR_COPIES = 10, 6  # that each draw takes, on its way to a covariance


@dataclass(frozen=True, eq=False)
class Dynamics:
    """C on the latest `rows` and on those to come: a mix of the process and the `sample` covariance.

    The process is divided by `level`. Unless it `moves`, F is held at the identity. `axes` are the sample's.
    """

    predictive: Predictive
    sample: np.ndarray
    axes: np.ndarray
    rows: int
    moves: bool
    level: float = 1.0

    def mean(self, steps: np.ndarray) -> np.ndarray:
        """(T, R, R), that many `steps` after the last row."""
        return self._mixed(self._mean_products(steps))

    def draws(self, steps: np.ndarray, assets: int) -> np.ndarray:
        """(S, T, R, R). There are fewer draws where so many `assets` would fill the memory."""
        entries = max(_VECTOR_COPIES * assets, _MATRIX_COPIES * self.sample.size)
        return self._mixed(self.predictive.drawn_products(self._times(steps), SEED, entries))

    def averaging_one(self, row_weights: np.ndarray) -> "Dynamics":
        """Rescaled so that the process averages the identity's size over the rows, under these weights.

        The factor model already has the variance of all days, wild ones too, which a t likelihood discounts.
        """
        middles = (np.arange(CONSTANTS.level_samples) + 0.5) / CONSTANTS.level_samples * row_weights.sum()
        sampled = self._mean_products(np.searchsorted(row_weights.cumsum(), middles) + 1 - self.rows)
        return replace(self, level=self.level * self._of_process(sampled).diagonal(axis1=1, axis2=2).mean())

    def _times(self, steps: np.ndarray) -> np.ndarray:
        return 1 + steps / (self.rows - 1)

    def _mean_products(self, steps: np.ndarray) -> np.ndarray:
        if self.moves:
            return self.predictive.mean_products(self._times(steps))
        return np.broadcast_to(np.eye(len(self.sample)), (len(steps), *self.sample.shape))

    def _of_process(self, products: np.ndarray) -> np.ndarray:
        scale = self.predictive.scale
        return (scale @ products @ scale.T + np.diag(self.predictive.noise)) / self.level

    def _mixed(self, products: np.ndarray) -> np.ndarray:
        share = CONSTANTS.sample_share
        return (1 - share) * self._of_process(products) + share * self.sample


def fit_dynamics(
    factors: Factors,
    earlier: Arrays,
    new_rows: int,
    device: torch.device,
    progress: Reporter,
    without: frozenset[str] = frozenset(),
) -> tuple[Dynamics, Process, Trace]:
    """With the trained process and the record of its training.

    `earlier` is the state of an earlier fit, which has not seen the `new_rows`, or empty for a fresh fit.
    """
    sample = _sample_covariance(factors.whitened)
    axes = earlier["dynamics.axes"] if earlier else np.linalg.eigh(sample)[1]
    process = _make_process(factors.whitened, axes, device)
    if earlier:
        trace = state.resume(
            process, earlier, int(np.clip(new_rows, *CONSTANTS.update_steps)), SEED, progress
        )
    else:
        trace = train(process, _OPTIONS.steps, SEED, progress, restarts=RESTARTS)
    dynamics = Dynamics(Predictive(process), sample, axes, process.rows, moves="wishart" not in without)
    return dynamics.averaging_one(factors.row_weights), process, trace


def _sample_covariance(whitened: np.ndarray) -> np.ndarray:
    """Of series with gaps, scaled to the identity's size."""
    filled = np.nan_to_num(whitened) / np.sqrt(np.isfinite(whitened).sum(axis=0).clip(1))
    sample = filled.T @ filled + np.diag(~filled.any(axis=0))
    return sample / sample.diagonal().mean()


def _make_process(whitened: np.ndarray, axes: np.ndarray, device: torch.device) -> Process:
    """It starts at C = I. A is held at the principal `axes`, so each row of F is one direction of risk."""
    (rows, size), noise = whitened.shape, CONSTANTS.process_noise
    process = Process(
        whitened,
        np.linspace(0, 1, rows),
        np.sqrt(1 - noise) * axes,
        np.full(size, noise),
        Variant(None, inverse=False, noisy=True),
        _OPTIONS,
        device,
        CONSTANTS.time_blocks,
        RoughKernel(rows - 1, size),
    )
    process.hold_scale()
    process.posterior.learn_amplitudes(size)
    return process
