"""Covariance forecasts, portfolio risk and rebalancing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from riskcov.errors import RiskcovError

if TYPE_CHECKING:
    from riskcov.api import backtest, compare, report
    from riskcov.data.prices import read_prices
    from riskcov.data.returns import log_returns
    from riskcov.estimator import CovarianceEstimator
    from riskcov.models.registry import make_model

__version__ = "0.1.0"
__all__ = [
    "CovarianceEstimator",
    "RiskcovError",
    "backtest",
    "compare",
    "log_returns",
    "make_model",
    "read_prices",
    "report",
]

# Each name loads its module on first use, so that `import riskcov` costs no heavy library.
_HOMES = {
    "CovarianceEstimator": "estimator",
    **dict.fromkeys(("backtest", "compare", "report"), "api"),
    "log_returns": "data.returns",
    "make_model": "models.registry",
    "read_prices": "data.prices",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'riskcov' has no attribute {name!r}")
    return getattr(import_module(f"riskcov.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
