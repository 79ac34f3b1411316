"""The default model, which takes no settings: it learns its factors and their dynamics from the returns."""

from dataclasses import replace

import numpy as np
import torch

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model
from riskcov.models.default.cross_validation import cross_validated_bias
from riskcov.models.default.dynamics import OPTIONS, ROWS, SEED, Dynamics, make_process, sample_covariance
from riskcov.models.default.fitted import Components, FittedDefault
from riskcov.models.default.fitted_state import FittedState
from riskcov.models.default.loadings import StaticModel, age_weights
from riskcov.models.default.rescaling import Rescaling
from riskcov.models.default.structure import Structure
from riskcov.models.memory import require_memory
from riskcov.models.window import Window
from riskcov.models.wishart import state
from riskcov.models.wishart.device import run_on
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.training import RESTARTS, Trace, diagnose, train
from riskcov.progress import Progress, Reporter, portion

PARTS = (
    "wishart",
    "variance-forecast",
    "market",
    "seasonality",
    "earnings",
    "age-weights",
    "shrinkage",
    "equal-factor",
)
_UPDATE_STEPS = (1, 8)  # one for each new row, within these bounds
_BYTES_PER_RETURN = 160
_LAYOUT = 1  # raise it when the saved arrays change, so that an older state leads to a fresh fit


class DefaultModel(Model):
    rows_followed = 125

    def __init__(self, name: str, seed: int = 0, device: str = "auto") -> None:
        super().__init__(name, seed)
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
        recipe = repr((self.name, sorted(self.without), min(OPTIONS.inducing, rows), _LAYOUT))
        earlier = start if state.can_resume(start, window, recipe) else None
        weights = np.ones(rows) if "age-weights" in self.without else age_weights(rows, assets)

        def work(device: torch.device) -> tuple[Components, Process, Trace, Arrays]:
            saved = dict(earlier or state.origin_of(window, recipe))
            fitted = FittedState(saved, "learnt.")
            progress(Progress(0.0, "Rescaling the returns"))
            rescaling = Rescaling(window, fitted, self.without, device)
            progress(Progress(0.2, "Fitting the factors"))
            bias = float(fitted.once("optimism", lambda: cross_validated_bias(rescaling)))
            structure = self._structure(rescaling, weights, fitted)
            white = structure.whitened(rescaling, weights[-ROWS:])
            sample = sample_covariance(white)
            axes = fitted.once("axes", lambda: np.linalg.eigh(sample)[1])
            process, stage = make_process(white, axes, device), portion(progress, 0.4, 1)
            if earlier is None:
                trace = train(process, OPTIONS.steps, SEED, stage, restarts=RESTARTS)
            else:
                steps = int(np.clip(state.new_rows(earlier, window), *_UPDATE_STEPS))
                trace = state.resume(process, earlier, steps, SEED, stage)
            dynamics = Dynamics(process, sample, weights[-ROWS:], moving="wishart" not in self.without)
            return Components(rescaling, structure, dynamics, bias), process, trace, saved

        ((rescaling, structure, dynamics, bias), process, trace, saved), device, notes = run_on(
            self.device, work
        )
        saved.update(state.save_process(process, trace, window))
        diagnostics = diagnose(self, process, trace, device, notes, warm=earlier is not None)
        details = {"factors": structure.loadings.shape[1], "optimism": round(bias, 3)}
        diagnostics = replace(diagnostics, details=diagnostics.details | details)
        structure, left = structure.with_equal_factor(
            rescaling.past(slice(-1, None)), 1.0 if "equal-factor" in self.without else bias
        )
        return FittedDefault(
            self, window, diagnostics, Components(rescaling, structure, dynamics, left), saved
        )

    def _structure(self, rescaling: Rescaling, weights: np.ndarray, fitted: FittedState) -> Structure:
        """A and Λ. An update takes one round of factor analysis from where they were."""
        data = rescaling.values, rescaling.seen, rescaling.split.loadings.shape[1], weights

        def estimate(earlier: np.ndarray | None) -> np.ndarray:
            if earlier is None:
                return StaticModel.fit(*data).packed()
            return StaticModel.fit(*data, 1, StaticModel.unpacked(earlier)).packed()

        static = StaticModel.unpacked(fitted.renew("long_run", estimate))
        ahead = static if "shrinkage" in self.without else static.for_new_rows()
        # Factor multipliers were measured on the split's factors, so A must have the same axes.
        loadings = ahead.loadings @ static.rotation_toward(rescaling.split)
        return Structure.of(loadings, ahead.noise, rescaling.tame)
