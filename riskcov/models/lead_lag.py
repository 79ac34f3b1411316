"""From single periods to the whole horizon, where returns on neighbouring rows move together.

Markets that close at different hours pass news on a row late, so the covariance of a sum of H returns is not
the sum of their covariances. It gains (1 - l / H) (Cₗ + Cₗᵀ) for each lag l, as in Newey and West (1987).
"""

from dataclasses import dataclass, replace

import numpy as np

from riskcov.models.components import principal_scores
from riskcov.models.covariance import FactorCovariance
from riskcov.models.recursion import decayed_sums
from riskcov.models.smoothing import unsmoothed

_MOST_DIRECTIONS, _ROWS_PER_DIRECTION = 30, 10
_WEAKEST_DIRECTION = 0.02  # of one asset's variance; below it the whitening would only blow up errors
_CLEAR = 1.5
_HALF_LIFE, _VALUE_HALF_LIFE = 20, 126
_WILD = 4.0
# For each lag, how far beyond the reach of noise a direction must lie. A lead of several rows is rare.
_MARGINS = (1.0, 1.5, 1.5, 1.5)
_LEAST_KEPT = 0.05
_LARGEST_DENSE = 100
_BLOCK = 500  # assets at a time, since standardising makes several copies of them


@dataclass(frozen=True, eq=False)
class LeadLag:
    """A map T = I + left rightᵀ such that the horizon's covariance is T (Σ₁ + Σ₂ + …) Tᵀ.

    `left` and `right` are (D, R), for the few directions that lead or lag.
    """

    left: np.ndarray
    right: np.ndarray

    def over(self, horizon: int, volatilities: np.ndarray) -> "LeadLag":
        """Earlier releases saved this map and no `LagProfile`, so it has to serve for any shorter horizon."""
        return self

    def select(self, rows: np.ndarray) -> "LeadLag":
        """For another order of the same assets."""
        return LeadLag(self.left[rows], self.right[rows])

    def exposure(self, weights: np.ndarray) -> np.ndarray:
        """Tᵀ w: the weights on single periods' returns that carry the horizon's risk of `weights`."""
        return weights + self.right @ (self.left.T @ weights)

    def apply(self, covariance: FactorCovariance) -> FactorCovariance:
        """T Σ Tᵀ."""
        assets, (size, rank) = covariance.assets, self.left.shape
        if not rank:
            return covariance
        loadings, diagonal = covariance.loadings, covariance.diagonal
        loadings = loadings + self.left @ (self.right.T @ loadings)
        # The diagonal turns into itself plus P M Pᵀ.
        spread, unit = diagonal[:, None] * self.right, np.eye(rank)
        sides = np.hstack([self.left, spread])
        middle = np.block([[self.right.T @ spread, unit], [unit, 0 * unit]])
        if size <= _LARGEST_DENSE or loadings.shape[1] >= size:
            dense = loadings @ loadings.T + sides @ middle @ sides.T + np.diag(diagonal)
            return FactorCovariance.from_dense(assets, dense)
        # Among many assets its negative part is minute, and is dropped so that the result stays factored.
        scales = np.sqrt(covariance.variances)[:, None]
        axes, shape = np.linalg.qr(np.hstack([loadings, sides]) / scales)
        own, added = np.split(shape, [loadings.shape[1]], axis=1)
        strengths, turn = np.linalg.eigh(own @ own.T + added @ middle @ added.T)
        kept = strengths > 1e-12 * strengths[-1]
        return FactorCovariance(assets, scales * (axes @ turn[:, kept]) * np.sqrt(strengths[kept]), diagonal)


@dataclass(frozen=True, eq=False)
class LagProfile:
    """What a window says about lead and lag, from which the `LeadLag` of any horizon follows.

    `late` (D, L) marks the prices that lag their value. `unsmoothing` (D, L) gives each one's value from the
    standardised prices, and `value_volatilities` (L,) are those values'. `lagged` (lags, R, R) are the
    covariances at each lag of R principal components, which have `loadings` and `weights` (D, R).
    """

    late: np.ndarray
    unsmoothing: np.ndarray
    value_volatilities: np.ndarray
    loadings: np.ndarray
    weights: np.ndarray
    lagged: np.ndarray

    @classmethod
    def estimate(cls, values: np.ndarray, late: np.ndarray) -> "LagProfile":
        """From returns (N, D). The prices marked `late` are unsmoothed first."""
        standard = np.empty(values.shape, np.float32)
        for block in (slice(start, start + _BLOCK) for start in range(0, len(late), _BLOCK)):
            standard[:, block] = _standardised(values[:, block])[0]
        unsmoothing = _unsmoothing(standard, values[:, late], late)
        white, loadings, weights = _directions(standard)
        return cls(*unsmoothing, loadings, weights, _lagged_covariances(white))

    def over(self, horizon: int, volatilities: np.ndarray) -> LeadLag:
        """For a forecast of `horizon` periods that has these `volatilities`."""
        late_right = self.unsmoothing * self.value_volatilities / (volatilities @ self.late) - self.late
        bartlett = (1 - np.arange(1, len(self.lagged) + 1) / horizon).clip(0)
        changes, axes = np.linalg.eigh(np.tensordot(bartlett, self.lagged, 1))
        real = np.abs(changes) > 1e-9
        stretch = np.sqrt((1 + changes[real]).clip(_LEAST_KEPT)) - 1
        left, right = self.loadings @ axes[:, real] * stretch, self.weights @ axes[:, real]
        scales = volatilities[:, None]
        return LeadLag(
            np.hstack([self.late + left @ (right.T @ self.late), left]) * scales,
            np.hstack([late_right, right]) / scales,
        )

    def select(self, rows: np.ndarray) -> "LagProfile":
        """For another order of the same assets."""
        by_asset = ("late", "unsmoothing", "loadings", "weights")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_asset})


