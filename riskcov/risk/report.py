"""The risk of several portfolios, side by side."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from riskcov.data.alignment import align, align_benchmark, align_portfolios
from riskcov.errors import DataError, name_some
from riskcov.models.bands import band_around
from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast
from riskcov.risk.contributions import Factors, asset_contributions
from riskcov.risk.exposures import exposure
from riskcov.risk.horizons import headline_horizons, horizon_name, near_term, volatility_over, why_no_year
from riskcov.risk.optimisation_bias import bias_ratio, probability_less_risky
from riskcov.risk.tails import tail_risk

_UNGROUPED = "Ungrouped"

Measures = dict[str, tuple[float, str]]


@dataclass(frozen=True, eq=False)
class RiskReport:
    """`summary` has a column for each portfolio P, and `unit`.

    The contributions have `P`, in annual volatility, and `P_share`, and `exposures` has P's beta to each
    reference. `probability_less_risky` sets the second portfolio against the first.

    `spans` names the time ahead that each row of annualised volatility is of, and `headlines` are the two of
    those rows that are shown side by side. `missing_year` says why the coming year's is NaN, if it is.
    """

    summary: pd.DataFrame
    by_asset: pd.DataFrame
    by_group: pd.DataFrame | None
    split_by_factor: Callable[[], pd.DataFrame]
    exposures: pd.DataFrame | None
    expected_returns: pd.DataFrame | None
    probability_less_risky: float | None
    notes: tuple[str, ...]
    spans: dict[str, str]
    headlines: tuple[str, str]
    missing_year: str | None

    @cached_property
    def by_factor(self) -> pd.DataFrame:
        """Made on first use: it takes a third of the time, and most pages do not show it."""
        return self.split_by_factor()


def assess(
    forecast: CovarianceForecast,
    weights: pd.DataFrame,
    values: Mapping[str, float],
    *,
    confidence: float = 0.99,
    groups: Mapping[str, str] | pd.Series | None = None,
    benchmark: pd.Series | None = None,
    references: Sequence[str] = (),
    expected: pd.Series | None = None,
    risk_free: float = 0.0,
) -> RiskReport:
    """`weights` is assets by portfolios, and `values` gives each portfolio's worth in money."""
    portfolios = align_portfolios(weights, forecast.assets)
    covariance = forecast.annual
    tracked = None if benchmark is None else align_benchmark(benchmark, forecast.assets)
    measures = {
        name: _measures(forecast, held, values[name], confidence) | _relative(covariance, held, tracked)
        for name, held in portfolios.items()
    }
    by_return = None if expected is None else _returns(covariance, expected, risk_free)
    for name, held in portfolios.items():
        measures[name] |= _rewards(covariance, held, by_return, risk_free)
    betas = {}
    for name, held in portfolios.items() if references else ():
        betas[name], explained = exposure(covariance, held, references)
        measures[name]["explained_by_references"] = explained, "fraction of variance"
    others_ahead = {"near_term_volatility": near_term(forecast), "year_volatility": forecast.year}
    for name, held in portfolios.items():
        measures[name] |= _volatilities(forecast, held, others_ahead)
    ahead = {"volatility": forecast.horizon} | others_ahead
    is_own_first = headline_horizons(forecast)[0] == forecast.horizon
    summary = pd.DataFrame({name: {k: v for k, (v, _) in rows.items()} for name, rows in measures.items()})
    summary["unit"] = [unit for _, unit in next(iter(measures.values())).values()]
    by_asset = pd.DataFrame(
        {name: asset_contributions(covariance, held) for name, held in portfolios.items()},
        pd.Index(forecast.assets, name="asset"),
    )
    first, *others = portfolios.values()
    return RiskReport(
        summary.rename_axis("measure"),
        _with_shares(by_asset),
        None if groups is None else _with_shares(_by_group(by_asset, pd.Series(groups))),
        partial(_by_factor, covariance, portfolios),
        pd.DataFrame(betas, pd.Index(references, name="reference")) if references else None,
        by_return,
        probability_less_risky(forecast, others[0], first) if others else None,
        _notes(forecast, summary),
        {row: horizon_name(forecast, periods) for row, periods in ahead.items()},
        ("volatility" if is_own_first else "near_term_volatility", "year_volatility"),
        why_no_year(forecast) if forecast.reach < forecast.year else None,
    )


