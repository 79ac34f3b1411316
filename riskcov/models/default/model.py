"""The default model. It takes no settings, and learns links, factors and their dynamics from the returns."""

from dataclasses import replace

import numpy as np
import torch

from riskcov.data.breaks import VolatilityBreak, find_breaks
from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model
from riskcov.models.constants import CONSTANTS
from riskcov.models.default.dynamics import fit_dynamics
from riskcov.models.default.factors import fit_factors
from riskcov.models.default.fitted import FittedDefault, Stages
from riskcov.models.default.optimisation_bias import Investment
from riskcov.models.default.volatilities import fit_volatilities
from riskcov.models.link_search import find_links
from riskcov.models.links import Links
from riskcov.models.memory import require_memory
from riskcov.models.window import Window
from riskcov.models.wishart import state
from riskcov.models.wishart.device import run_on
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.training import Trace, diagnose
from riskcov.progress import Progress, Reporter, portion

PARTS = (
    "links",
    "breaks",
    "variance-forecast",
    "market",
    "seasonality",
    "earnings",
    "age-weights",
    "shrinkage",
    "equal-factor",
    "wishart",
)
_BYTES_PER_RETURN = 160
_LAYOUT = 2  # raise it when the saved arrays change, so that an older state leads to a fresh fit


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
        without, flat = self.without, np.flatnonzero(window.flat).tolist()
        recipe = repr((self.name, sorted(without), min(CONSTANTS.inducing_points, rows), flat, _LAYOUT))
        earlier = start if start and state.can_resume(start, window, recipe) else {}

        progress(Progress(0.0, "Looking for linked series"))
        breaks = self._breaks(window, np.arange(assets))
        broken = [one.column for one in breaks]
        if earlier and not Links.from_arrays(earlier).survive(broken):
            earlier = {}
        links = Links.from_arrays(earlier) if earlier else self._links(window, broken)
        series = window.with_links(links)
        series = series.with_breaks([*breaks, *self._breaks(series, links.linked)])
        moving, is_moving = series.without_flat(), ~window.flat
        investment = Investment(
            links.net_exposures[is_moving], links.to_assets[is_moving].mean(axis=0)[is_moving]
        )
        new_rows = state.new_rows(earlier, window) if earlier else rows

        def work(device: torch.device) -> tuple[Stages, Process, Trace]:
            progress(Progress(0.1, "Forecasting the variances"))
            volatilities = fit_volatilities(
                moving, state.with_prefix(earlier, "volatilities."), device, without
            )
            progress(Progress(0.3, "Fitting the factors"))
            factors = fit_factors(volatilities, investment, state.with_prefix(earlier, "factors."), without)
            dynamics, process, trace = fit_dynamics(
                factors, earlier, new_rows, device, portion(progress, 0.5, 1), without
            )
            return Stages(volatilities, factors, dynamics), process, trace

        (stages, process, trace), device, notes = run_on(self.device, work)
        saved = {
            **(earlier or state.origin_of(window, recipe)),
            **links.to_arrays(),
            **stages.volatilities.estimates,
            **stages.factors.estimates,
            "dynamics.axes": stages.dynamics.axes,
            **state.save_process(process, trace, window),
        }
        diagnostics = diagnose(self, process, trace, device, notes, warm=bool(earlier))
        details = {
            "factors": stages.volatilities.split.loadings.shape[1],
            "optimism": round(stages.factors.measured_bias, 3),
        }
        diagnostics = replace(diagnostics, details=diagnostics.details | details)
        return FittedDefault(self, series, diagnostics, stages, saved, without)

    def _links(self, window: Window, broken: list[int]) -> Links:
        return find_links(window.values, window.linkable & ("links" not in self.without), broken)

    def _breaks(self, window: Window, columns: np.ndarray) -> list[VolatilityBreak]:
        """Those of these columns. Among bars, an overnight gap of any size is ordinary, so none is sought."""
        if "breaks" in self.without or window.period.intraday:
            return []
        returns = window.values if len(columns) == len(window.assets) else window.values[:, columns]
        return [replace(one, column=int(columns[one.column])) for one in find_breaks(returns)]
