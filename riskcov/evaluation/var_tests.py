"""Whether one-step VaR was exceeded as often, and as independently, as its level promised."""

from typing import Any

import numpy as np
import pandas as pd
from arch.univariate import backtest

BASEL_PERIODS = 250


def judge_var(returns: pd.Series, var: pd.Series, level: float) -> dict[str, Any]:
    """`var` is a positive loss, and NaN where there was no forecast. The traffic light sees the last 250."""
    known = var.notna()
    outcomes, limits, tail = returns[known].to_numpy(), var[known].to_numpy(), 1 - level
    exceeded = pd.Series(-outcomes > limits)
    row = {
        "level": level,
        "periods": len(limits),
        "exceedances": int(exceeded.sum()),
        "rate": exceeded.mean(),
    }
    if len(limits) < 2:
        return (
            row
            | dict.fromkeys(("kupiec_p", "independence_p", "christoffersen_p"), np.nan)
            | {"traffic_light": ""}
        )
    return row | {
        "kupiec_p": backtest.kupiec_pof(outcomes, limits, tail).pval,
        "independence_p": backtest.christoffersen_independence(outcomes, limits).pval,
        "christoffersen_p": backtest.christoffersen_conditional_coverage(outcomes, limits, tail).pval,
        "traffic_light": backtest.traffic_light(outcomes, limits, tail, min(BASEL_PERIODS, len(limits))).zone,
    }
