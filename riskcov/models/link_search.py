"""Finds the series that are tied to others more closely than common factors explain.

Each suspect is regressed on other series with non-negative weights: on a few of them by forward selection,
and, if it looks like a fund, on all of them by a ridge regression. The tightest links are taken first, and a
linked series is no parent of a later one, so each spread is what the remaining series cannot explain.
"""

import heapq
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from riskcov.models.components import principal_scores
from riskcov.models.constants import CONSTANTS
from riskcov.models.links import Links

_BLOCK = 500  # series whose correlations with all others are held at once
_HUBER_ROUNDS = 2
_MEDIAN_OF_NORMAL = 0.6745  # the median absolute value of a standard normal


@dataclass(frozen=True, eq=False)
class _Regression:
    """`weights` on the `parents`, in standard deviations, and the share of variance that they leave.

    `residual` is expected on new rows, and beside any control. `ridge` is the penalty that was used.
    """

    parents: np.ndarray
    weights: np.ndarray
    residual: float
    ridge: float = 0.0


def find_links(returns: np.ndarray, eligible: np.ndarray, broken: Collection[int] = ()) -> Links:
    """Links among the `eligible` (D,) columns of `returns` (N, D), which are NaN in gaps.

    The `broken` columns have changed their nature. They can only be members of a fund.
    """
    size, returns = returns.shape[1], returns[-CONSTANTS.link_rows :]
    columns = np.flatnonzero(eligible & (np.isfinite(returns).sum(axis=0) >= CONSTANTS.link_min_rows))
    if len(columns) < 2:
        return Links.none(size)
    search = _Search(returns, columns, np.isin(columns, list(broken)))
    weights, explained, inflation = sparse.lil_array((size, size)), np.zeros(size), np.ones(size)
    for child, regression in search.best_first():
        parents, column = columns[regression.parents], columns[child]
        own, share, inflation[column] = search.final_weights(child, regression)
        weights[column, parents], explained[column] = own, share
    return Links(sparse.csr_array(weights), explained, inflation)


