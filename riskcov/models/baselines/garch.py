"""GARCH(1,1) variances of many series, each fitted on its own by the arch package."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from arch import arch_model

from riskcov.errors import name_some
from riskcov.models.baselines.gaps import root_mean_square
from riskcov.progress import Progress, Reporter

Distribution = Literal["normal", "t"]

# Omega, alpha and beta for unit variance. They are tried if the package's own start leads nowhere.
_RESTARTS = ((0.05, 0.05, 0.9), (0.5, 0.1, 0.4))
_START_DOF = 8.0
_LEAST_VARIANCE = 1e-6  # of the series' own average, for a price that has long stood still


@dataclass(frozen=True)
class GarchFits:
    """`variances` is (rows + 1, series): each row's given those before it, and then the next period's."""

    variances: np.ndarray
    intercept: np.ndarray
    persistence: np.ndarray
    converged: np.ndarray

    def forecast(self, horizon: int) -> np.ndarray:
        """(horizon, series)."""
        path = [self.variances[-1]]
        for _ in range(horizon - 1):
            path.append(self.intercept + self.persistence * path[-1])
        return np.array(path)

    def warnings(self, names: Sequence[str]) -> tuple[str, ...]:
        if self.converged.all():
            return ()
        stuck = name_some(np.array(names)[~self.converged])
        return (f"The GARCH fit did not converge for {stuck}, so a constant variance stands in for it.",)


def fit_garch(values: np.ndarray, distribution: Distribution, progress: Reporter) -> GarchFits:
    """Fit each column of `values` about a zero mean, over the rows where it is not NaN."""
    scale = root_mean_square(values)
    paths, parameters, converged = [], [], []
    for done, series in enumerate((values / scale).T):
        progress(Progress(done / len(scale), "Fitting each variance", device="cpu"))
        estimate = _estimate(series[~np.isnan(series)], distribution)
        omega, alpha, beta, first = estimate or (1.0, 0.0, 0.0, 1.0)
        omega = max(omega, _LEAST_VARIANCE * (1 - beta))
        paths.append(_filter(series, omega, alpha, beta, first))
        parameters.append((omega, alpha + beta))
        converged.append(estimate is not None)
    intercept, persistence = np.array(parameters).T
    return GarchFits(np.array(paths).T * scale**2, intercept * scale**2, persistence, np.array(converged))


def without_rounding_noise(standardised: np.ndarray) -> np.ndarray:
    """Drop the last digits, which vary with units and column order and can send a search another way."""
    return standardised.round(6)


def _estimate(series: np.ndarray, distribution: Distribution) -> tuple[float, float, float, float] | None:
    """Omega, alpha, beta and the first variance, or None if no start converges."""
    model = arch_model(
        without_rounding_noise(series), mean="zero", vol="garch", dist=distribution, rescale=False
    )
    shape = [_START_DOF] if distribution == "t" else []
    for start in (None, *(np.array([*values, *shape]) for values in _RESTARTS)):
        with warnings.catch_warnings(), np.errstate(all="ignore"):  # arch edits the process's warning filters
            fit = model.fit(disp="off", show_warning=False, starting_values=start)
        if fit.convergence_flag == 0 and np.isfinite(fit.loglikelihood):
            omega, alpha, beta = np.asarray(fit.params)[:3]
            return omega, alpha, beta, float(np.asarray(fit.conditional_volatility)[0] ** 2)
    return None


def _filter(series: np.ndarray, omega: float, alpha: float, beta: float, first: float) -> list[float]:
    """In a gap, the expected square stands in for the missing one. Before a listing, nothing moves."""
    listed = int(np.argmax(~np.isnan(series)))
    path = [first] * (listed + 1)
    for square, missing in zip(np.square(series[listed:]).tolist(), np.isnan(series[listed:]), strict=True):
        path.append(omega + alpha * (path[-1] if missing else square) + beta * path[-1])
    return path
