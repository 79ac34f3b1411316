"""The commands `report`, `compare` and `backtest` as Python functions. docs/python.md describes them."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import pandas as pd

from riskcov.book import end_to_end
from riskcov.evaluation.workers import Workers
from riskcov.market.prices import Prices
from riskcov.market.sources import get_prices
from riskcov.models.base import FittedModel
from riskcov.progress import silent
from riskcov.reports.report import Report
from riskcov.settings import BACKTEST, COMPARISON
from riskcov.settings.config import Request, read_request

Config = str | PathLike[str] | None
Section = Mapping[str, Any]


def report(
    prices: pd.DataFrame | None = None,
    *,
    fitted: FittedModel | None = None,
    config: Config = None,
    **sections: Section,
) -> Report:
    """Forecast, rebalance and measure risk. A model that is already `fitted` to the prices saves the fit.

    Each further keyword is a table of the config file, and overrides it: `limits={"max_weight": 0.2}`.
    Without `prices`, the table `data` says where to get them.
    """
    return end_to_end.run_report(*_load(prices, config, sections), fitted=fitted)


def compare(
    prices: pd.DataFrame | None = None,
    *,
    config: Config = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **sections: Section,
) -> Report:
    """Score models on sliding splits, in `workers` processes or on Dask. The rest is as in `report`."""
    return end_to_end.run_study_report(
        COMPARISON, *_load(prices, config, sections, tables=False), silent, Workers(workers, scheduler)
    )


def backtest(
    prices: pd.DataFrame | None = None,
    *,
    config: Config = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **sections: Section,
) -> Report:
    """Walk forward with rebalancing, in `workers` processes or on Dask. The rest is as in `report`."""
    return end_to_end.run_study_report(
        BACKTEST, *_load(prices, config, sections), silent, Workers(workers, scheduler)
    )


def _load(
    prices: pd.DataFrame | None, config: Config, sections: dict[str, Section], tables: bool = True
) -> tuple[Prices, Request]:
    request = read_request(config, sections, tables)
    return get_prices(request.settings, frame=prices), request
