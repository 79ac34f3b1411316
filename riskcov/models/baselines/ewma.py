"""The exponentially weighted covariance about a zero mean, flat over the horizon."""

from numbers import Real

import numpy as np
import pandas as pd

from riskcov.errors import SettingsError
from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.baselines import correlation
from riskcov.models.baselines.gaps import fill_gaps, leading_components, root_mean_square
from riskcov.models.checks import MIN_OBSERVATIONS
from riskcov.models.forecast import Diagnostics
from riskcov.models.recursion import decayed_sums
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window
from riskcov.progress import Progress, Reporter

_HALF_LIFE = 63
_DENSE_HISTORY_ASSETS = 60
_HISTORY_COMPONENTS = 20
_LEAST_VARIANCE = 1e-6  # of the asset's own average, for a price that has long stood still


class Ewma(Model):
    """`half_life` is in periods: by default 63, or the number of assets if that is larger."""

    def __init__(self, name: str = "ewma", seed: int = 0, half_life: float | None = None) -> None:
        super().__init__(name, seed)
        if half_life is not None and not (isinstance(half_life, Real) and 1 <= half_life < np.inf):
            raise SettingsError(f"The half-life is {half_life!r}. Give a number of periods, 1 or more.")
        self.half_life = half_life

    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> FittedModel:
        fitted = FittedEwma(self, window, float(self.half_life or max(_HALF_LIFE, len(window.assets))))
        progress(Progress(1.0, "Fitted", device="cpu"))
        return fitted


class FittedEwma(FittedModel):
    def __init__(self, model: Model, window: Window, half_life: float) -> None:
        scale = root_mean_square(window.values)
        standardised = window.values / scale
        self._decay = 0.5 ** (1 / half_life)
        self._filled = fill_gaps(standardised, model.seed)
        squares = pd.DataFrame(standardised**2).ewm(halflife=half_life, min_periods=MIN_OBSERVATIONS)
        self._volatility = scale * np.sqrt(squares.mean().bfill().to_numpy().clip(_LEAST_VARIANCE))

        weights = (self._decay ** np.arange(len(standardised))[::-1]).clip(1e-200)
        weights /= weights.sum()
        rows = correlation.unit_columns(np.sqrt(weights)[:, None] * self._filled)
        share, warnings = correlation.needed_shrinkage(rows, weights)
        self._share, self._correlation = share, correlation.shrunk_correlation(rows, share)
        warnings += correlation.truncation_warnings(len(scale))
        details: dict[str, float | int | str] = {"half_life": half_life, "shrinkage": share}
        super().__init__(
            model, window, Diagnostics(model.name, model.seed, warnings=warnings, details=details)
        )

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        return Prediction(self._correlation.rescaled(np.tile(self._volatility[-1], (len(dates), 1))))

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        """With many assets, correlations are followed through the leading principal components."""
        filled, assets = self._filled, self._filled.shape[1]
        if assets <= _DENSE_HISTORY_ASSETS:
            scores, basis = filled, np.eye(assets)
        else:
            scores, basis = leading_components(filled, _HISTORY_COMPONENTS)
        # A few average rows stand before the first, which alone would give correlations of ±1.
        core = MIN_OBSERVATIONS * scores.T @ scores / len(scores)
        cores = np.empty((len(rows), *core.shape))
        for index, new in enumerate(np.split(scores, rows + 1)[:-1]):
            weights = self._decay ** np.arange(len(new))[::-1]
            cores[index] = core = self._decay ** len(new) * core + new.T * weights @ new
        rest = decayed_sums((filled - scores @ basis.T) ** 2, self._decay)[rows]
        total = CovarianceStack(basis, cores, rest, np.ones(assets)).variances()
        share = max(self._share, 1e-10)
        scales = self._volatility[rows] / np.sqrt(total)
        return CovarianceStack(basis, (1 - share) * cores, (1 - share) * rest + share * total, scales)
