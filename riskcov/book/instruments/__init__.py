"""Each holding and each series as an instrument in the base currency, with its quantity."""

from riskcov.book.instruments.building import build_held
from riskcov.book.instruments.held import Held

__all__ = ["Held", "build_held"]
