"""One strategy's money through a backtest: trades, costs, drift, and the risk forecast for each period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from riskcov.models.covariance import positions
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.costs import TradingCost
from riskcov.risk.optimisation_bias import bias_ratio
from riskcov.risk.tails import period_tail_risk


class Account:
    """It starts as cash, which earns `interest` each period. `weights` are fractions of its value."""

    def __init__(
        self, name: str, assets: pd.Index, cost: TradingCost, interest: float, var_level: float
    ) -> None:
        self.name = name
        self.weights, self._assets = pd.Series(0.0, assets), tuple(assets)
        self.growth, self.ruined = 1.0, False
        self.rebalances = 0
        self.periods: list[dict[str, Any]] = []
        self.trades: list[pd.DataFrame] = []
        self._cost, self.interest, self._var_level = cost, interest, var_level
        self._charged = self._turnover = 0.0
        self._orders = np.zeros(len(assets))

    def rebalance(self, date: pd.Timestamp, target: pd.Series, closed: Sequence[str] = ()) -> None:
        """Assets left out of `target` are sold. Purchases of the `closed` ones wait as orders."""
        offered = self.weights.index.isin(target.index)
        target = target.reindex(self.weights.index, fill_value=0.0)
        self._orders = np.where(target.index.isin(closed), target, 0.0)
        self.rebalances += 1
        self._trade(date, target - self._orders, offered)

    def settle(self, date: pd.Timestamp, weights: pd.Series, traded: float, charged: float) -> None:
        """After orders that were sized in money. The amounts are fractions of the value before them."""
        self.rebalance(date, weights)
        self._charged, self._turnover = charged, traded / 2 if self.rebalances > 1 else 0.0

    def fill_orders(self, date: pd.Timestamp, priced: np.ndarray) -> None:
        if (due := self._orders * priced).any():
            self._orders = self._orders - due
            self._trade(date, self.weights + due, due != 0)

    def _trade(self, date: pd.Timestamp, target: pd.Series, offered: np.ndarray) -> None:
        """The first purchase pays costs, but is not turnover. The `offered` assets are recorded even at 0."""
        drifted = self.weights
        traded = (target - drifted).to_numpy()
        self._charged = float(self._cost.charge(traded).sum())
        self._turnover = float(np.abs(traded).sum() / 2) if self.rebalances > 1 else 0.0
        table = {
            "asset": target.index,
            "drifted_weight": drifted.to_numpy(),
            "target_weight": target.to_numpy(),
        }
        record = pd.DataFrame({"strategy": self.name, "date": date, **table})
        self.trades.append(record[offered | (drifted != 0).to_numpy()])
        self.weights = target

    def hold(
        self, origin: pd.Timestamp, date: pd.Timestamp, moves: np.ndarray, forecast: CovarianceForecast | None
    ) -> None:
        """Carry the weights from `origin` to `date`, over which the assets make the simple `moves`."""
        weights = self.weights.to_numpy()
        gross = (
            0.0 if self.ruined else max(float(weights @ moves + (1 - weights.sum()) * self.interest), -1.0)
        )
        self.periods.append(
            {
                "strategy": self.name,
                "origin": origin,
                "date": date,
                "return": (1 - self._charged) * (1 + gross) - 1,
                "gross_return": gross,
                "turnover": self._turnover,
                "cost": self._charged,
                **self._risk(forecast),
            }
        )
        self.growth *= (1 - self._charged) * (1 + gross)
        self._charged = self._turnover = 0.0
        self.ruined = self.ruined or gross == -1
        self.weights = self.weights * (0.0 if self.ruined else (1 + moves) / (1 + gross))
        self._orders = self._orders * (0.0 if self.ruined else 1 / (1 + gross))

    def _risk(self, forecast: CovarianceForecast | None) -> dict[str, float]:
        """The figures that a risk report would have shown, corrected for optimisation bias."""
        weights = self.weights.to_numpy()[positions(self._assets, forecast.assets if forecast else ())]
        if forecast is None or not weights.any():
            return dict.fromkeys(("forecast_volatility", "var", "optimism"), np.nan)
        ratio = bias_ratio(forecast, weights)
        volatility = float(np.sqrt(forecast.mean[0].portfolio_variances(weights)))
        return {
            "forecast_volatility": ratio * forecast.period.annual_volatility(volatility),
            "var": period_tail_risk(forecast, weights, self._var_level, ratio).var,
            "optimism": ratio,
        }
