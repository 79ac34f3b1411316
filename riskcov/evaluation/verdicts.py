"""What the tests of a forecast come to, in words."""

from typing import Literal, NamedTuple

import pandas as pd
from scipy import special

from riskcov.data.units import Period

_UNLIKELY, _ALL_BUT_IMPOSSIBLE = 0.05, 1e-4  # the edges of Basel's yellow and red zones


class Verdict(NamedTuple):
    tone: Literal["good", "unsure", "bad"]
    headline: str
    detail: str

    def __str__(self) -> str:
        return f"{self.headline}. {self.detail}"


def var_verdict(breaches: int, periods: int, level: float, period: Period) -> Verdict:
    """By the binomial chance of the count, were the value at risk for a single period right."""
    expected, at_most = periods * (1 - level), special.bdtr(breaches, periods, 1 - level)
    times = {0: "never breached", 1: "breached once"}.get(breaches, f"breached {breaches:,} times")
    var = f"VaR for {period.span(1)}"
    count = (
        f"The {100 * level:g}% {var} was {times} in {period.span(periods)}, where {expected:,.1f} breaches "
        "are to be expected."
    )
    if breaches > max(expected, 1) and at_most >= 1 - _ALL_BUT_IMPOSSIBLE:
        return Verdict("bad", f"The {var} has been too low", f"{count} Chance does not explain so many.")
    if breaches > max(expected, 1) and at_most >= 1 - _UNLIKELY:
        return Verdict("unsure", f"The {var} may be too low", f"{count} That is many, but could be bad luck.")
    if at_most < _UNLIKELY:
        return Verdict("unsure", f"The {var} has been cautious", f"{count} So few are unlikely to be luck.")
    if expected < 1:
        return Verdict("unsure", "Too short to judge", f"{count} It takes a longer record to tell.")
    return Verdict("good", f"The {var} has held", f"{count} That is within the reach of chance.")


def best_model(scores: pd.DataFrame) -> tuple[str | None, Verdict]:
    """The model with the best score, and whether it leads the next by more than noise.

    Missing a hard split must not win the title. Steps of a split are not independent, so splits are counted.
    """
    if scores.empty:
        return None, Verdict("bad", "No model could be scored", "The fits that failed say why.")
    by_split = scores.pivot_table("log_likelihood", "split", "model", sort=False)
    ranked = by_split.agg(["count", "mean"]).T.sort_values(["count", "mean"], ascending=False)
    best, *others = map(str, ranked.index)
    if not others:
        return best, Verdict("unsure", f"Only {best} was scored", "Add a model to set against it.")
    second, headline = others[0], f"{best} forecasts these prices best"
    leads = (by_split[best] - by_split[second]).dropna()
    if leads.mean() < 0:
        why = f"{second} scored higher where both could be fitted, but failed on some splits."
        return best, Verdict("unsure", headline, why)
    if len(leads) < 2:
        return best, Verdict("unsure", headline, "One split cannot tell a lead from noise. Add splits.")
    wins = f"It beats the next, {second}, on {(leads > 0).sum()} of {len(leads)} splits"
    if leads.mean() > special.stdtrit(len(leads) - 1, 1 - _UNLIKELY / 2) * leads.sem():
        return best, Verdict("good", headline, f"{wins}, and its lead is more than noise.")
    return best, Verdict("unsure", headline, f"{wins}, but a lead so small could be noise.")
