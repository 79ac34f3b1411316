"""Structural breaks in volatility: a price that has become pinned, or a peg that has given way.

Ordinary swings of volatility are for a model to forecast. A break is a change so large that the series'
earlier level says nothing about its present one.
"""

from dataclasses import dataclass

import numpy as np

# The thresholds were chosen on the prices of docs/benchmarks.md. Smaller changes mostly fade again there, and
# taking them for breaks made the forecasts worse.
_BLOCK = 10  # rows whose mean square is one reading of the variance
_FEWEST_BLOCKS_BEFORE = 4
_FALL = 4.0  # a pinned price has less than the usual volatility over this
_FALL_EVIDENCE = 30.0  # as a log-likelihood ratio, so a deeper fall is believed sooner
_FEWEST_MOVES = 5  # a price that does not move at all is a frozen feed
_RISE = 10.0  # a lasting rise has this many times the usual volatility
_JUMP = 30.0  # standard deviations: a move so large counts as a rise by itself, until calm days outweigh it
_JUMP_HALF_LIFE = 3
_FEWEST_FOR_A_MARKET = 5
_MOST_AFTER = 5  # times the rows before: past that, the earlier rows are the exception
# The new level is drawn toward the old one, as if by so many more rows of the old.
_PRIOR_ROWS_FALL, _PRIOR_ROWS_RISE = 5, 10


@dataclass(frozen=True)
class VolatilityBreak:
    """From `row` on, the series in `column` has had the volatility `after`, and no longer `before`."""

    column: int
    row: int
    before: float
    after: float

    @property
    def ratio(self) -> float:
        return self.after / self.before


def find_breaks(returns: np.ndarray) -> list[VolatilityBreak]:
    """The break that each series is now in, if any. `returns` (rows, series) are NaN in gaps."""
    rows = len(returns) - len(returns) % _BLOCK
    if rows <= _BLOCK * _FEWEST_BLOCKS_BEFORE or not returns.size:
        return []
    blocks = returns[-rows:].reshape(-1, _BLOCK, returns.shape[1])
    sums, counts = np.einsum("brs,brs->bs", blocks, blocks), np.full((len(blocks), returns.shape[1]), _BLOCK)
    if (gappy := np.isnan(sums)).any():
        in_gappy = blocks.swapaxes(1, 2)[gappy]
        sums[gappy], counts[gappy] = np.nansum(in_gappy**2, axis=1), np.isfinite(in_gappy).sum(axis=1)
    usual = _usual_variances(sums, counts)
    lengths = _from_each_on(counts)
    ratios = _from_each_on(sums) / lengths.clip(1) / usual
    # A loose test on whole blocks spares nearly every series the search by rows.
    suspect = (ratios < 2 / _FALL**2) & (_evidence(ratios, lengths) > _FALL_EVIDENCE / 3)
    suspect |= ratios > (_RISE / 2) ** 2 / 2
    found = (
        _break_of(column, returns[-rows:, column], np.repeat(usual[:, column], _BLOCK), len(returns) - rows)
        for column in np.flatnonzero(suspect.any(axis=0)).tolist()
    )
    return [one for one in found if one is not None and not _is_market_wide(one, returns, usual)]


def _is_market_wide(one: VolatilityBreak, returns: np.ndarray, usual: np.ndarray) -> bool:
    """Whether a rise is not far beyond the median series'. That is a crash, and changes no one's nature."""
    if one.ratio < 1 or returns.shape[1] < _FEWEST_FOR_A_MARKET:
        return False
    since, block = returns[one.row :], (one.row - len(returns) % _BLOCK) // _BLOCK
    ratios = np.nansum(since**2, axis=0) / np.isfinite(since).sum(axis=0).clip(1) / usual[block]
    return bool(ratios[one.column] < (_RISE / 2) ** 2 * np.nanmedian(ratios))


def _usual_variances(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each block, the geometric mean variance of the earlier ones, which no crisis or jump can rule.

    It is NaN where too few blocks come earlier. A block without a move counts at the plain mean.
    """
    plain = sums.cumsum(axis=0) / counts.cumsum(axis=0).clip(1)
    readings = np.where(sums > 0, sums / counts.clip(1), plain)
    known = (counts > 0) & (readings > 0)
    logs = np.log(np.where(known, readings, 1.0)).cumsum(axis=0) / known.cumsum(axis=0).clip(1)
    # A price that has never moved gets a level that is tiny beside whatever it does later.
    usual = np.where(known.cumsum(axis=0) > 0, np.exp(logs), 1e-6 * sums.max(axis=0))
    usual[((counts > 0).cumsum(axis=0) < _FEWEST_BLOCKS_BEFORE) | (usual == 0)] = np.nan
    return np.vstack([np.full_like(usual[:1], np.nan), usual[:-1]])


def _break_of(column: int, returns: np.ndarray, usual: np.ndarray, offset: int) -> VolatilityBreak | None:
    """Try each row as the first of a new regime, and take the likeliest of those that pass a test."""
    rows = np.flatnonzero(np.isfinite(returns))
    squares, usual = np.square(returns[rows]), usual[rows]
    rows_before, rows_after = np.arange(len(rows)), np.arange(len(rows), 0, -1)
    variances = (_from_each_on(squares) / rows_after).clip(1e-300)
    ratios = variances / usual

    is_pinned = (ratios < _FALL**-2) & (_evidence(ratios, rows_after) > _FALL_EVIDENCE)
    is_pinned &= _from_each_on(squares > 0) >= _FEWEST_MOVES
    has_jumped = _from_each_on(squares * 0.5 ** ((rows_after - 1) / _JUMP_HALF_LIFE)) > _JUMP**2 * usual
    has_jumped &= ratios > (_RISE / 2) ** 2
    # A rise lasts if the latest moves are large too. The median square of a normal is 0.45 of its variance.
    is_lasting = (ratios > _RISE**2) & (rows_after >= _BLOCK)
    is_lasting &= np.median(squares[-2 * _BLOCK :]) > 0.45 * (_RISE / 2) ** 2 * usual
    passed = (is_pinned | has_jumped | is_lasting) & (rows_after <= _MOST_AFTER * rows_before)
    if not passed.any():
        return None
    if (passed & is_pinned).any():  # a price may be pinned anew after a storm, and then that holds now
        passed &= is_pinned
    earlier = np.fmax((squares.cumsum() - squares) / rows_before.clip(1), usual).clip(1e-300)
    likelihood = -rows_before * np.log(earlier) - rows_after * np.log(variances)
    best = int(np.where(passed, likelihood, -np.inf).argmax())
    ratio, length = ratios[best], rows_after[best]
    if ratio < 1:
        ratio **= length / (length + _PRIOR_ROWS_FALL)
    else:
        ratio = (ratio * length + _PRIOR_ROWS_RISE) / (length + _PRIOR_ROWS_RISE)
    before = float(np.sqrt(usual[best]))
    return VolatilityBreak(column, offset + int(rows[best]), before, before * float(np.sqrt(ratio)))


def _evidence(ratios: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The normal log-likelihood ratio of a new variance, `ratios` times the usual one, over so many rows."""
    return rows * (ratios - 1 - np.log(ratios.clip(1e-300))) / 2


def _from_each_on(values: np.ndarray) -> np.ndarray:
    """The sum of each row and all later ones."""
    return values[::-1].cumsum(axis=0)[::-1]
