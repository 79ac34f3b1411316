"""The numbers that a setting or an argument may take, and the refusal of any other."""

import math
from dataclasses import dataclass
from numbers import Real

from riskcov.errors import SettingsError


@dataclass(frozen=True)
class Range:
    """From `low` to `high`, or strictly between them without `ends`.

    A `fraction` is shown in percent on the pages. One that is out of range was likely typed in percent.
    """

    low: float = -math.inf
    high: float = math.inf
    ends: bool = True
    fraction: bool = False

    def __contains__(self, number: float) -> bool:
        inside = self.low <= number <= self.high if self.ends else self.low < number < self.high
        return math.isfinite(number) and inside

    def describe(self, percent: bool = False) -> str:
        """As in "from 0 to 1", or in `percent` "from 0% to 100%"."""
        low, high = (_written(end, percent) for end in (self.low, self.high))
        if self.high == math.inf:
            return f"of {low} or more" if self.ends else f"above {low}"
        return f"from {low} to {high}" if self.ends else f"above {low} and below {high}"

    def check(self, name: str, value: object, key: str = "") -> None:
        """Refuse `value`, which the message calls `name`, unless it is in range. `key` is its setting's."""
        if not isinstance(value, Real) or isinstance(value, bool):
            raise SettingsError(f"{name} is {value!r}. Give a number.")
        if float(value) not in self:
            raise OutOfRange(name, float(value), self, key)


class OutOfRange(SettingsError):
    """It keeps its parts, so that a page can word it under a control's label and in the control's unit."""

    def __init__(self, name: str, value: float, allowed: Range, key: str = "") -> None:
        self.name, self.value, self.allowed, self.key = name, value, allowed, key
        super().__init__(name, value, allowed, key)

    def __str__(self) -> str:
        allowed, value = self.allowed, self.value
        meant = allowed.fraction and value / 100 in allowed
        hint = f" For {value:g}%, give {value / 100:g}." if meant else ""
        kind = "fraction" if allowed.fraction else "number"
        return f"{self.name} is {_written(value)}. Give a {kind} {allowed.describe()}.{hint}"

    def as_typed(self, label: str) -> str:
        """For a control in which fractions are typed in percent."""
        typed, span = (
            _written(self.value, self.allowed.fraction),
            self.allowed.describe(self.allowed.fraction),
        )
        return f"{label} cannot be {typed}. Give a value {span}."


AMOUNT = Range(-1e15, 1e15)  # of money or shares
FRACTION = Range(0, 1, fraction=True)
CONFIDENCE = Range(0.5, 1, ends=False, fraction=True)


def _written(number: float, percent: bool = False) -> str:
    return f"{100 * number:.10g}%" if percent else f"{number:.10g}"