class _Search:
    """The standardised returns (series, rows) of one table, and the regressions among them."""

    def __init__(self, returns: np.ndarray, columns: np.ndarray, is_broken: np.ndarray) -> None:
        self._returns, self._columns, self._is_broken = returns, columns, is_broken
        values = np.ascontiguousarray(returns.astype(np.float32)[:, columns].T)
        self._seen = np.isfinite(values)
        self._values, self._row_scales, self._sizes = _standardised(
            np.nan_to_num(values, copy=False), self._seen
        )
        self._ages = _age_weights(len(returns))
        self._mass = self._seen @ self._ages
        self._effective_rows = self._mass**2 / (self._seen @ self._ages**2)
        self._gappy = np.flatnonzero(~self._seen.all(axis=1))
        self._is_few = len(columns) <= CONSTANTS.max_full_rank_assets
        self._residuals = _factor_residuals(self._values, self._seen)
        self._specific = np.einsum("dn,dn->d", self._residuals, self._residuals)
        self._neighbours, self._strongest = self._closest()
        tightest = np.argsort(self._specific)[: CONSTANTS.max_funds]
        self._funds = set(tightest[self._specific[tightest] < 1 - CONSTANTS.fund_min_r2].tolist())
        self._free = np.ones(len(columns), bool)  # not linked yet, and so able to be a parent

    def best_first(self) -> list[tuple[int, _Regression]]:
        """The links. One that has lost a parent to a tighter link is estimated again."""
        is_suspect = self._strongest * np.sqrt(self._effective_rows) > CONSTANTS.link_min_t
        # Where the best parent alone gives under half of the gain that a link needs, the others seldom do.
        is_suspect &= self._strongest**2 > (1 - CONSTANTS.link_max_residual) / 2
        queue: list[tuple[float, int, _Regression]] = []

        def consider(child: int) -> None:
            if not self._is_broken[child] and (regression := self._link_of(child)) is not None:
                heapq.heappush(queue, (round(regression.residual, 6), child, regression))

        for child in sorted({*np.flatnonzero(is_suspect).tolist(), *self._funds}):
            consider(child)
        found = []
        while queue:
            _, child, regression = heapq.heappop(queue)
            if self._free[regression.parents].all():
                self._free[child] = False
                found.append((child, regression))
            else:
                consider(child)
        return found

    def _closest(self) -> tuple[np.ndarray, np.ndarray]:
        """For each series, the others with the most correlated residuals, and the highest correlation."""
        unit = self._residuals / np.sqrt(self._specific.clip(1e-12))[:, None]
        count = min(CONSTANTS.link_candidates, len(unit) - 1)
        neighbours, strongest = np.empty((len(unit), count), int), np.empty(len(unit))
        for start in range(0, len(unit), _BLOCK):
            block = slice(start, start + _BLOCK)
            closeness = np.abs(unit[block] @ unit.T)
            np.fill_diagonal(closeness[:, start:], -1)
            neighbours[block] = np.argpartition(closeness, -count, axis=1)[:, -count:]
            strongest[block] = closeness.max(axis=1)
        # A short history overlaps only a part of a long one, which makes their correlation look lower.
        return np.sort(neighbours, axis=1), strongest * np.sqrt(self._mass.max() / self._mass)

    def _link_of(self, child: int) -> _Regression | None:
        """The best regression of a series on those that are still free, if it is good enough for a link."""
        covering, listed = self._possible_parents(child)
        neighbours = self._neighbours[child]
        few = self._on_few(child, neighbours[(covering & ~self._is_broken)[neighbours]])
        many = self._on_many(child, np.flatnonzero(listed)) if child in self._funds else None
        if many is not None and not self._is_covered(child, many):
            many = self._on_many(child, np.flatnonzero(covering))
        options = [
            (one.residual / bar, one)
            for one, bar in ((few, CONSTANTS.link_max_residual), (many, CONSTANTS.fund_max_residual))
            if one is not None and self._is_link(child, one, bar, covering)
        ]
        return min(options, key=lambda option: option[0])[1] if options else None

    def _is_link(self, child: int, regression: _Regression, bar: float, allowed: np.ndarray) -> bool:
        """Whether it is tight or, among many series, leaves less than `bar` of the specific variance."""
        unexplained = self._unexplained(child, regression)
        is_tight = unexplained < 1 - CONSTANTS.link_tight_r2
        if not self._is_few:
            return is_tight or (regression.residual < bar * self._specific[child] and unexplained < 1)
        if not is_tight:
            return False
        # Along a yield curve, spreads hedge each other in turn. Scaling each by its own volatility would
        # break that, and among few series the Wishart process follows such directions better.
        gram = self._gram(child, self._values[allowed])
        ridge = CONSTANTS.min_spread_volatility**2 * np.eye(len(gram))
        return bool(unexplained < CONSTANTS.link_max_excess / np.linalg.inv(gram + ridge)[-1, -1])

    def _possible_parents(self, child: int) -> tuple[np.ndarray, np.ndarray]:
        """Free series with a return on the child's last row: those that cover nearly all its rows, and all.

        A fund may hold a late listing, since the other members stand in for it on the rows before.
        """
        listed, rows = self._free.copy(), self._seen[child]
        listed[self._gappy] &= self._seen[self._gappy, np.flatnonzero(rows)[-1]]
        listed[child] = False
        overlap = self._mass[self._gappy]
        if child in self._gappy:
            overlap = self._seen[self._gappy] @ (self._ages * rows)
        covering = listed.copy()
        covering[self._gappy] &= overlap >= CONSTANTS.link_min_overlap * self._mass[child]
        return covering, listed

    def _is_covered(self, child: int, regression: _Regression) -> bool:
        """Whether the parents would give a spread on nearly all of the child's rows."""
        sizes = np.abs(regression.weights) / self._sizes[regression.parents]
        has_spread = sizes @ ~self._seen[regression.parents] <= CONSTANTS.link_max_missing * sizes.sum()
        return bool(
            (has_spread & self._seen[child]) @ self._ages >= CONSTANTS.link_min_overlap * self._mass[child]
        )

    def _gram(self, child: int, regressors: np.ndarray) -> np.ndarray:
        """Products over the child's rows, of the `regressors` (count, rows) and then the child."""
        both = np.vstack([regressors, self._values[child]], dtype=float)
        if child in self._gappy:
            both *= self._seen[child]
        return both @ both.T

    def _unexplained(self, child: int, regression: _Regression) -> float:
        left = self._values[child] - regression.weights @ self._values[regression.parents]
        return float(np.square(left[self._seen[child]]).sum())

    def _on_few(self, child: int, candidates: np.ndarray) -> _Regression | None:
        """Forward selection. Among many assets, what the factors predict is a control."""
        control = (self._values[child] - self._residuals[child]) * (not self._is_few)
        gram = self._gram(child, np.vstack([self._values[candidates], control]))
        sizes, rows = np.sqrt(gram.diagonal().clip(1e-12)), self._effective_rows[child]
        is_inverse = gram[-1, :-2] / sizes[:-2] / sizes[-1] < CONSTANTS.link_inverse_correlation
        signs, left = np.where(is_inverse, -1, 1), _swept(gram, len(candidates))
        chosen: list[int] = []
        while len(chosen) < len(candidates):
            variances = left.diagonal()[:-2]
            gains = (signs * left[-1, :-2]).clip(0) ** 2 / variances.clip(1e-12) * (variances > 1e-9)
            best = int(gains.argmax())
            t_squared = gains[best] * (rows - len(chosen)) / max(left[-1, -1] - gains[best], 1e-9)
            if t_squared <= CONSTANTS.link_min_t**2:
                break
            chosen.append(best)
            left = _swept(left, best)
        if not chosen:
            return None
        used = [*chosen, len(candidates)]
        weights = np.linalg.solve(gram[np.ix_(used, used)] + 1e-12 * np.eye(len(used)), gram[used, -1])
        return _Regression(candidates[chosen], weights[:-1], _on_new_rows(left[-1, -1], len(chosen), rows))

    def _on_many(self, child: int, candidates: np.ndarray) -> _Regression | None:
        """Non-negative ridge regression, with the penalty that generalised cross-validation prefers."""
        if len(candidates) > CONSTANTS.max_fund_members:
            closeness = self._residuals @ self._residuals[child] / np.sqrt(self._specific.clip(1e-12))
            candidates = np.sort(candidates[np.argsort(-closeness[candidates])[: CONSTANTS.max_fund_members]])
        if self._seen[child].all() and len(self._values) <= CONSTANTS.max_fund_members:
            both = np.r_[candidates, child]
            gram = self._all_products[np.ix_(both, both)]
        else:
            gram = self._gram(child, self._values[candidates])

        def regression(ridge: float, among: np.ndarray) -> tuple[_Regression, np.ndarray]:
            kept, weights, inverse_diagonal = _non_negative_ridge(gram, ridge, among)
            left = gram[-1, -1] - weights @ gram[kept, -1] - ridge * weights @ weights
            residual = _on_new_rows(left, len(kept) - ridge * inverse_diagonal.sum(), rows)
            is_clear = weights**2 * rows > CONSTANTS.fund_min_t**2 * residual * inverse_diagonal
            return _Regression(candidates[kept], weights, residual, ridge), kept[is_clear]

        rows, everyone = self._effective_rows[child], np.arange(len(candidates))
        trials = (regression(ridge, everyone) for ridge in CONSTANTS.fund_ridges)
        best, clear = min(trials, key=lambda trial: trial[0].residual)
        # Most small weights are noise, unless the fund really holds everything.
        best = min(regression(best.ridge, clear)[0], best, key=lambda one: one.residual)
        return best if len(best.parents) else None

    @cached_property
    def _all_products(self) -> np.ndarray:
        values = self._values.astype(float)
        return values @ values.T

    def final_weights(self, child: int, regression: _Regression) -> tuple[np.ndarray, float, float]:
        """Weights on the real returns, the share of variance explained, and the spread's inflation."""
        series = np.r_[regression.parents, child]
        rows = self._seen[series].all(axis=0)
        sizes = self._sizes[series]
        values = (self._returns[:, self._columns[series]] * self._row_scales[:, None] / sizes)[rows]
        weights, count = regression.weights, len(regression.parents)
        unexplained = self._unexplained(child, regression)
        if unexplained < 1 - CONSTANTS.link_tight_r2 and rows.sum() > max(CONSTANTS.link_min_rows, 4 * count):
            # Winsorising each series alone blurs a tight link, so only large spreads are discounted.
            for _ in range(_HUBER_ROUNDS):
                left = np.abs(values[:, -1] - values[:, :-1] @ weights)
                bound = CONSTANTS.link_huber_sigmas * np.median(left) / _MEDIAN_OF_NORMAL + 1e-12
                robust = values * (bound / np.maximum(left, bound))[:, None]
                gram = robust.T @ robust
                weights = np.linalg.solve(
                    gram[:-1, :-1] + (regression.ridge + 1e-12) * np.eye(count), gram[:-1, -1]
                )
        inflation = np.sqrt(_on_new_rows(1.0, count, self._effective_rows[child]))
        return (
            weights * sizes[-1] / sizes[:-1],
            1 - min(unexplained, regression.residual),
            float(min(inflation, CONSTANTS.link_max_inflation)),
        )


