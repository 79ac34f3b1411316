"""Shares a return that spans several rows among those rows, so that every model can compare like with like.

Each asset is regressed, over its own spans, on the sums of better-observed assets over the same spans. That
gives a normal model of the rows from real returns alone. The path inside each span is then drawn from that
model given all the sums (a Brownian bridge), so it adds the variance that the sums imply and no more news.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular, solveh_banded

from riskcov.data.calendars import column_counts
from riskcov.data.spans import over_spans
from riskcov.models.components import principal_scores
from riskcov.models.recursion import decayed_sums

_GROUP = 32  # assets that are drawn jointly, given the principal components of those before them
_COMPONENTS = 16
_MOST_ROUNDS, _SETTLED = 25, 0.03
_RIDGES = np.logspace(-5, 5, 21)
_LEAST_NOISE = 1e-3
_FEWEST_TO_REGRESS = 8
_UNSHRUNK = 10.0  # a regressor that is this much larger all but escapes the ridge
_HALF_LIFE = 30  # of an asset's own returns, for the size of its noise


def bridge(
    values: np.ndarray, uneven: np.ndarray, spans: np.ndarray, names: Sequence[str], dates: pd.DatetimeIndex
) -> None:
    """Share out, in place, the returns (N, D) of the `uneven` assets, whose `spans` are (N, U)."""
    waiting = sorted(
        np.flatnonzero((spans > 1).any(axis=0)),
        key=lambda one: (-np.count_nonzero(spans[:, one]), str(names[uneven[one]])),
    )
    if not waiting:
        return
    standard = values.astype(np.float32)
    standard[np.isnan(standard)] = 0
    standard[:, uneven] /= np.sqrt(spans.clip(1))
    sizes = np.sqrt(np.einsum("nd,nd->d", standard, standard) / column_counts(standard != 0).clip(1))
    sizes[sizes == 0] = 1
    standard /= sizes
    standard[:, uneven[waiting]] = 0
    scores = principal_scores(standard, _COMPONENTS)
    for first in range(0, len(waiting), _GROUP):
        chosen = waiting[first : first + _GROUP]
        columns = uneven[chosen]
        group = _Group(np.nan_to_num(values[:, columns]) / sizes[columns], spans[:, chosen])
        # Components can miss a twin, such as a fund's own index.
        twins = standard[:, np.abs(group.even.T.astype(np.float32) @ standard).argmax(axis=1)]
        paths = group.draw(scores, twins.astype(float), _signs([names[one] for one in columns], dates))
        values[:, columns] = np.where(group.listed, paths * sizes[columns], np.nan)
        standard[:, columns] = paths * group.listed
        if first + _GROUP < len(waiting):
            scores = principal_scores(np.hstack([scores, standard[:, columns]]), _COMPONENTS)


@dataclass(frozen=True, eq=False)
class _Regressions:
    """`returns @ mixing.T = means + noise`, where the noise is independent and has the `sizes` (G,)."""

    mixing: np.ndarray  # (G, G), lower triangular
    means: np.ndarray  # (N, G)
    sizes: np.ndarray
    local: np.ndarray  # (N, G), the noise's size on each row


class _Group:
    """`sums` (N, G) are zero where `spans` are."""

    def __init__(self, sums: np.ndarray, spans: np.ndarray) -> None:
        # A monthly fund is between two prices at the window's end too, and has not stopped moving.
        open_rows = (spans[::-1] > 0).argmax(axis=0)
        waiting = np.arange(len(spans))[::-1, None] < open_rows * (open_rows < spans.max(axis=0))
        self.listed = ~np.isnan(over_spans(sums, spans)) | waiting
        # The span of an asset's first return is a guess, and a wrong one would blur a close hedge.
        numbers = (spans > 0).cumsum(axis=0)
        known = (numbers > 1) | (numbers[-1] <= _FEWEST_TO_REGRESS)
        self._sums, self._spans = sums * known, spans * known
        even = over_spans(self._sums / self._spans.clip(1), self._spans)
        self.covered, self.even = ~np.isnan(even), np.nan_to_num(even)
        # The group's common move, as weights on its assets.
        self._common = np.linalg.eigh(self.even.T @ self.even)[1][:, -1]

    def draw(self, scores: np.ndarray, twins: np.ndarray, signs: np.ndarray) -> np.ndarray:
        """One round is exact where each asset's dates are among those of the assets before it."""
        ends = self._spans > 0
        nested = (ends[:, 1:] <= ends[:, :-1]).all() and (self.covered[:, 1:] <= self.covered[:, :-1]).all()
        paths, sizes = self.even, np.full(len(ends.T), np.inf)
        for _ in range(1 if nested else _MOST_ROUNDS):
            model = self._regress(scores, twins, paths)
            paths = self._given_sums(model, signs)
            if np.abs(sizes / model.sizes - 1).max() < _SETTLED:
                break
            sizes = model.sizes
        return paths

    def _regress(self, scores: np.ndarray, twins: np.ndarray, paths: np.ndarray) -> _Regressions:
        rows, size = paths.shape
        mixing, means, local = np.eye(size), np.zeros((rows, size)), np.zeros((rows, size))
        sizes, known = np.ones(size), scores.shape[1] + 1
        totals = _totals(np.hstack([np.zeros((rows, 1)), scores, paths]))
        for asset, twin in enumerate(_totals(twins).T):
            ends = np.flatnonzero(self._spans[:, asset]) + 1
            spans, totals[:, 0] = self._spans[ends - 1, asset], twin
            roots, width = np.sqrt(spans), known + asset
            design = (totals[ends, :width] - totals[ends - spans, :width]) / roots[:, None]
            target = self._sums[ends - 1, asset] / roots
            # Shrinking the slopes on the market and on the group's common move would flatter a portfolio.
            broad = np.zeros((width, 2))
            broad[1 : min(2, known), 0], broad[known:, 1] = _UNSHRUNK, _UNSHRUNK * self._common[:asset]
            slopes = _ridge(np.hstack([design, design @ broad]), target)
            slopes = slopes[:width] + broad @ slopes[width:]
            fitted = design @ slopes
            mixing[asset, :asset] = -slopes[known:]
            means[:, asset] = slopes[0] * twins[:, asset] + scores @ slopes[1:known]
            # What shrinkage takes from the fit goes to the noise, which keeps the asset's whole variance.
            sizes[asset] = np.sqrt(max(np.mean(target**2 - fitted**2), _LEAST_NOISE**2))
            recent = _recent_share(np.square(target - fitted) + _LEAST_NOISE**2)
            local[:, asset] = np.sqrt(recent)[np.searchsorted(ends[:-1], np.arange(rows), "right")]
        return _Regressions(mixing, means, sizes, local * sizes)

    def _given_sums(self, model: _Regressions, signs: np.ndarray) -> np.ndarray:
        """A draw from the model, moved to the nearest path, in the model's metric, that has the real sums."""
        drawn = solve_triangular(model.mixing, (model.means + model.local * signs).T, lower=True).T
        totals, ends = _totals(drawn), np.arange(1, len(drawn) + 1)[:, None]
        missed = self._sums - totals[1:] + np.take_along_axis(totals, ends - self._spans, axis=0)
        change = np.nan_to_num(over_spans(missed / self._spans.clip(1), self._spans))
        whitening = model.mixing / model.sizes[:, None]
        precision = whitening.T @ whitening

        # Each unknown price moves its own row's return, and inside a span takes that from the next row's.
        row, asset = np.nonzero(self._spans == 0)
        inside, following = self.covered[row, asset].astype(float), np.minimum(row + 1, len(drawn) - 1)
        slope = change @ precision
        width = int((np.searchsorted(row, row + 1, "right") - np.arange(len(row))).max())
        band = np.zeros((width, len(row)))
        for offset in range(width):
            one, other = slice(0, len(row) - offset), slice(offset, None)
            apart = row[other] - row[one]
            overlap = (apart == 0) * (1 + inside[one] * inside[other]) - (apart == 1) * inside[one]
            band[offset, one] = overlap * precision[asset[one], asset[other]]
        pull = inside * slope[following, asset] - slope[row, asset]
        moves = solveh_banded(np.vstack([band, np.zeros((2, len(row)))]), pull, lower=True)
        change[row, asset] += moves
        np.subtract.at(change, (following, asset), inside * moves)
        return drawn + change


