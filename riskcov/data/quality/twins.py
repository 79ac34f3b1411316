"""Assets that are one and the same, or each other's inverse."""

from collections.abc import Iterator

import numpy as np

from riskcov.data.quality.arrays import PriceArrays
from riskcov.data.quality.findings import Finding
from riskcov.data.quality.remedies import Remedy

# Share classes of one company reach about 0.99, and are not twins.
_TWIN_CORRELATION = 0.999
_FEWEST_MOVES = 20
_SCREEN_ROWS = 128
_BLOCK = 1024


def check_twins(arrays: PriceArrays) -> Iterator[Finding]:
    for original, copy in _likest_pairs(arrays):
        pair = arrays.moves[:, [original, copy]]
        pair = pair[np.isfinite(pair).all(axis=1)]
        if len(pair) < 3:
            continue
        correlation = float(np.prod(_directions(pair), axis=1).sum())
        if abs(correlation) >= (_TWIN_CORRELATION if len(pair) >= _FEWEST_MOVES else 1 - 1e-12):
            kept, dropped = arrays.assets[original], arrays.assets[copy]
            message = (
                f"{kept} and {dropped} move {'as one' if correlation > 0 else 'as mirror images'} "
                f"(correlation {correlation:.4f}), so one hedged with the other would look riskless."
            )
            yield Finding(
                "twins", "warning", (kept, dropped), None, message, Remedy("drop-assets", (dropped,))
            )


def _likest_pairs(arrays: PriceArrays) -> Iterator[tuple[int, int]]:
    """For each asset, the one most like it of late among those with a history at least as long."""
    order = np.argsort(-arrays.counts, kind="stable")
    moves = arrays.moves[-_SCREEN_ROWS:, order]
    recent = _directions(np.nan_to_num(moves)).astype(np.float32)
    # Missing rows count as zeros here, which lowers even a twin's likeness.
    enough = 0.8 * np.isfinite(moves).mean(axis=0)
    for start in range(0, len(order), _BLOCK):
        stop = start + _BLOCK
        likeness = np.tril(np.abs(recent[:, start:stop].T @ recent[:, :stop]), start - 1)
        for row in np.flatnonzero(likeness.max(axis=1) > enough[start:stop]):
            yield order[likeness[row].argmax()], order[start + row]


def _directions(moves: np.ndarray) -> np.ndarray:
    """Columns of unit length. They are clipped first, or one shared jump would make any two alike."""
    limit = np.quantile(np.abs(moves), 0.95, axis=0, method="lower")
    clipped = np.clip(moves, -limit, limit)
    return clipped / np.maximum(np.linalg.norm(clipped, axis=0), np.finfo(float).tiny)
