"""How far the best weights move when the covariance is a posterior draw instead of the forecast."""

from itertools import compress

import numpy as np
import pandas as pd

from riskcov.data.ranges import Range
from riskcov.errors import InfeasibleError, SettingsError
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.limits import Corridor
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.optimise import Solution, optimise, solution_of
from riskcov.progress import Progress, Reporter, silent
from riskcov.risk.draws import draw_covariances

_DRAWS = 40


def weight_bands(
    forecast: CovarianceForecast,
    mandate: CompiledMandate,
    current: pd.Series | None = None,
    level: float = 0.9,
    progress: Reporter = silent,
) -> pd.DataFrame:
    """`lower` and `upper` by asset: the central `level` of the optima over draws, widened to the target.

    Under limits on the number or size of holdings, the draws keep to the target's choice of assets.
    """
    from riskcov.optimiser.solver.target import optima_over  # loads cvxpy

    Range(0, 1, ends=False, fraction=True).check("The level of the band", level)
    if forecast.draws is None:
        raise SettingsError(
            f"{forecast.diagnostics.model} does not measure its own uncertainty, so its weights have no "
            "bands. Use the default model or a Wishart model, or turn the bands off."
        )
    given, forecast = list(forecast.assets), forecast.by_ticker
    target = optimise(forecast, mandate, current).weights
    context = mandate.context(forecast, current)
    ahead = context.objective_forecast
    draws = [draw.times(ahead.periods_per_year) for draw in draw_covariances(ahead, _DRAWS)]
    optima = []
    for weights in optima_over(draws, mandate, context, target.to_numpy()):
        optima.append(weights)
        progress(Progress(len(optima) / len(draws), "Solving for each posterior draw"))
    lower, upper = np.quantile(optima, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return pd.DataFrame({"lower": target.clip(upper=lower), "upper": target.clip(lower=upper)}).loc[given]


def skip_inside(
    forecast: CovarianceForecast,
    mandate: CompiledMandate,
    current: pd.Series,
    solution: Solution,
    bands: pd.DataFrame,
) -> tuple[Solution, tuple[str, ...]]:
    """Solve again without trading the assets that lie inside their bands; also the trades so skipped.

    Every other asset must end inside its band, so none of those trades can turn round or stop short. They
    must be paid for and the limits must hold, so where need be the largest of the skipped trades are let
    back in, on their own side.
    """
    from riskcov.optimiser.solver.target import solved  # loads cvxpy

    context = mandate.context(forecast.by_ticker, current)
    now, assets = context.current, list(context.assets)
    target, lower, upper = (
        one.loc[assets].to_numpy() for one in (solution.weights, bands["lower"], bands["upper"])
    )
    inside = (lower <= now) & (now <= upper)
    lower, upper = (
        np.where(inside & (target >= now), now, lower),
        np.where(inside & (target <= now), now, upper),
    )
    by_size = np.argsort(np.abs(target - now), kind="stable")
    wanted, released = by_size[(inside & (target != now))[by_size]], 0
    while released < len(wanted):
        skipped = np.isin(np.arange(len(now)), wanted[: len(wanted) - released])
        corridor = Corridor(np.where(skipped, now, lower), np.where(skipped, now, upper), "the bands")
        try:
            weights = solved(mandate, context, (*mandate.limits_in_force(context), corridor))
            return solution_of(forecast, mandate, context, weights), tuple(compress(assets, skipped))
        except InfeasibleError:
            released = max(1, 2 * released)
    return solution, ()