def _standardised(values: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Winsorised series whose squares sum to 1, with what each row was multiplied and each series divided by.

    Old rows and the market's wild ones count for less. Scaling a whole row keeps every sum of series intact.
    Overwrites `values` (series, rows).
    """
    counts, bound = seen.sum(axis=1, dtype=np.float32), CONSTANTS.link_clip_sigmas
    sizes = 1.25 * np.abs(values).sum(axis=1) / counts + np.float32(1e-30)  # a normal's standard deviation
    values /= sizes[:, None]
    storm = np.square(values.clip(-bound, bound)).sum(axis=0) / seen.sum(axis=0).clip(1)
    calming = np.sqrt(2 / (1 + storm)).astype(np.float32)
    ages = np.sqrt(_age_weights(values.shape[1])).astype(np.float32)
    values *= calming
    values.clip(-bound, bound, out=values)
    values *= ages
    norms = np.sqrt(np.einsum("dn,dn->d", values, values)) + np.float32(1e-30)
    values /= norms[:, None]
    return values, (calming * ages).astype(float), (sizes * norms).astype(float)


def _age_weights(rows: int) -> np.ndarray:
    return 0.5 ** (np.arange(rows)[::-1] / CONSTANTS.link_half_life)


def _factor_residuals(values: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """What broad principal components leave of each series, where the series itself is left out of them.

    The residuals are zero in gaps. Overwrites the gaps of `values` with what the components predict there.
    """
    size, rows = values.shape
    scores = principal_scores(values.T, min(CONSTANTS.max_factors, -(-size // 3)))
    axes = np.linalg.qr(values @ scores.astype(values.dtype))[0]
    eigenvalues, breadths = np.square(axes.T @ values).sum(axis=1), 1 / np.square(np.square(axes)).sum(axis=0)
    # Noise alone gives eigenvalues up to this edge (Marchenko and Pastur).
    edge = (size - eigenvalues.sum()) / max(size - len(eigenvalues), 1) * (1 + np.sqrt(size / rows)) ** 2
    is_factor = eigenvalues > CONSTANTS.link_edge_multiple * edge
    is_factor &= breadths >= min(CONSTANTS.link_min_breadth, size / 6)
    is_factor[0] = True
    axes = axes[:, is_factor]
    scores = axes.T @ values
    residuals = values - axes @ scores
    for series in np.flatnonzero(~seen.all(axis=1)):
        own = scores * seen[series]
        # A short history tells little of many components, so their loadings are drawn toward zero.
        ridge = np.diag(np.square(scores).sum(axis=1)) * len(scores) / rows
        predicted = np.linalg.solve(own @ own.T + ridge, own @ values[series]) @ scores
        residuals[series] = (values[series] - predicted) * seen[series]
        values[series] = np.where(seen[series], values[series], predicted)
    residuals /= (1 - np.square(axes).sum(axis=1, keepdims=True)).clip(1e-3)
    return residuals


def _swept(gram: np.ndarray, column: int) -> np.ndarray:
    """The products that remain once every series has been regressed on one of them."""
    return gram - np.outer(gram[column], gram[column] / max(gram[column, column], 1e-12))


def _non_negative_ridge(
    gram: np.ndarray, ridge: float, kept: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Regress the last series on those numbered `kept`. Negative weights are dropped until none is left.

    Gives the regressors that remain, their weights, and the diagonal of the normal equations' inverse.
    """
    while len(kept):
        normal = gram[np.ix_(kept, kept)]
        normal[np.diag_indices(len(kept))] += ridge
        root = linalg.cholesky(normal, lower=True, overwrite_a=True, check_finite=False)
        weights = linalg.cho_solve((root, True), gram[kept, -1], check_finite=False)
        if (weights > 0).all():
            inverse = linalg.lapack.dtrtri(root, lower=True)[0]
            return kept, weights, np.square(inverse).sum(axis=0)
        kept = kept[weights > 0]
    return kept, np.zeros(0), np.zeros(0)


def _on_new_rows(residual: float, parameters: float, rows: float) -> float:
    """A regression's residual variance on new rows, from that on its own (generalised cross-validation)."""
    return max(float(residual), 0.0) / max(1 - parameters / rows, 0.05) ** 2