def _totals(values: np.ndarray) -> np.ndarray:
    return np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])


def _ridge(design: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Slopes under the ridge with the best marginal likelihood."""
    if len(target) < _FEWEST_TO_REGRESS:
        return np.zeros(design.shape[1])
    strengths, axes = np.linalg.eigh(design.T @ design)
    strengths, along = strengths.clip(0), axes.T @ (design.T @ target)
    shrunk = strengths + _RIDGES[:, None]
    unexplained = np.maximum(target @ target - (along**2 / shrunk).sum(axis=1), 1e-12)
    loss = len(target) * np.log(unexplained) + np.log(shrunk / _RIDGES[:, None]).sum(axis=1)
    return axes @ (along / shrunk[loss.argmin()])


def _recent_share(squares: np.ndarray) -> np.ndarray:
    """A moving average over the mean, itself with a mean of 1."""
    kept = 0.5 ** (1 / _HALF_LIFE)
    average = decayed_sums((1 - kept) * squares, kept, squares.mean())
    return average / average.mean()


def _signs(names: Sequence[str], dates: pd.DatetimeIndex) -> np.ndarray:
    """(N, G) of ±1, fixed by ticker and date, so that no seed, new row or other asset changes them.

    Noise of one size gives a model of volatility nothing to react to.
    """
    tickers = np.array([zlib.crc32(str(name).encode()) for name in names], np.int64)
    keys = dates.as_unit("s").asi8[:, None] + (tickers << 31)
    return 1.0 - 2 * (pd.util.hash_array(keys.ravel()).reshape(keys.shape) >> 32 & 1)
