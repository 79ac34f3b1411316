"""The near term and the coming year, which stand beside a portfolio's own horizon."""

import numpy as np

from riskcov.models.forecast import CovarianceForecast
from riskcov.risk.optimisation_bias import bias_ratio

_NEAR_TERM_YEARS = 10 / 252  # two weeks


def near_term(forecast: CovarianceForecast) -> int:
    """The periods in two weeks, or the horizon if that is shorter."""
    return min(max(round(_NEAR_TERM_YEARS * forecast.periods_per_year), 1), forecast.horizon)


def headline_horizons(forecast: CovarianceForecast) -> tuple[int, int]:
    """The horizon and a year, to stand side by side. A horizon of a year or more gives way to two weeks."""
    return forecast.horizon if forecast.horizon < forecast.year else near_term(forecast), forecast.year


def horizon_name(forecast: CovarianceForecast, periods: int) -> str:
    """Such as "next 10 days" or "coming year"."""
    return "coming year" if periods == forecast.year else f"next {forecast.period.span(periods)}"


def volatility_over(forecast: CovarianceForecast, periods: int, weights: np.ndarray) -> tuple[float, float]:
    """The annualised volatility over so many periods, as forecast and corrected for optimisation bias.

    Both are NaN if the forecast does not reach so far.
    """
    if periods > forecast.reach:
        return np.nan, np.nan
    ahead = forecast.at_horizon(periods)
    volatility = float(np.sqrt(ahead.annual.variance(weights)))
    return volatility, volatility * bias_ratio(ahead, weights)


def why_no_year(forecast: CovarianceForecast) -> str:
    return (
        "The coming year's volatility is not known, as the forecast reaches only "
        f"{forecast.period.span(forecast.reach)} ahead. {how_to_reach_further(forecast)}"
    )


def how_to_reach_further(forecast: CovarianceForecast) -> str:
    """The remedy for a forecast that reaches less than a year ahead. No fit goes much beyond a year."""
    if forecast.reach >= forecast.year:
        return ""
    if forecast.period.intraday:
        return "To see a year ahead, load daily prices."
    if forecast.diagnostics.model == "default":
        return "An earlier release saved it. Fit the model again to see a year ahead."
    return "If an earlier release saved it, fit the model again. With many assets, choose the default."
