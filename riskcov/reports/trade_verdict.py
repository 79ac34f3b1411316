"""The verdict that a rebalance opens with, on the page, in the report and at the command line."""

from functools import partial

from riskcov.errors import name_all
from riskcov.evaluation.verdicts import Verdict
from riskcov.reports.readable import duration, estimate, money
from riskcov.trading.payoff import Payoff
from riskcov.trading.rebalance import Rebalance

# What each objective counts as a gain.
_PRICED = "priced at a risk aversion of {aversion:g}"
_MEASURES = {
    "min-variance": f"no cash return, but the change in risk over the next {{span}}, {_PRICED}",
    "mean-variance": f"the change in expected return, less that in risk over the next {{span}}, {_PRICED}",
    "target-volatility": "the change in expected return",
    "max-sharpe": "the change in expected return, at equal risk over the next {span}",
    "risk-parity": f"no cash return, but the change in distance from the risk budgets, {_PRICED}",
    "hrp": f"no cash return, but the change in tracking error to the hrp weights, {_PRICED}",
    "min-cvar": "no cash return, but the change in the mean of the worst losses over the next {span}",
    "min-tracking-error": f"no cash return, but the change in active risk over the next {{span}}, {_PRICED}",
    "target-weights": f"no cash return, but the change in tracking error to your own weights, {_PRICED}",
}
_MEASURES["target-return"] = _MEASURES["min-variance"]
# These objectives name their weights whatever the trades cost.
_PRESCRIBED = {"hrp": "follow the hrp weights", "target-weights": "follow your own weights"}


def trade_verdict(rebalance: Rebalance, payoff: Payoff) -> Verdict:
    if rebalance.trades.empty:
        return _without_trades(rebalance, payoff)
    objective, gain = rebalance.mandate.objective, payoff.gain
    reasons = [*payoff.reasons, *([_PRESCRIBED[objective.name]] if objective.name in _PRESCRIBED else [])]
    needed = f"They are needed to {name_all(reasons)}." if reasons else ""
    if gain is None:
        detail = f"They {_cost(rebalance)}. Too little is held yet to say what they gain."
        return Verdict("unsure", "The trades build the portfolio", _joined(needed, detail))
    measure = _MEASURES[objective.name].format(aversion=objective.risk_aversion, span=payoff.span)
    balance, basis = _balance(rebalance, payoff, gain), f"The {'gain' if gain > 0 else 'loss'} is {measure}."
    also = needed.replace("are needed", "are also needed", 1)
    if payoff.pays_back and not payoff.cost:
        advice = "Give your trading cost to have them judged against it."
        return Verdict("unsure", "The trades gain, but no cost is set", _joined(balance, also, basis, advice))
    if payoff.pays_back:
        return Verdict("good", "The trades are worth making", _joined(balance, also, basis))
    if reasons:
        headline = "The trades are needed, but do not pay for themselves"
        return Verdict("unsure", headline, _joined(needed, balance, basis))
    advice = "No limit requires them, so you can leave the holdings as they are."
    return Verdict("bad", "The trades are not worth making", _joined(balance, advice, basis))


def _without_trades(rebalance: Rebalance, payoff: Payoff) -> Verdict:
    mandate = rebalance.mandate
    if rebalance.solution.turnover > 0:
        rules = "your lots and least order" if mandate.orders.is_strict else "whole shares"
        detail = f"The changes that the target asks for are too small for {rules}."
        if payoff.reasons:
            return Verdict(
                "unsure", "No trade can be made", f"{detail} They would {name_all([*payoff.reasons])}."
            )
        return Verdict("good", "No trade is needed", detail)
    if rebalance.skipped:
        return Verdict("good", "No trade is needed", "Every weight lies inside its band.")
    if mandate.cost.bp and mandate.objective.name not in _PRESCRIBED:
        detail = (
            f"No change that the limits allow would earn back its cost of {mandate.cost.bp:g} bp within the "
            f"payback time of {duration(payoff.payback_years)}."
        )
        return Verdict("good", "No trade is worth making", detail)
    return Verdict("good", "No trade is needed", "The holdings are at the target.")


def _balance(rebalance: Rebalance, payoff: Payoff, gain: float) -> str:
    """The gain against the cost."""
    about, allowed = partial(estimate, currency=rebalance.before.currency), duration(payoff.payback_years)
    if gain <= 0:
        return f"They give up about {about(-gain)} a year, and {_cost(rebalance)}."
    gains = f"They gain about {about(gain)} a year"
    if not payoff.cost:
        break_even = 10_000 * gain * payoff.payback_years / rebalance.trades["value"].abs().sum()
        rounded = float(f"{break_even:.2g}")
        return f"{gains}, which within {allowed} would earn back a cost of up to {rounded:,g} bp."
    time = f"{gains} and {_cost(rebalance)}, which is earned back in {duration(payoff.cost / gain)}"
    return f"{time}." if payoff.pays_back else f"{time}, where the payback time allows {allowed}."


def _cost(rebalance: Rebalance) -> str:
    if not rebalance.cost:
        return "are taken to cost nothing"
    return f"cost {money(rebalance.cost, rebalance.before.currency)}"


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
