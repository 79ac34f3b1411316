"""The sections of the HTML report that answer the questions on a portfolio's risk."""

from collections.abc import Mapping, Sequence

import pandas as pd

from riskcov.errors import name_some
from riskcov.evaluation.results import TrackRecord
from riskcov.reports import sentences
from riskcov.reports.figures import portfolio as figures
from riskcov.reports.figures.evaluation import var_figure
from riskcov.reports.figures.risk import history_figure
from riskcov.reports.figures.style import BARS_ON_PAPER
from riskcov.reports.page import Exhibit, Section
from riskcov.reports.readable import Columns, Format, decimal, estimate, order, percent, text_table, title
from riskcov.risk.report import RiskReport
from riskcov.risk.stress import Stress

BETAS = (
    "A beta is the portfolio's move for each move of that reference, while the other references stand still."
)
_MOST_HEDGES, _MOST_LOSERS = 8, 3


def sources_section(risk: RiskReport, names: Sequence[str], ahead: Exhibit | None) -> Section:
    exhibits = []
    if risk.by_group is not None:
        shares: Columns = {f"{name}_share": (f"Share, {title(name).lower()}", percent) for name in names}
        groups = risk.by_group[risk.by_group[list(names)].any(axis=1)].sort_values(
            list(names), ascending=False
        )
        exhibits.append(Exhibit("Risk by group", text_table(groups, {"group": ("Group", str), **shares})))
    exhibits.append(Exhibit("Risk by asset", figures.contributions_figure(risk.by_asset, BARS_ON_PAPER)))
    return Section("Where the risk is", [], [*exhibits, ahead] if ahead else exhibits)


def exposures_section(risk: RiskReport, leading: str) -> Section:
    if risk.exposures is None:
        return Section("Exposures", ["No reference series, such as an index, is given."], [])
    table = text_table(risk.exposures, {"reference": ("Reference", str), **_each(risk.exposures, decimal)})
    return Section(
        "Exposures", [f"{sentences.exposure_sentence(risk, leading)} {BETAS}"], [Exhibit("Betas", table)]
    )


def scenarios_section(stress: Stress, leading: str, value: float) -> Section:
    returns, parts = stress.returns, stress.by_asset
    worst = parts[parts[leading] < 0].sort_values(leading).groupby("scenario").head(_MOST_LOSERS)
    losers = [
        f"{asset}{'*' * estimated} {estimate(-part * value)}"
        for asset, estimated, part in zip(worst["asset"], worst["estimated"], worst[leading], strict=True)
    ]
    table = returns.assign(
        money=returns[leading] * value,
        losers=pd.Series(losers, worst["scenario"], dtype=str).groupby(level=0).agg("; ".join),
    )
    columns: Columns = {
        "scenario": ("Scenario", str),
        **_each(returns, percent),
        "money": (f"{title(leading)}, in money", estimate),
        "losers": ("Largest losses", str),
    }
    guessed = parts[parts["estimated"] & (parts["scenario"] != returns.index[0])]["asset"].unique()
    young = f", as for {name_some(guessed)} in replays of dates without their prices" if len(guessed) else ""
    note = (
        "Today's weights are bought and held through each scenario. The row on correlations gives the value "
        f"at risk. A star marks a move that the forecast expects, given the others{young}. The replays "
        "without a name are the worst spans of the horizon's length for the holdings or the target."
    )
    return Section("Scenarios", [note], [Exhibit("Returns under stress", text_table(table, columns))])


def track_record_section(
    record: TrackRecord | None, verdict: str, history: pd.DataFrame, near_term: str
) -> Section:
    exhibits = [Exhibit("Volatility of today's weights", history_figure(history, "volatility", near_term))]
    if history["correlation"].notna().all():
        exhibits.append(Exhibit("Their mean correlation", history_figure(history, "correlation", near_term)))
    if record is None:
        missing = (
            "The value at risk was not tested for this report. That takes holdings, more than 60 returns and "
            "further fits: ask for it on the Risk page, or with --track-record 250."
        )
        return Section("Track record", [missing], exhibits)
    tested = Exhibit("Returns against the value at risk forecast before them", var_figure(record.path))
    return Section("Track record", [verdict], [tested, *exhibits])


def what_if_section(
    risk: RiskReport, trades: Mapping[str, float], checks: pd.DataFrame | None, currency: str | None
) -> Section:
    orders = "; ".join(f"{order(shares)} {asset}" for asset, shares in trades.items() if shares)
    notes = [f"{orders or 'No trade'}. {sentences.what_if_sentence(risk, currency)}"]
    return Section("What if", notes, [] if checks is None else [Exhibit("Limits", compliance_table(checks))])


def compliance_table(checks: pd.DataFrame) -> pd.DataFrame:
    names = list(checks.select_dtypes(bool))
    states = {
        name: checks[name].map({True: "Met: ", False: "BREACHED: "}) + checks[f"{name}_detail"]
        for name in names
    }
    return text_table(
        checks.assign(**states), {"limit": ("Limit", str), **{name: (title(name), str) for name in names}}
    )


def hedges_section(hedges: pd.DataFrame, span: str) -> Section:
    columns: Columns = {
        "asset": ("Asset", str),
        "shares": ("Order", order),
        "weight": ("Added weight", percent),
        **({"lower": ("From", percent), "upper": ("To", percent)} if has_band(hedges) else {}),
        "volatility": ("Volatility then", percent),
    }
    best = hedges.head(_MOST_HEDGES)
    table = text_table(best.assign(shares=best["shares"].map(rounded_shares)), columns)
    band = " The best weight lies between From and To with a chance of 90%." * has_band(hedges)
    note = (
        f"Each is the one trade in that asset, for cash, that most lowers the volatility over {span}.{band}"
    )
    return Section("Hedges", [note], [Exhibit("Best first", table)])


def has_band(hedges: pd.DataFrame) -> bool:
    return bool((hedges["upper"] > hedges["lower"]).any())


def rounded_shares(shares: float) -> float:
    """Whole, unless that would change the hedge much, as for a coin or an index."""
    return float(round(shares)) if abs(shares) >= 10 else float(f"{shares:.2g}")


def _each(table: pd.DataFrame, show: Format) -> Columns:
    """A column for each portfolio."""
    return {str(name): (title(name), show) for name in table.select_dtypes("number")}
