"""Engle's (2002) dynamic conditional correlation in two steps, with normal or Student-t returns."""

from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.baselines import correlation, size
from riskcov.models.baselines.gaps import fill_gaps, root_mean_square
from riskcov.models.baselines.garch import GarchFits, fit_garch
from riskcov.models.forecast import Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.student import t_kernel
from riskcov.models.window import Window
from riskcov.progress import Progress, Reporter, portion

# The search runs over the logs of a and of 1 - b / (1 - a), so that every point has a + b < 1.
_BOUNDS = np.log([(1e-6, 0.5), (1e-3, 1.0)])
_STARTS = np.log([(0.003, 0.01), (0.01, 0.02), (0.03, 0.04), (0.01, 0.3)])
_DOF_RANGE = (2.5, 200.0)
_MOST_ITERATIONS = 100
_COPIES_OF_PATH = 5


class Dcc(Model):
    """`dcc-t` has t margins, and a multivariate t in its second step."""

    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> FittedModel:
        size.require_feasible(self.name, window, _COPIES_OF_PATH * len(window.dates))
        heavy = self.name == "dcc-t"
        margins = fit_garch(window.values, "t" if heavy else "normal", portion(progress, 0, 0.4))
        process = CorrelationProcess(window.values / np.sqrt(margins.variances[:-1]), self.seed)
        estimate = _estimate(process, heavy, portion(progress, 0.4, 1))
        progress(Progress(1.0, "Fitted", device="cpu"))
        return FittedDcc(self, window, margins, process, estimate)


class CorrelationProcess:
    """Q(t+1) = (1 - a - b) Q̄ + a z zᵀ + b Q(t), for standardised residuals z with NaN in gaps."""

    def __init__(self, residuals: np.ndarray, seed: int) -> None:
        self._seen = ~np.isnan(residuals)
        self._observed = np.nan_to_num(residuals)
        scale = root_mean_square(residuals)
        self._filled = fill_gaps(residuals / scale, seed) * scale
        weights = np.full(len(residuals), 1 / len(residuals))
        self.shrinkage, self.warnings = correlation.needed_shrinkage(
            correlation.unit_columns(self._filled), weights
        )
        self._ridge = self.shrinkage * np.diag(np.mean(self._filled**2, axis=0))
        self.target = (1 - self.shrinkage) * self._filled.T @ self._filled / len(residuals) + self._ridge

    def path(self, a: float, b: float) -> np.ndarray:
        """Q for each row and for the next period, (rows + 1, D, D)."""
        filled = self._filled
        path = np.empty((len(filled) + 1, *self.target.shape))
        np.multiply(a * (1 - self.shrinkage) * filled[:, :, None], filled[:, None, :], out=path[1:])
        path += (1 - a - b) * self.target + a * self._ridge
        path[0] = self.target
        for before, after in pairwise(path):
            after += b * before
        return path

    def log_likelihood(self, a: float, b: float, heavy: bool) -> tuple[float, float | None]:
        """Of the observed residuals, per row; for the t, at its best degrees of freedom, also returned."""
        path, seen = self.path(a, b)[:-1], self._seen
        if not seen.all():  # an identity block for the missing assets leaves the density of the others
            path = np.where(seen[:, :, None] & seen[:, None, :], path, np.eye(seen.shape[1]))
        diagonal = np.diagonal(path, axis1=1, axis2=2)
        root = np.linalg.cholesky(path)
        log_determinant = np.log(np.diagonal(root, axis1=1, axis2=2) ** 2 / diagonal).sum(axis=1).mean()
        white = self._observed * np.sqrt(diagonal)
        for asset in range(white.shape[1]):  # forward substitution, for all rows at once
            known = np.einsum("nk,nk->n", root[:, asset, :asset], white[:, :asset])
            white[:, asset] = (white[:, asset] - known) / root[:, asset, asset]
        distance, sizes = np.square(white).sum(axis=1), seen.sum(axis=1)
        if not heavy:
            return -0.5 * (log_determinant + np.mean(distance + sizes * np.log(2 * np.pi))), None
        best = minimize_scalar(
            lambda dof: -t_kernel(distance, sizes, dof).mean(), bounds=_DOF_RANGE, options={"xatol": 1e-7}
        )
        return -best.fun - 0.5 * log_determinant, float(best.x)


@dataclass(frozen=True)
class _Estimate:
    a: float
    b: float
    dof: float | None
    converged: bool


def _estimate(process: CorrelationProcess, heavy: bool, progress: Reporter) -> _Estimate:
    calls = count()

    def weights(point: np.ndarray) -> tuple[float, float]:
        a, fade = np.exp(point)
        return float(a), float((1 - a) * (1 - fade))

    def loss(point: np.ndarray) -> float:
        progress(Progress(1 - 0.96 ** next(calls), "Fitting the correlations", device="cpu"))
        return -process.log_likelihood(*weights(point), heavy)[0]

    options = {"maxiter": _MOST_ITERATIONS, "eps": 1e-5, "gtol": 1e-5}
    found = minimize(loss, min(_STARTS, key=loss), method="L-BFGS-B", bounds=_BOUNDS, options=options)
    a, b = weights(found.x)
    # The line search may give up at the optimum itself, where differences of the loss are mostly rounding.
    converged = bool(found.success or np.abs(found.jac).max() < 1e-3)
    return _Estimate(a, b, process.log_likelihood(a, b, heavy)[1], converged)


class FittedDcc(FittedModel):
    def __init__(
        self,
        model: Model,
        window: Window,
        margins: GarchFits,
        process: CorrelationProcess,
        estimate: _Estimate,
    ) -> None:
        warnings = margins.warnings(window.assets) + process.warnings
        if not estimate.converged:
            warnings += ("The correlation dynamics did not converge. Add rows, or choose another model.",)
        details: dict[str, float | int | str] = {
            "a": estimate.a,
            "b": estimate.b,
            "shrinkage": process.shrinkage,
        }
        converged = estimate.converged and bool(margins.converged.all())
        diagnostics = Diagnostics(
            model.name, model.seed, "cpu", converged, warnings=warnings, details=details
        )
        super().__init__(model, window, diagnostics)
        self._margins, self._estimate = margins, estimate
        self._long_run = _correlations(process.target)
        self._path = _correlations(process.path(estimate.a, estimate.b)[np.r_[self._history_rows(), -1]])

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        """Correlations revert to the long run at the rate a + b, as in Engle and Sheppard (2001)."""
        persistence = (self._estimate.a + self._estimate.b) ** np.arange(len(dates))[:, None, None]
        stack = CovarianceStack.from_dense(persistence * self._path[-1] + (1 - persistence) * self._long_run)
        volatility = np.sqrt(self._margins.forecast(len(dates)))
        return Prediction(stack.rescaled(volatility), tail_dof=self._estimate.dof)

    def _matrices_kept(self) -> int:
        return size.dense_history_rows(len(self._window.assets))

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        return CovarianceStack.from_dense(self._path[:-1]).rescaled(np.sqrt(self._margins.variances[rows]))


def _correlations(matrices: np.ndarray) -> np.ndarray:
    scale = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    return matrices / (scale[..., :, None] * scale[..., None, :])
