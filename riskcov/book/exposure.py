"""The one map from a valuation's assets to the forecast's series, and what rests on it."""

from collections import defaultdict

import numpy as np
import pandas as pd

from riskcov.data.currencies import major
from riskcov.errors import DataError, name_some
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.market.view import View, view_of
from riskcov.models.covariance import positions
from riskcov.models.series_map import SeriesMap
from riskcov.trading.valuation import Valuation, Valuations


def seen_by(held: Valuation, forecast: Forecast) -> Forecast:
    """The forecast of the valuation's assets, in its currency and its order."""
    if not held.instruments and held.assets == forecast.assets:
        return forecast
    rates = list(dict.fromkeys(name for one in held.instruments.values() for name in one.legs))
    if missing := [name for name in rates if name not in forecast.assets]:
        raise DataError(
            f"The forecast does not cover the exchange rate {name_some(missing)}. Let riskcov fit the model, "
            "so that the rates are fitted with the prices."
        )
    rows = {name: row for row, name in enumerate(forecast.assets)}
    places = {asset: row for row, asset in enumerate(held.assets)}
    own = np.array([rows.get(asset, -1) for asset in held.assets])
    legs = np.zeros((len(held.assets), len(rates)))
    for asset, one in held.instruments.items():
        row = places[asset]
        own[row], legs[row] = rows.get(one.series or "", -1), [one.legs.get(name, 0.0) for name in rates]
    series_map = SeriesMap(held.assets, forecast.assets, own, positions(forecast.assets, rates), legs)
    return view_of(forecast, series_map)


def of_series(held: Valuation, forecast: Forecast) -> Forecast:
    """The same for the price columns alone."""
    view = seen_by(held, forecast)
    if not isinstance(view, View):
        return view
    return view_of(forecast, view.map.select(np.arange(len(forecast.priced))))


def currency_risk(forecast: Forecast, valuations: Valuations) -> pd.DataFrame | None:
    """By currency, for each portfolio P, or None where all is in one.

    `P` is the part of the value that is held in it. `P_risk` is what the moves of its rate add to the annual
    volatility, and `P_share` that as a part of it. The base currency's row has what remains: the prices' own.
    """
    first = next(iter(valuations.values()))
    exposures = {name: _foreign_parts(held) for name, held in valuations.items()}
    if all(exposure.empty for exposure in exposures.values()):
        return None
    base, view, table = first.currency, seen_by(first, forecast), dict[str, pd.Series]()
    for name, held in valuations.items():
        exposure = exposures[name]
        weights = held.weights.to_numpy()
        on_series = view.map.on_series(weights) if isinstance(view, View) else weights
        volatility = np.sqrt(view.annual.variance(weights))
        pulls = pd.Series(forecast.annual.dot(on_series) / (volatility or 1.0), forecast.assets)
        legs = {code: forecast.prices.rates.legs(code, str(base)) or {} for code in exposure.index}
        by_rate = [sum(pulls.get(pair, 0.0) * power for pair, power in own.items()) for own in legs.values()]
        risk = exposure * np.array(by_rate)
        exposure[str(base)], risk[str(base)] = 1 - exposure.sum(), volatility - risk.sum()
        table |= {name: exposure, f"{name}_risk": risk, f"{name}_share": risk / (volatility or 1.0)}
    found = pd.DataFrame(table).fillna(0.0).rename_axis("currency")
    return found.sort_values(list(valuations), ascending=False)


def _foreign_parts(held: Valuation) -> pd.Series:
    """The part of the value that is in each other currency than the base."""
    values = dict(zip(held.assets, (held.shares * held.unit_values).tolist(), strict=True))
    parts = defaultdict[str, float](float)
    for asset in held.instruments:
        if values[asset] and (currency := _currency_at_risk(held, asset)):
            parts[currency] += values[asset]
    for currency, (amount, rate) in held.fixed_cash.items():
        parts[currency] += amount * rate
    parts.pop(str(held.currency), None)
    return pd.Series(parts, dtype=float).sort_index() / (held.value or 1.0)


def _currency_at_risk(held: Valuation, asset: str) -> str | None:
    """A position with a proxy bears the proxy's currency, unless it is a bond."""
    instrument = held.instruments[asset]
    if asset in held.proxies and instrument.kind not in ("bond", "option"):
        instrument = held.instrument(held.proxies[asset])
    return instrument.currency and major(instrument.currency)


def prices_in_base(prices: Prices, held: Valuation) -> pd.DataFrame:
    """One unit of each series that has a rate, and of any foreign cash, in the base currency."""
    table, rates = prices.table, prices.rates
    if not (held.instruments or held.unquoted):
        return table
    converted = {}
    for asset, one in held.instruments.items():
        if asset in table or one.kind == "cash":
            column = table[asset] * one.multiplier if asset in table else pd.Series(1.0, table.index)
            for pair, power in one.legs.items():
                column = column * (rates.carried if asset in table else rates.table)[pair] ** power
            converted[asset] = column
    unquoted = set(held.unquoted) - set(held.proxies.values())  # a proxy lends only its returns
    in_base = pd.concat(
        [table.drop(columns=[*unquoted, *converted], errors="ignore"), pd.DataFrame(converted)], axis=1
    )
    in_base = in_base[[asset for asset in held.assets if asset in in_base]].dropna(how="all")
    in_base.attrs = dict(table.attrs)
    return in_base