def _measures(forecast: CovarianceForecast, weights: np.ndarray, value: float, confidence: float) -> Measures:
    period = forecast.period
    typical = np.sqrt(forecast.average.variance(weights))
    lower, upper = band_around(np.sqrt(forecast.horizon_variances(weights).mean(axis=1)), typical)
    ends = {"": (typical, ""), "_lower": (lower, ", 5th percentile"), "_upper": (upper, ", 95th percentile")}
    span = f"over {forecast.span}"
    ratio = bias_ratio(forecast, weights)
    tails = {scale: asdict(tail_risk(forecast, weights, confidence, scale)) for scale in {1.0, ratio}}

    def losses(prefix: str, scale: float) -> Measures:
        sizes = tails[scale]
        unit = f"lost {span}, at {100 * confidence:g}%"
        fractions = {prefix + key: (size, f"fraction {unit}") for key, size in sizes.items()}
        return fractions | {
            f"{prefix}{key}_money": (size * value, f"money {unit}") for key, size in sizes.items()
        }

    rows: Measures = {"value": (value, "money")}
    for end, (volatility, which) in ends.items():
        rows[f"volatility{end}"] = period.annual_volatility(volatility), f"fraction a year{which}"
    for end, (volatility, which) in ends.items():
        rows[f"horizon_volatility{end}"] = volatility * np.sqrt(forecast.horizon), f"fraction {span}{which}"
    rows |= losses("", 1.0)
    rows["optimism"] = ratio, "expected ratio of realised to forecast volatility"
    rows["corrected_volatility"] = ratio * period.annual_volatility(typical), "fraction a year"
    rows |= losses("corrected_", ratio)
    rows["gross_exposure"] = np.abs(weights).sum(), "fraction of value"
    rows["net_exposure"] = weights.sum(), "fraction of value"
    return rows


def _volatilities(forecast: CovarianceForecast, weights: np.ndarray, horizons: Mapping[str, int]) -> Measures:
    """For each row that `horizons` names, the annualised volatility over so many periods."""
    rows: Measures = {}
    for row, periods in horizons.items():
        unit = f"fraction a year, over the next {forecast.period.span(periods)}"
        plain, corrected = volatility_over(forecast, periods, weights)
        rows |= {row: (plain, unit), f"corrected_{row}": (corrected, unit)}
    return rows


def _relative(covariance: FactorCovariance, weights: np.ndarray, benchmark: np.ndarray | None) -> Measures:
    if benchmark is None:
        return {}
    return {
        "tracking_error": (np.sqrt(covariance.variance(weights - benchmark)), "fraction a year"),
        "beta": (weights @ covariance.dot(benchmark) / covariance.variance(benchmark), "to the benchmark"),
    }


def _rewards(
    covariance: FactorCovariance, weights: np.ndarray, assets: pd.DataFrame | None, risk_free: float
) -> Measures:
    """Cash earns the risk-free rate, and a loan costs it."""
    if assets is None:
        return {}
    excess = (assets["expected_return"].to_numpy() - risk_free) @ weights
    return {
        "expected_return": (risk_free + excess, "fraction a year"),
        "sharpe": (
            excess / (np.sqrt(covariance.variance(weights)) or np.nan),
            "return above cash over volatility",
        ),
    }


def _returns(covariance: FactorCovariance, expected: pd.Series, risk_free: float) -> pd.DataFrame:
    returns, volatility = (
        align(expected, covariance.assets, "the expected returns"),
        np.sqrt(covariance.variances),
    )
    columns = {
        "expected_return": returns,
        "volatility": volatility,
        "sharpe": (returns - risk_free) / volatility,
    }
    return pd.DataFrame(columns, pd.Index(covariance.assets, name="asset"))


def _by_group(by_asset: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    if groups.index.has_duplicates:
        twice = groups.index[groups.index.duplicated()].unique()
        raise DataError(f"{name_some(twice)} is listed more than once in the groups. Give each ticker once.")
    labels = groups.astype(object).reindex(by_asset.index).fillna(_UNGROUPED)
    return by_asset.groupby(labels.astype(str).rename("group")).sum()


def _by_factor(covariance: FactorCovariance, portfolios: dict[str, np.ndarray]) -> pd.DataFrame:
    factors = Factors.of(covariance)
    names = [f"Factor {number + 1}" for number in range(len(factors.strengths))]
    table = pd.DataFrame(
        {name: factors.contributions(held) for name, held in portfolios.items()},
        pd.Index([*names, "Other"], name="factor"),
    )
    return _with_shares(table).assign(description=factors.descriptions())


def _with_shares(contributions: pd.DataFrame) -> pd.DataFrame:
    return contributions.join((contributions / contributions.sum().replace(0, 1)).add_suffix("_share"))


def _notes(forecast: CovarianceForecast, summary: pd.DataFrame) -> tuple[str, ...]:
    model, notes = forecast.diagnostics.model, []
    flattered = "Optimised portfolios tend to look safer in a forecast than they turn out."
    ratios = summary.drop(columns="unit").loc["optimism"]
    if raised := [
        f"{name.replace('_', '-')} by {ratio - 1:.0%}" for name, ratio in ratios.items() if ratio >= 1.005
    ]:
        notes.append(f"{flattered} The corrected figures allow for that, and raise {' and '.join(raised)}.")
    elif (allowed := float(forecast.diagnostics.details.get("optimism", 1))) >= 1.005:
        notes.append(
            f"{flattered} This forecast already allows for that: in cross-validation, the least risky "
            f"portfolio was {allowed - 1:.0%} more volatile than it looked."
        )
    elif forecast.optimisation_bias <= 1:
        notes.append(f"{flattered} No correction is added to this forecast; a backtest shows the gap.")
    if forecast.draws is None:
        notes.append(
            f"{model} does not measure its own uncertainty, so there is no band and no chance of less risk."
        )
    return tuple(notes)
