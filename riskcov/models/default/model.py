"""The default model, which takes no settings: it learns its factors and its memory from the returns."""

from dataclasses import replace

import numpy as np
import torch

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model
from riskcov.models.default.fitted import FittedDefault, Parts
from riskcov.models.default.halts import mask_halts
from riskcov.models.default.holdout import hold_out
from riskcov.models.default.learnt import Learnt
from riskcov.models.default.loadings import StaticModel
from riskcov.models.default.rescaling import Rescaling
from riskcov.models.memory import require_memory
from riskcov.models.window import Window
from riskcov.models.wishart import state
from riskcov.models.wishart.device import run_on
from riskcov.models.wishart.kernels import rough_kernel
from riskcov.models.wishart.options import Options, Variant
from riskcov.models.wishart.predictive import Predictive
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.timeline import past_times
from riskcov.models.wishart.training import RESTARTS, Trace, diagnose, train
from riskcov.progress import Progress, Reporter, portion

PARTS = ("wishart", "trends", "season", "echo", "recency", "shrinkage", "equal-factor")
_OPTIONS = Options(mean="identity", likelihood="t", inducing=40, steps=60, learning_rate=0.06)
_BLOCKS = 40
_UPDATE_STEPS = (1, 8)  # one for each new row, within these bounds
_BYTES_PER_RETURN = 160


class DefaultModel(Model):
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
        window = mask_halts(window)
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
                return process, train(process, _OPTIONS.steps, self.seed, stage, restarts=RESTARTS)
            steps = int(np.clip(state.new_rows(earlier, window), *_UPDATE_STEPS))
            return process, state.resume(process, earlier, steps, self.seed, stage)

        (process, trace), device, notes = run_on(self.device, work)
        saved.update(state.save_process(process, trace, window))
        diagnostics = diagnose(self, process, trace, device, notes, warm=earlier is not None)
        details = {
            **diagnostics.details,
            "half_life": round(min(half_life, 1e9)),
            "optimism": round(float(optimism), 3),
        }
        ahead = static if "shrinkage" in self.without else static.for_new_rows()
        parts = Parts(
            rescaling,
            Predictive(process),
            ahead.loadings @ rotation,
            ahead.noise,
            half_life,
            1.0 if "equal-factor" in self.without else optimism,
            moving="wishart" not in self.without,
        )
        return FittedDefault(self, window, replace(diagnostics, details=details), parts, saved)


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
    process = Process(
        values, past_times(window.dates, "trading"), scale, noise, variant, options, device, _BLOCKS
    )
    process.hold_scale()
    return process
