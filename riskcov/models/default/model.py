"""The default model, which takes no settings: it learns its factors and its memory from the returns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import torch

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.default.assembly import Assembly
from riskcov.models.default.holdout import hold_out
from riskcov.models.default.learnt import Learnt
from riskcov.models.default.loadings import StaticModel, recency
from riskcov.models.default.rescaling import Rescaling
from riskcov.models.default.tails import tail_dof
from riskcov.models.default.uncertainty import Sampler
from riskcov.models.forecast import Diagnostics
from riskcov.models.memory import require_memory
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window
from riskcov.models.wishart import state
from riskcov.models.wishart.device import check_device_name, run_on
from riskcov.models.wishart.kernels import rough_kernel
from riskcov.models.wishart.options import Options, Variant
from riskcov.models.wishart.predictive import Predictive
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.timeline import future_times, past_times
from riskcov.models.wishart.training import Trace, diagnose, train
from riskcov.progress import Progress, Reporter, portion

PARTS = ("wishart", "trends", "season", "echo", "recency", "shrinkage", "equal-factor")
_OPTIONS = Options(mean="identity", likelihood="t", inducing=48, steps=60, learning_rate=0.06)
_UPDATE_STEPS = 4
_BYTES_PER_RETURN = 160


class DefaultModel(Model):
    def __init__(self, name: str, seed: int = 0, device: str = "auto") -> None:
        super().__init__(name, seed)
        check_device_name(device)
        self.device = device
        self.without: frozenset[str] = frozenset()

    def leaving_out(self, *parts: str) -> "DefaultModel":
        """This model less some of `PARTS`, to measure what they add."""
        model = DefaultModel(self.name, self.seed, self.device)
        model.without = frozenset(parts)
        return model

    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> FittedModel:
        rows, assets = window.values.shape
        require_memory(
            self.name, _BYTES_PER_RETURN * rows * assets, assets, "Use fewer assets or a shorter history."
        )
        recipe = repr((self.name, sorted(self.without), min(_OPTIONS.inducing, rows)))
        earlier = start if state.can_resume(start, window, recipe) else None
        saved = dict(earlier or state.origin_of(window, recipe))
        learnt = Learnt(saved, "learnt.")

        progress(Progress(0.0, "Rescaling the returns"))
        rescaling = Rescaling(window, learnt, self.without)
        progress(Progress(0.15, "Choosing the memory"))
        half_life, optimism = learnt.once("holdout", lambda: hold_out(rescaling))
        if "recency" in self.without:
            half_life = np.inf
        static = _long_run(rescaling, half_life, learnt)
        # Factor multipliers were measured on the split's factors, so the process must use the same axes.
        rotation = static.rotation_toward(rescaling.split)

        def work(device: torch.device) -> tuple[Process, Trace]:
            process = _process(rescaling, window, static.loadings @ rotation, static.noise, device)
            stage = portion(progress, 0.4, 1)
            if earlier is None:
                return process, train(process, _OPTIONS.steps, self.seed, stage)
            return process, state.resume(process, earlier, _UPDATE_STEPS, self.seed, stage)

        (process, trace), device, notes = run_on(self.device, work)
        saved.update(state.save_process(process, trace))
        diagnostics = diagnose(self, process, trace, device, notes, warm=earlier is not None)
        details = {
            **diagnostics.details,
            "half_life": round(min(half_life, 1e9)),
            "optimism": round(float(optimism), 3),
        }
        ahead = static if "shrinkage" in self.without else static.for_new_rows()
        parts = _Parts(
            rescaling,
            Predictive(process),
            ahead.loadings @ rotation,
            ahead.noise,
            half_life,
            1.0 if "equal-factor" in self.without else optimism,
        )
        return FittedDefault(self, window, replace(diagnostics, details=details), parts, saved)


@dataclass(frozen=True, eq=False)
class _Parts:
    rescaling: Rescaling
    predictive: Predictive
    loadings: np.ndarray
    noise: np.ndarray
    half_life: float
    optimism: float


class FittedDefault(FittedModel):
    def __init__(
        self, model: DefaultModel, window: Window, diagnostics: Diagnostics, parts: _Parts, saved: Arrays
    ) -> None:
        super().__init__(model, window, diagnostics)
        self._parts, self._saved, self._constant = parts, saved, "wishart" in model.without
        self._times = past_times(window.dates, "trading")
        # Under a t likelihood F follows the usual day. The variance of all days is in A, so F Fᵀ is set to
        # average the identity's size over the rows that A was fitted to.
        sampled = slice(None, None, -max(len(self._times) // 64, 1))
        sizes = np.trace(parts.predictive.mean_products(self._times[sampled].copy()), axis1=1, axis2=2)
        weights = recency(len(self._times), parts.half_life)[sampled]
        self._level = np.average(sizes, weights=weights) / parts.loadings.shape[1]
        now = parts.rescaling.past(slice(-1, None))
        self._assembly = Assembly.of(
            parts.loadings, parts.noise, self._products(self._times[-1:]), now, parts.optimism
        )
        self._tail_dof = float(Learnt(saved, "learnt.").once("tail_dof", self._fit_tail))

    def state(self) -> Arrays:
        return dict(self._saved)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        parts, seed = self._parts, self._model.seed
        times, ahead = future_times(self._window.dates, dates, "trading"), parts.rescaling.ahead(dates)
        mean = self._assembly.covariances(self._products(times), ahead)

        def draws() -> CovarianceStack:
            products = parts.predictive.drawn_products(times, seed, len(parts.noise)) / self._level
            return Sampler(self._assembly, parts.rescaling, self._window.values, seed).draws(
                products, ahead, mean
            )

        return Prediction(mean, draws, self._tail_dof, self._assembly.optimism)

    def _history(self, rows: int) -> CovarianceStack:
        latest = slice(-rows, None)
        return self._assembly.covariances(
            self._products(self._times[latest]), self._parts.rescaling.past(latest)
        )

    def _products(self, times: np.ndarray) -> np.ndarray:
        size = self._parts.loadings.shape[1]
        if self._constant:
            return np.broadcast_to(np.eye(size), (len(times), size, size))
        return self._parts.predictive.mean_products(times) / self._level

    def _fit_tail(self) -> float:
        """From the equal-weight portfolio: what does not diversify away is what a portfolio's tail is made of."""
        rows = min(len(self._times), 1000)
        weights = self._parts.rescaling.seen[-rows:].astype(float)
        variances = self._history(rows).portfolio_variances(weights)
        returns = np.nansum(self._window.values[-rows:], axis=1)
        return tail_dof(returns[variances > 0] / np.sqrt(variances[variances > 0]))


def _long_run(rescaling: Rescaling, half_life: float, learnt: Learnt) -> StaticModel:
    """A and Λ. An update takes one round of factor analysis from where they were."""
    values, seen, factors = rescaling.values, rescaling.seen, rescaling.split.loadings.shape[1]

    def estimate(earlier: np.ndarray | None) -> np.ndarray:
        if earlier is None:
            return StaticModel.fit(values, seen, factors, half_life).packed()
        return StaticModel.fit(values, seen, factors, half_life, 1, StaticModel.unpacked(earlier)).packed()

    return StaticModel.unpacked(learnt.renew("long_run", estimate))


def _process(
    rescaling: Rescaling, window: Window, scale: np.ndarray, noise: np.ndarray, device: torch.device
) -> Process:
    """A process with A and Λ held, so that a step's cost does not depend on the number of assets."""
    rows, factors = len(window.dates), scale.shape[1]
    options = replace(_OPTIONS, kernel=rough_kernel(rows - 1, factors))
    values = np.where(rescaling.seen, rescaling.values, np.nan)
    variant = Variant(factors, inverse=False, noisy=True)
    process = Process(values, past_times(window.dates, "trading"), scale, noise, variant, options, device)
    process.hold_scale()
    return process
