"""How far the best weights move when the covariance is a posterior draw instead of the forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from riskcov.data.ranges import check_range
from riskcov.errors import InfeasibleError, SettingsError
from riskcov.models.forecast import CovarianceForecast
from riskcov.portfolio.context import annual_simple
from riskcov.portfolio.limits import DoNotTrade
from riskcov.portfolio.mandate import Mandate
from riskcov.portfolio.optimise import Solution, optimise
from riskcov.progress import Progress, Reporter, silent
from riskcov.risk.scenarios import draw_covariances

_DRAWS = 40


def weight_bands(
    forecast: CovarianceForecast,
    mandate: Mandate,
    current: pd.Series | None = None,
    level: float = 0.9,
    progress: Reporter = silent,
) -> pd.DataFrame:
    """`lower` and `upper` by asset: the central `level` of the optima over draws, widened to the target.

    Under limits on the number or size of holdings, the draws keep to the target's choice of assets.
    """
    from riskcov.portfolio.solver.target import optima_over  # loads cvxpy

    check_range("The level of the band", level, 0, 1, ends=False)
    if forecast.draws is None:
        raise SettingsError(
            f"{forecast.diagnostics.model} has no posterior draws, so its weights have no bands. "
            "Use the default model or a Wishart model, or turn the bands off."
        )
    target = optimise(forecast, mandate, current).weights
    context = mandate.context(forecast, current)
    draws = [annual_simple(forecast, draw) for draw in draw_covariances(forecast, _DRAWS)]
    optima = []
    for weights in optima_over(draws, mandate, context, target.to_numpy()):
        optima.append(weights)
        progress(Progress(len(optima) / len(draws), "Solving for each posterior draw"))
    lower, upper = np.quantile(optima, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return pd.DataFrame({"lower": target.clip(upper=lower), "upper": target.clip(lower=upper)})


def skip_inside(
    forecast: CovarianceForecast,
    mandate: Mandate,
    current: pd.Series,
    solution: Solution,
    bands: pd.DataFrame,
) -> tuple[Solution, tuple[str, ...]]:
    """Solve again without trading the assets that lie inside their bands; also the trades so skipped.

    The other trades must be paid for and the limits must hold, so where need be the largest of the
    skipped trades are let back in.
    """
    inside = current.between(bands["lower"], bands["upper"])
    sizes = (solution.weights - current).abs()[inside].sort_values(kind="stable")
    idle, wanted = list(sizes.index[sizes == 0]), list(sizes.index[sizes > 0])
    released = 0
    while released < len(wanted):
        skipped = wanted[: len(wanted) - released]
        freeze = DoNotTrade([*idle, *skipped])
        try:
            lazier = optimise(forecast, replace(mandate, limits=(*mandate.limits, freeze)), current)
        except InfeasibleError:
            released = max(1, 2 * released)
        else:
            checks = list(lazier.checks)
            checks.remove(next(check for check in reversed(checks) if check.limit == str(freeze)))
            return replace(lazier, checks=tuple(checks)), tuple(skipped)
    return solution, ()