def _unsmoothing(
    standard: np.ndarray, shown: np.ndarray, late: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first three fields of a `LagProfile`. Overwrites late prices in `standard` with their values."""
    rows, assets = standard.shape
    marks, mix = np.zeros((2, assets, late.sum()))
    if not late.any():
        return marks, mix, np.zeros(0)
    sizes = _standardised(shown)[1]
    true, volatilities = np.zeros(shown.shape), np.ones(late.sum())
    for column, seen in enumerate(~np.isnan(shown).T):
        unsmooth = unsmoothed(shown[seen, column])
        true[seen, column] = (unsmooth - unsmooth.mean()) / sizes[seen, column]
        # One piece of news moves such a price for days, which a model takes for a storm. The value's own
        # returns tell its volatility better than the price's forecast does.
        fading = 0.5 ** (np.arange(len(unsmooth))[::-1] / _VALUE_HALF_LIFE)
        recent = np.average(np.square(unsmooth), weights=fading) / np.mean(np.square(true[seen, column]))
        volatilities[column] = np.sqrt(recent)
    white, _, weights = _directions(standard[:, ~late])
    betas, roots = [], []
    for returns in (standard[:, late], true):
        betas.append(white.T @ returns / rows)
        specific = returns - white @ betas[-1]
        strengths, axes = np.linalg.eigh(specific.T @ specific / rows)
        roots.append(axes * np.sqrt(strengths.clip(_WEAKEST_DIRECTION)) @ axes.T)
    gain = np.linalg.solve(*roots)
    marks[late], mix[late] = np.eye(len(gain)), gain
    mix[~late] = weights @ (betas[1] - betas[0] @ gain)
    standard[:, late] = true
    return marks, mix, volatilities


def _lagged_covariances(white: np.ndarray) -> np.ndarray:
    """Cₗ + Cₗᵀ for each lag, as far as it stands out from noise."""
    rows, size = white.shape
    lagged = np.zeros((len(_MARGINS), size, size))
    for lag, margin in enumerate(_MARGINS, start=1):
        products = white[lag:].T @ white[:-lag] / rows
        shown, axes = np.linalg.eigh(products + products.T)
        # Noise alone gives eigenvalues up to this edge (Wigner's semicircle, and its blur at a small size).
        edge = margin * 2 * np.sqrt((2 * size + 2) / rows)
        lagged[lag - 1] = axes * np.sign(shown) * np.sqrt((shown**2 - edge**2).clip(0)) @ axes.T
    return lagged


def _directions(standard: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Principal components of unit variance (N, R), the loadings on them, and the weights that give them."""
    rows, assets = standard.shape
    if not assets:
        return np.zeros((rows, 0)), np.zeros((0, 0)), np.zeros((0, 0))
    scores = principal_scores(standard, min(_MOST_DIRECTIONS, rows // _ROWS_PER_DIRECTION))
    axes = np.linalg.qr(standard.T @ scores.astype(standard.dtype))[0]
    scores = (standard @ axes).astype(float)
    strengths, turn = np.linalg.eigh(scores.T @ scores / rows)
    # Among many assets the last components are a pick of specific risks, and would only add noise.
    least = _CLEAR * min(strengths[0], strengths[-1] / 2) if assets > _MOST_DIRECTIONS else 0
    kept = strengths > max(least, _WEAKEST_DIRECTION)
    turn = turn[:, kept] / np.sqrt(strengths[kept])
    white = scores @ turn
    return white, standard.T @ white.astype(standard.dtype) / rows, axes @ turn


def _standardised(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each return over the volatility of its time, so that a few wild weeks do not decide; and those.

    Gaps are zero.
    """
    seen, kept = ~np.isnan(values), 0.5 ** (1 / _HALF_LIFE)
    counts, standard = seen.sum(axis=0).astype(np.float32), values.astype(np.float32)
    standard[~seen] = 0
    standard -= seen * (standard.sum(axis=0) / counts)
    usual = np.square(standard).sum(axis=0) / counts + 1e-30
    sizes = decayed_sums(np.where(seen, standard**2, usual) * (1 - kept), kept, usual)
    sizes = np.maximum(np.sqrt(sizes + 0.01 * usual), np.abs(standard) / _WILD)
    sizes *= np.sqrt(np.square(standard / sizes).sum(axis=0) / counts + 1e-12)
    return standard / sizes, sizes
