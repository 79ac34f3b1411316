"""From an account's single periods to its growth, drawdown and realised risk."""

from typing import Any

import numpy as np
import pandas as pd

from riskcov.data.units import Period
from riskcov.evaluation.account import Account
from riskcov.evaluation.scores import root_mean_square

_REALISED_ROWS = 21


def path_of(account: Account, period: Period) -> pd.DataFrame:
    path = pd.DataFrame(account.periods)
    growth = (1 + path["return"]).cumprod()
    squares = (path["gross_return"] ** 2).rolling(_REALISED_ROWS, min_periods=_REALISED_ROWS // 2)
    return path.assign(
        growth=growth,
        drawdown=growth / growth.cummax().clip(lower=1) - 1,
        realised_volatility=period.annual_volatility(squares.mean().clip(lower=0) ** 0.5),
        exceeded=-path["gross_return"] > path["var"],
    )


def summary_of(account: Account, path: pd.DataFrame, period: Period) -> dict[str, Any]:
    years, growth = len(path) / period.per_year, path["growth"].iloc[-1]
    forecast, excess = path["forecast_volatility"], path["return"] - account.interest
    with np.errstate(over="ignore"):  # a few intraday bars, compounded over a year
        annual_return = growth ** (1 / years) - 1
    return {
        "strategy": account.name,
        "total_return": growth - 1,
        "annual_return": annual_return,
        "volatility": period.annual_volatility(root_mean_square(path["gross_return"])),
        "forecast_volatility": root_mean_square(forecast),
        "bias": root_mean_square(period.annual_volatility(path["gross_return"]) / forecast),
        "max_drawdown": path["drawdown"].min(),
        "turnover": path["turnover"].sum() / years,
        "costs": 1 - (1 - path["cost"]).prod(),
        "rebalances": account.rebalances,
        "sharpe": period.annual_volatility(excess.mean() / excess.std()) if excess.std() > 1e-12 else np.nan,
    }
