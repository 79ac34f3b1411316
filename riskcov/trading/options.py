"""An option without prices of its own, valued by Black and Scholes at its implied volatility.

Interest and dividends are left to that volatility, and the option is exercised only at expiry.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from riskcov.data.instruments import OptionTerms

_VOLATILITIES = (0.005, 5.0)
_LEAST_DELTA = 1e-6  # an exposure of exactly nothing could not be turned back into contracts
_BELOW_EXERCISE = 0.06  # of the strike: what interest or a stale price may take off


@dataclass(frozen=True)
class Option:
    """The underlying is at `spot`. `premium` is the part of the price that no volatility explains."""

    terms: OptionTerms
    spot: float
    years: float
    volatility: float
    premium: float = 0.0

    @classmethod
    def implied(cls, terms: OptionTerms, spot: float, years: float, price: float) -> "Option | None":
        """None if no option on an underlying at that `spot` could have that price."""
        low, high = (cls(terms, spot, years, one) for one in _VOLATILITIES)
        if not low.price - _BELOW_EXERCISE * terms.strike <= price < high.price:
            return None
        if price <= low.price:
            return replace(low, premium=price - low.price)
        volatility = optimize.brentq(
            lambda one: replace(low, volatility=one).price - price, *_VOLATILITIES, xtol=1e-14
        )
        return replace(low, volatility=volatility)

    @property
    def price(self) -> float:
        return float(self.price_after(np.zeros(())))

    @property
    def delta(self) -> float:
        sign = 1 if self.terms.is_call else -1
        return sign * max(float(special.ndtr(sign * self._moneyness(np.array(self.spot)))), _LEAST_DELTA)

    def price_after(self, moves: np.ndarray) -> np.ndarray:
        """After each of these simple returns of the underlying, at once and at the same volatility."""
        spots, sign = self.spot * (1 + moves), 1 if self.terms.is_call else -1
        upper = self._moneyness(spots)
        lower = upper - self.volatility * np.sqrt(self.years)
        fair = sign * (spots * special.ndtr(sign * upper) - self.terms.strike * special.ndtr(sign * lower))
        return np.maximum(fair + self.premium, 0.0)

    def _moneyness(self, spots: np.ndarray) -> np.ndarray:
        deviation = self.volatility * np.sqrt(self.years)
        return np.log(spots / self.terms.strike) / deviation + deviation / 2
