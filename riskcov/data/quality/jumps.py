"""Moves too large to be returns: changes of unit, bad ticks, splits and spin-offs."""

from collections.abc import Iterator

import numpy as np

from riskcov.data.quality.arrays import SHORT_GAP, PriceArrays, where
from riskcov.data.quality.findings import Finding, Severity
from riskcov.data.quality.remedies import Remedy
from riskcov.data.splits import SPLIT_RATIOS

LIKELY_SPLIT = "likely split"
_HUNDREDFOLD = np.log(100)
_UNIT_TOLERANCE = np.log(1.3)
_SMALLEST_TICK = 0.05
_LARGE = np.log(1.3)
_THREE_FOR_TWO = np.log(1.45)  # the smallest common split, less a day's move
_TWO_FOR_ONE = np.log(1.8)
_LONGEST_TICK = 3
_NEIGHBOURS, _MARGIN = np.r_[-30:0, 1:31], np.zeros(30)
_FEWEST_FOR_A_MARKET = 5


def check_jumps(arrays: PriceArrays) -> Iterator[Finding]:
    sizes = np.abs(arrays.moves)
    np.fmax(sizes, 0, out=sizes)
    typical = sizes.sum(axis=0) / np.maximum(arrays.counts - 1, 1)
    suspect = sizes >= np.clip(5 * typical, _SMALLEST_TICK, _LARGE)
    market = _market_moves(arrays, suspect.any(axis=1))
    for column in where(suspect.any(axis=0)):
        yield from _Series(arrays, column, market).check(suspect[:, column])


