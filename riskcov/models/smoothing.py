"""A price that lags its value looks calm. Undoing its autoregression gives the value's returns.

The method is Geltner's (1993), with as many lags as the returns support.
"""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.special import ndtri

from riskcov.data.calendars import column_counts

_LEAST_AUTOCORRELATION = 0.25  # traded prices show 0.1 or so
_LEAST_T = 3.5
_MOST_LAGS, _RETURNS_PER_LAG = 12, 15
_MOST_PERSISTENCE = 0.95


def lag_their_value(values: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Which columns' successive returns, with NaN between them, are too alike for a traded price."""
    counts = column_counts(seen)
    above = values > values.sum(axis=0, where=seen) / counts.clip(1)
    paired = seen[1:] & seen[:-1]
    pairs, alike = column_counts(paired), column_counts(paired & (above[1:] == above[:-1]))
    # Most assets are cleared by the signs of neighbouring rows alone.
    suspect = (2 * alike - pairs > _LEAST_AUTOCORRELATION / 3 * pairs) | (pairs < counts / 2)
    for asset in np.flatnonzero(suspect):
        own = values[seen[:, asset], asset]
        # Ranks keep a wild week from deciding. A price that did not move says nothing.
        scores = ndtri((own.argsort().argsort() + 0.5) / len(own)) * (own != 0)
        least = max(_LEAST_AUTOCORRELATION, _LEAST_T / np.sqrt(max(len(own), 1)))
        suspect[asset] = scores[1:] @ scores[:-1] > least * len(own)
    return suspect


def unsmoothed(returns: np.ndarray) -> np.ndarray:
    """(r - Σ φ r₋) / (1 - Σ φ) for one asset's returns, with the order of φ by Schwarz's criterion."""
    count, mean = len(returns), returns.mean()
    centred = returns - mean
    most = int(np.clip(count // _RETURNS_PER_LAG, 1, _MOST_LAGS))
    moments = np.array([centred[lag:] @ centred[: count - lag] for lag in range(most + 1)])

    def loss(slopes: np.ndarray) -> float:
        return count * np.log(moments[0] - slopes @ moments[1 : len(slopes) + 1]) + len(slopes) * np.log(
            count
        )

    slopes = min((solve_toeplitz(moments[:k], moments[1 : k + 1]) for k in range(1, most + 1)), key=loss)
    if slopes.sum() <= 0:
        return returns
    news = np.convolve(np.r_[1, -slopes], centred)[:count]
    news[0] *= news.std() / centred.std()  # nothing before the first return says how much of it was news
    return mean + news / (1 - min(slopes.sum(), _MOST_PERSISTENCE))
