"""What reports are made of."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from riskcov.evaluation.results import Backtest, Comparison, TrackRecord
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.notices import Notice
from riskcov.optimiser.frontier import FrontierView
from riskcov.risk.report import RiskReport
from riskcov.risk.stress import Stress
from riskcov.settings import BACKTEST, COMPARISON, TRACK_RECORD, Settings
from riskcov.trading.payoff import Payoff
from riskcov.trading.rebalance import Rebalance
from riskcov.trading.valuation import CURRENT, Valuation, Valuations


@dataclass(frozen=True, eq=False)
class Results:
    """`leading` names the valuation that the `history` and the `distribution` of gains are of.

    The `forecast` is of the price columns in the portfolio's currency.
    `missing` says why a section that was asked for is not there. `notices` are on the stress tests, the
    frontier and the track record, whose `verdict` is in words.
    """

    valuations: Valuations
    leading: str
    forecast: Forecast
    positions: pd.DataFrame
    currencies: pd.DataFrame | None
    risk: RiskReport
    stress: Stress
    history: pd.DataFrame
    distribution: Callable[[], pd.Series]
    hedges: pd.DataFrame
    compliance: pd.DataFrame | None
    rebalance: Rebalance | None
    payoff: Payoff | None
    frontier: FrontierView | None
    track_record: TrackRecord | None
    verdict: str | None
    missing: Mapping[str, str]
    notices: tuple[Notice, ...]

    @property
    def held(self) -> Valuation:
        return self.valuations[CURRENT]


@dataclass(frozen=True)
class Told:
    """What a report tells besides its figures.

    `notices` are the client's own, the most serious first, and so on their `assets`; None stands for all.
    `warnings` are on every series, since the files cover them all. `understood` says how files were read.
    """

    notices: tuple[Notice, ...]
    warnings: tuple[str, ...]
    assets: Collection[str] | None = None
    understood: tuple[str, ...] = ()


STUDY_RESULTS: dict[str, type[Comparison | Backtest | TrackRecord]] = {
    COMPARISON: Comparison,
    BACKTEST: Backtest,
    TRACK_RECORD: TrackRecord,
}


@dataclass(frozen=True, eq=False)
class Study:
    """A result with the data and the settings that it was computed from."""

    prices: Prices
    settings: Settings
    result: Comparison | Backtest | TrackRecord

    @property
    def kind(self) -> str:
        return next(kind for kind, record in STUDY_RESULTS.items() if isinstance(self.result, record))

    @property
    def models(self) -> tuple[str, ...]:
        return self.settings.compare.models if self.kind == COMPARISON else (self.settings.model.name,)
