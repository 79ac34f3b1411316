"""Refuses a number that is out of range, by its name."""

import math
from numbers import Real

from riskcov.errors import SettingsError


def check_range(name: str, value: object, low: float, high: float, *, ends: bool = True) -> None:
    """Refuse anything but a number from `low` to `high`; strictly between them without `ends`."""

    def inside(number: float) -> bool:
        return math.isfinite(number) and (low <= number <= high if ends else low < number < high)

    if not isinstance(value, Real) or isinstance(value, bool):
        raise SettingsError(f"{name} is {value!r}. Give a number.")
    number = float(value)
    if inside(number):
        return
    span = f"from {low:g} to {high:g}" if ends else f"above {low:g} and below {high:g}"
    hint = f" For {number:g}%, give {number / 100:g}." if high <= 10 and inside(number / 100) else ""
    raise SettingsError(f"{name} is {number:g}. Give a number {span}.{hint}")


def check_confidence(confidence: float) -> None:
    check_range("The confidence level", confidence, 0.5, 1, ends=False)