def _market_moves(arrays: PriceArrays, wanted: np.ndarray) -> np.ndarray:
    """The median move on the wanted rows; zero where too few assets, or a shared fault, would set it."""
    counts, market = np.isfinite(arrays.moves).sum(axis=1), np.zeros(len(wanted))
    rows = np.flatnonzero(wanted & (counts >= _FEWEST_FOR_A_MARKET))
    (ordered := arrays.moves[rows]).sort(axis=1)  # NaN goes last
    market[rows] = ordered[np.arange(len(rows)), [(counts[rows] - 1) // 2, counts[rows] // 2]].mean(axis=0)
    return np.where(np.abs(market) < _TWO_FOR_ONE, market, 0.0)


class _Series:
    """One asset without its gaps. Step `i` is the move from price `i - 1` to price `i`."""

    def __init__(self, arrays: PriceArrays, column: int, market: np.ndarray) -> None:
        self.arrays, self.asset = arrays, arrays.assets[column]
        self.rows = np.flatnonzero(arrays.priced[:, column])
        self.prices, moves = arrays.prices[:, column][self.rows], arrays.moves[:, column][self.rows]
        moves[0] = 0
        self.unit_steps = np.sign(moves) * (np.abs(np.abs(moves) - _HUNDREDFOLD) < _UNIT_TOLERANCE)
        self.moves = moves - self.unit_steps * _HUNDREDFOLD
        self.market = market[self.rows]
        self.spans = np.diff(self.rows, prepend=self.rows[0])

    def check(self, suspect: np.ndarray) -> Iterator[Finding]:
        yield from self._unit_changes() if self.unit_steps.any() else ()
        # The move across a long gap never reaches a model.
        steps = np.flatnonzero(suspect[self.rows] & (self.spans <= SHORT_GAP + 1))
        noises = self._noise(steps)
        surprises = np.minimum(np.abs(self.moves[steps]), np.abs(self.moves - self.market)[steps]) / noises
        explained = 0
        for step, noise, surprise in zip(
            *(x[surprises >= 5] for x in (steps, noises, surprises)), strict=True
        ):
            if step <= explained:
                continue
            own = self.moves[step] - self.market[step]
            if surprise >= 10 and (back := self._reversal(step)):
                explained = back
                yield self._bad_tick(step, back)
            elif abs(own) >= _TWO_FOR_ONE or (own <= -_THREE_FOR_TWO and surprise >= 10):
                yield self._likely_split(step, own, noise)
            elif abs(own) >= _LARGE and surprise >= 15:
                yield self._large_move(step, own)

    def _noise(self, steps: np.ndarray) -> np.ndarray:
        """The standard deviation of the moves around each step, by their median; zeros do not count."""
        padded = np.concatenate([_MARGIN, np.abs(self.moves), _MARGIN])
        around = np.sort(padded[steps[:, None] + _NEIGHBOURS + len(_MARGIN)], axis=1)
        moved = (around > 0).sum(axis=1)
        median = around[np.arange(len(steps)), -(moved // 2) - 1]
        return np.maximum(1.4826 * median, 1e-4) * np.sqrt(self.spans[steps])

    def _reversal(self, step: int) -> int | None:
        """The step that undoes this one in a single move, if one soon does."""
        size = abs(self.moves[step])
        for back in range(
            step + 1, min(step + (_LONGEST_TICK if size >= _LARGE else 1), len(self.rows) - 1) + 1
        ):
            if (
                max(abs(self.moves[step : back + 1].sum()), abs(self.moves[step] + self.moves[back]))
                < 0.2 * size
            ):
                return back
        return None

    def _unit_changes(self) -> Iterator[Finding]:
        steps = where(self.unit_steps)
        bounds = np.r_[0, steps, len(self.rows)]
        # Trades are priced in the latest unit, so that is the one to keep, unless only the last price has it.
        units = np.cumsum(self.unit_steps)
        errors = units[-1 if units[-1] in units[:-1] else -2] - units
        for index, step in enumerate(steps):
            stretch = index + 1 if errors[step] else index
            start, stop = bounds[stretch], bounds[stretch + 1]
            remedy = self._rescale(start, stop, float(100.0 ** errors[start]))
            message = f"{self._move(step)}, about 100 times: a change of unit, such as pence and pounds."
            yield self._finding("100x jump", "error", step, message, remedy, _HUNDREDFOLD)

    def _bad_tick(self, step: int, back: int) -> Finding:
        size = abs(self.moves[step])
        message = (
            f"{self._move(step)} and is back at {self.prices[back]:g} on {self.arrays.day(self.rows[back])}: "
            "probably a wrong price."
        )
        remedy = Remedy("blank", (self.asset,), self._stamp(step), self._stamp(back - 1))
        return self._finding(
            "bad tick", "error" if size >= _LARGE else "warning", step, message, remedy, size
        )

    def _likely_split(self, step: int, own: float, noise: float) -> Finding:
        size, fell = abs(own), own < 0
        ratio = float(SPLIT_RATIOS[np.abs(np.log(SPLIT_RATIOS) - size).argmin()])
        if abs(np.log(ratio) - size) <= np.clip(3 * noise, 0.02, 0.1 * size):
            terms = ["3", "2"] if ratio == 1.5 else [f"{ratio:g}", "1"]
            cause = f"{'-for-'.join(terms if fell else terms[::-1])} split"
            remedy = self._rescale(0, step, 1 / ratio if fell else ratio)
        else:
            cause, remedy = "spin-off or split" if fell else "reverse split", self._take_out(step, own)
        message = (
            f"{self._move(step)} ({np.expm1(self.moves[step]):+.0%}), like an unadjusted {cause}. "
            "Check the news first: a real move can look the same."
        )
        return self._finding(LIKELY_SPLIT, "warning", step, message, remedy, size)

    def _large_move(self, step: int, own: float) -> Finding:
        message = (
            f"{self._move(step)} ({np.expm1(self.moves[step]):+.0%}), far beyond its usual moves: "
            f"probably news{', or a spin-off' if own < 0 else ''}."
        )
        return self._finding("large move", "note", step, message, self._take_out(step, own), abs(own))

    def _take_out(self, step: int, own: float) -> Remedy:
        return self._rescale(0, step, float(f"{np.exp(own):.6g}"))

    def _rescale(self, start: int, stop: int, factor: float) -> Remedy:
        """Open at the start of the data, so that it still holds when earlier prices are added."""
        return Remedy(
            "rescale", (self.asset,), self._stamp(start) if start else None, self._stamp(stop - 1), factor
        )

    def _stamp(self, step: int) -> str:
        return self.arrays.stamp(self.rows[step])

    def _move(self, step: int) -> str:
        before, after = self.prices[step - 1 : step + 1]
        verb = "falls" if after < before else "rises"
        return f"{self.asset} {verb} from {before:g} to {after:g} on {self.arrays.day(self.rows[step])}"

    def _finding(
        self, kind: str, severity: Severity, step: int, message: str, remedy: Remedy, size: float
    ) -> Finding:
        return Finding(
            kind, severity, (self.asset,), self.arrays.dates[self.rows[step]], message, remedy, size
        )
