"""Forecasts and histories as plain named arrays, which `numpy.savez` writes without pickle."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd

from riskcov.data.units import Period
from riskcov.models.forecast import CovarianceForecast, CovariancePath, Diagnostics
from riskcov.models.lead_lag import LagProfile, LeadLag
from riskcov.models.links import Link
from riskcov.models.mapped_stack import stack_from_arrays

Arrays = dict[str, np.ndarray]


def path_to_arrays(path: CovariancePath) -> Arrays:
    header = {"assets": path.assets, "period": asdict(path.period), "zone": _zone(path.dates)}
    return {
        "path": np.array(json.dumps(header)),
        "dates": _naive(path.dates),
        **path.mean.to_arrays("mean"),
    }


def path_from_arrays(arrays: Arrays) -> CovariancePath:
    header = json.loads(arrays["path"].item())
    dates = _aware(arrays["dates"], header["zone"])
    mean = stack_from_arrays(arrays, "mean")
    return CovariancePath(tuple(header["assets"]), dates, Period(**header["period"]), mean)


def forecast_to_arrays(forecast: CovarianceForecast) -> Arrays:
    """Its whole outlook is written, so that any horizon can be had from what is opened."""
    horizon, forecast = forecast.horizon, forecast.outlook or forecast
    header = {
        "horizon": horizon,
        "diagnostics": asdict(forecast.diagnostics),
        "tail_dof": forecast.tail_dof,
        "optimism": forecast.optimisation_bias,
        "tail_skew": forecast.tail_skew,
    }
    vectors = {"market": forecast.market, "drift": forecast.drift}
    lead_lag = {} if forecast.lead_lag is None else vars(forecast.lead_lag)
    return {
        **_halved(path_to_arrays(forecast)),
        "forecast": np.array(json.dumps(header)),
        "as_of": _naive(pd.DatetimeIndex([forecast.as_of])),
        **(forecast.draws.to_arrays("draws") if forecast.draws is not None else {}),
        **{name: vector for name, vector in vectors.items() if vector is not None},
        **{f"lead_lag.{name}": array for name, array in lead_lag.items()},
    }


def forecast_from_arrays(arrays: Arrays) -> CovarianceForecast:
    path, header = path_from_arrays(_whole(arrays)), json.loads(arrays["forecast"].item())
    fit = header["diagnostics"]
    fit["links"] = tuple(Link(**link) for link in fit.get("links", ()))
    # Store format 1 has no lead and lag, skew or drift. Formats 1 and 2 reach no further than the horizon.
    lead_lag = {key.partition(".")[2]: arrays[key] for key in arrays if key.startswith("lead_lag.")}
    kind = LeadLag if "left" in lead_lag else LagProfile
    outlook = CovarianceForecast(
        path.assets,
        path.dates,
        path.period,
        path.mean,
        as_of=_aware(arrays["as_of"], _zone(path.dates))[0],
        diagnostics=Diagnostics(**{**fit, "bound": tuple(fit["bound"]), "warnings": tuple(fit["warnings"])}),
        draws=stack_from_arrays(arrays, "draws") if "draws.basis" in arrays else None,
        tail_dof=header["tail_dof"],
        optimisation_bias=header["optimism"],
        lead_lag=kind(**lead_lag) if lead_lag else None,
        tail_skew=header.get("tail_skew", 0.0),
        market=arrays.get("market"),
        drift=arrays.get("drift"),
    )
    return outlook.at_horizon(header.get("horizon", outlook.horizon))


def _halved(arrays: Arrays) -> Arrays:
    """A year of cores is large, so only one triangle of each is written, where that loses nothing."""
    cores = arrays["mean.cores"]
    if not np.array_equal(cores, cores.mT):
        return arrays
    others = {name: array for name, array in arrays.items() if name != "mean.cores"}
    return others | {"mean.triangles": cores[..., *np.tril_indices(cores.shape[-1])]}


def _whole(arrays: Arrays) -> Arrays:
    if (triangles := arrays.get("mean.triangles")) is None:
        return arrays
    size = arrays["mean.basis"].shape[1]
    cores, (rows, columns) = np.empty((*triangles.shape[:-1], size, size)), np.tril_indices(size)
    cores[..., rows, columns] = cores[..., columns, rows] = triangles
    return arrays | {"mean.cores": cores}


def _zone(dates: pd.DatetimeIndex) -> str | None:
    return None if dates.tz is None else str(dates.tz)


def _naive(dates: pd.DatetimeIndex) -> np.ndarray:
    return (dates if dates.tz is None else dates.tz_convert(None)).to_numpy()


def _aware(stamps: np.ndarray, zone: str | None) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(stamps)
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)
