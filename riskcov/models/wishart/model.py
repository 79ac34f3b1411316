"""The paper's models: wp, iwp, n-wp, n-iwp, f<K>-wp and f<K>-iwp."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import torch

from riskcov.errors import ModelError, SettingsError
from riskcov.models.arrays import Arrays
from riskcov.models.bands import drawn_steps
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.forecast import Diagnostics
from riskcov.models.link_search import find_links
from riskcov.models.links import Links
from riskcov.models.memory import require_memory
from riskcov.models.registry import takes_links
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window
from riskcov.models.wishart import state
from riskcov.models.wishart.device import run_on
from riskcov.models.wishart.options import Options, Variant
from riskcov.models.wishart.predictive import Predictive
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.start import static_start
from riskcov.models.wishart.stopping import train_by_validation
from riskcov.models.wishart.timeline import future_times, past_times
from riskcov.models.wishart.training import RESTARTS, Trace, diagnose, train
from riskcov.progress import Reporter

_UPDATE_SHARE = 0.2
_MOST_HISTORY_ENTRIES = 10_000_000


class WishartProcess(Model):
    def __init__(self, name: str, seed: int = 0, **options: Any) -> None:
        super().__init__(name, seed)
        self.variant, self.options = Variant.named(name), Options.of(**options)
        self._restarts = 0 if "steps" in options else RESTARTS
        if self.options.noise == "variational" and not self.variant.noisy:
            raise SettingsError(f"{name} has no noise to infer. Use n-{name}, or leave out the noise option.")
        if self.options.links and not takes_links(name):
            raise SettingsError(
                f"{name} takes no links. Use f10-wp or another f<K>-wp, or leave out the option."
            )

    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> FittedModel:
        variant, notes = self._variant_for(window)
        options = self.options
        # The inducing count is part of the recipe because a short window caps it.
        recipe = repr((self.name, replace(options, device=""), min(options.inducing, len(window.dates))))
        recipe += " with links" * options.links
        resumable = (
            options.preset == "fast" and options.kernel is None and state.can_resume(start, window, recipe)
        )
        earlier = start if resumable else None
        origin = state.with_prefix(earlier, "origin.") if earlier else state.origin_of(window, recipe)
        if options.links:
            links = Links.from_arrays(earlier) if earlier else find_links(window.values, window.linkable)
            window, origin = window.with_links(links), origin | links.to_arrays()
        sizes = earlier["sizes"] if earlier else np.sqrt(np.nanmean(window.values**2, axis=0, dtype=float))
        values, times = np.divide(window.values, sizes, dtype=float), past_times(window.dates, options.time)

        def work(device: torch.device) -> tuple[Process, Trace]:
            def build(rows: int) -> Process:
                static = static_start(values[:rows], variant)
                return Process(values[:rows], times[:rows], *static, variant, options, device)

            if options.preset == "paper":
                return train_by_validation(build, values, times, self.seed, progress)
            process = build(len(values))
            if earlier is None:
                return process, train(process, options.steps, self.seed, progress, restarts=self._restarts)
            steps = max(round(_UPDATE_SHARE * options.steps), 1)
            return process, state.resume(process, earlier, steps, self.seed, progress)

        (process, trace), device, fallback = run_on(options.device, work)
        saved = {**origin, "sizes": sizes, **state.save_process(process, trace, window)}
        diagnostics = diagnose(self, process, trace, device, notes + fallback, warm=earlier is not None)
        return FittedWishart(self, window, diagnostics, Predictive(process), saved)

    def _variant_for(self, window: Window) -> tuple[Variant, tuple[str, ...]]:
        """The variant that these returns allow, after the checks that need their size."""
        (rows, assets), variant = window.values.shape, self.variant
        notes: tuple[str, ...] = ()
        if variant.factors is not None and variant.factors > assets:
            variant = replace(variant, factors=assets)
            notes = (f"{self.name} has more factors than there are assets, so it used {assets}.",)
        rank = variant.factors or assets
        if (self.options.dof or rank) < rank:
            raise SettingsError(f"{self.name} needs at least {rank} degrees of freedom here. Raise dof.")
        smaller = "f10-wp" if rank > 10 else "ewma"
        require_memory(
            self.name,
            _bytes_needed(rows, assets, variant, self.options),
            assets,
            f"Use default or {smaller} instead.",
        )
        if variant.factors is None and rows <= assets:
            raise ModelError(
                f"{self.name} is full rank, and {rows} returns cannot support {assets} assets. "
                "Use default or f10-wp, or add rows."
            )
        return variant, notes


class FittedWishart(FittedModel):
    def __init__(
        self,
        model: WishartProcess,
        window: Window,
        diagnostics: Diagnostics,
        predictive: Predictive,
        saved: Arrays,
    ) -> None:
        super().__init__(model, window, diagnostics)
        self._predictive, self._saved, self._options = predictive, saved, model.options

    def state(self) -> Arrays:
        return dict(self._saved)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        times = future_times(self._window.dates, dates, self._options.time)
        predictive, sizes = self._predictive, self._saved["sizes"]

        def products(times: np.ndarray) -> np.ndarray:
            return predictive.drawn_products(times, self._model.seed, len(sizes))

        def draws() -> CovarianceStack:
            return predictive.covariances(products(times[drawn_steps(len(times))])).rescaled(sizes)

        if self._options.preset == "paper":
            # The paper estimates the mean from draws, though it has a closed form.
            mean = np.concatenate([products(time).mean(axis=0) for time in times[:, None]])
        else:
            mean = predictive.mean_products(times)
        return Prediction(predictive.covariances(mean).rescaled(sizes), draws, predictive.tail_dof)

    def _matrices_kept(self) -> int:
        return max(_MOST_HISTORY_ENTRIES // self._predictive.scale.shape[1] ** 2, 1)

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        products = self._predictive.mean_products(past_times(self._window.dates, self._options.time)[rows])
        return self._predictive.covariances(products).rescaled(self._saved["sizes"])


def _bytes_needed(rows: int, assets: int, variant: Variant, options: Options) -> float:
    """An upper estimate of the larger of a training step and a forecast of 10 periods."""
    rank = variant.factors or assets
    latents = rank * (options.dof or rank)
    batch, inducing = min(options.batch_size or rows, rows), min(options.inducing, rows)
    step = 4 * 20 * options.samples * batch * latents
    if options.posterior == "full":
        step += 4 * latents * inducing * (10 * inducing + 3 * batch)
    dense_start = 8 * 6 * assets**2 if variant.inverse or variant.factors is None else 0
    return max(step, 8 * 4 * 10 * options.draws * latents) + dense_start + 8 * 6 * rows * assets
