"""Generalised orthogonal GARCH (van der Weide, 2002): a fixed mix of independent GARCH(1,1) factors."""

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.baselines import correlation, size
from riskcov.models.baselines.gaps import fill_gaps, leading_components, root_mean_square
from riskcov.models.baselines.garch import fit_garch, without_rounding_noise
from riskcov.models.forecast import Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window
from riskcov.progress import Progress, Reporter, portion

_ROWS_PER_FACTOR = 5
_LEAST_FACTOR_VARIANCE = 1e-8
_MOST_ITERATIONS = 5000
_TOLERANCE = 1e-9


class GoGarch(Model):
    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> FittedModel:
        size.require_feasible(self.name, window, size.dense_history_rows(len(window.assets)))
        fitted = FittedGoGarch(self, window, progress)
        progress(Progress(1.0, "Fitted", device="cpu"))
        return fitted


class FittedGoGarch(FittedModel):
    def __init__(self, model: Model, window: Window, progress: Reporter) -> None:
        rows, assets = window.values.shape
        self._scale = root_mean_square(window.values)
        unit = correlation.unit_columns(fill_gaps(window.values / self._scale, model.seed))
        share, warnings = correlation.needed_shrinkage(unit, np.full(rows, 1 / rows))

        scores, directions = leading_components(unit, min(assets, rows // _ROWS_PER_FACTOR))
        spread = np.linalg.norm(scores, axis=0)
        kept = spread**2 > _LEAST_FACTOR_VARIANCE
        white = without_rounding_noise(np.sqrt(rows) * scores[:, kept] / spread[kept])
        rotation, rotated = _independent_rotation(white, portion(progress, 0, 0.5))
        self._mixing = np.sqrt(1 - share) * (directions * spread)[:, kept] @ rotation.T
        self._rest = (1 - np.square(self._mixing).sum(axis=1)).clip(share)
        self._factors = fit_garch(white @ rotation.T, "normal", portion(progress, 0.5, 1))

        count = len(rotation)
        warnings += self._factors.warnings([f"factor {number + 1}" for number in range(count)])
        if count < assets:
            warnings += (
                f"The returns support {count} of {assets} factors. The remaining variance is constant.",
            )
        if not rotated:
            warnings += ("The search for independent factors did not converge. Add rows, or use dcc.",)
        converged = rotated and bool(self._factors.converged.all())
        details: dict[str, float | int | str] = {"factors": count, "shrinkage": share}
        diagnostics = Diagnostics(
            model.name, model.seed, "cpu", converged, warnings=warnings, details=details
        )
        super().__init__(model, window, diagnostics)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        return Prediction(self._mix(self._factors.forecast(len(dates))))

    def _matrices_kept(self) -> int:
        return size.dense_history_rows(len(self._scale))

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        return self._mix(self._factors.variances[rows])

    def _mix(self, variances: np.ndarray) -> CovarianceStack:
        cores = variances[:, :, None] * np.eye(variances.shape[1])
        return CovarianceStack(self._mixing, cores, self._rest, self._scale)


def _independent_rotation(white: np.ndarray, progress: Reporter) -> tuple[np.ndarray, bool]:
    """The rotation that gives the heaviest-tailed factors, by the log cosh contrast, and whether it settled.

    Plain FastICA wanders for ever among nearly normal factors, and rounding then decides the result. Here a
    FastICA step that does not lower the contrast gives way to a shorter one that always does.
    """

    def contrast(rotation: np.ndarray) -> float:
        magnitude = np.abs(white @ rotation.T)
        return float(np.mean(magnitude + np.log1p(np.exp(-2 * magnitude))))

    rotation = np.eye(white.shape[1])
    lowest = contrast(rotation)
    for iteration in range(_MOST_ITERATIONS):
        if iteration % 50 == 0:
            progress(Progress(1 - 0.997**iteration, "Separating the factors", device="cpu"))
        slopes = np.tanh(white @ rotation.T)
        gradient = slopes.T @ white / len(white)
        for curvature in (1 - np.mean(slopes**2, axis=0)[:, None], 1.0):
            left, _, right = np.linalg.svd(curvature * rotation - gradient)
            if (reached := contrast(left @ right)) < lowest - _TOLERANCE:
                rotation, lowest = left @ right, reached
                break
        else:
            return rotation, True
    return rotation, False
