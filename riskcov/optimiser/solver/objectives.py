"""The objectives. Each is an annual figure to minimise, with the trading cost inside it."""

from collections.abc import Sequence
from itertools import compress

import cvxpy as cp
import numpy as np

from riskcov.errors import InfeasibleError, SettingsError
from riskcov.models.covariance import FactorCovariance
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Limit, LongOnly, net_span
from riskcov.optimiser.limits.base import percent
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.solver.cvar import cvar, market_correlation
from riskcov.optimiser.solver.parity import hierarchical_weights, parity_weights
from riskcov.optimiser.solver.problem import joint_bounds, meets_convex_limits, solve
from riskcov.optimiser.terms import Terms, variance

_CVAR_ROUNDS = 5
_NO_BUDGET = 100.0  # how much harder an asset without a risk budget is held to its weight of 0


def best_weights(
    mandate: CompiledMandate, context: Context, limits: Sequence[Limit]
) -> tuple[np.ndarray, float]:
    """The optimum under the convex limits, and a score by which lower is better."""
    _require_meaning(mandate, context, limits)
    match mandate.objective.name:
        case "max-sharpe":
            return _max_sharpe(mandate, context, limits)
        case "min-cvar":
            return _least_cvar(mandate, context, limits)
        case "risk-parity" | "hrp" | "target-weights":
            return _nearest_to_ideal(mandate, context, limits)
    terms = Terms(context)
    return _minimum(_loss(mandate, terms), terms, limits)


def _minimum(loss: cp.Expression, terms: Terms, limits: Sequence[Limit]) -> tuple[np.ndarray, float]:
    problem = terms.problem(loss, limits)
    return solve(problem, terms, limits), problem.value


def _require_meaning(mandate: CompiledMandate, context: Context, limits: Sequence[Limit]) -> None:
    name = mandate.objective.name
    low, high = (round(end - context.unfunded(), 12) for end in net_span(limits))
    if low > high:  # the limits clash, which the diagnosis explains
        return
    span = f"a net exposure of {' to '.join(map(percent, dict.fromkeys((low, high))))}"
    if high <= 0 and LongOnly() in limits and (name != "target-weights" or context.aim.any()):
        raise SettingsError(f"Without shorts, {span} holds nothing. Allow shorts (--max-short), or raise it.")
    if name in ("max-sharpe", "risk-parity", "hrp") and (low < high or high == 0):
        why = "it is the same for a portfolio of any size, and so cannot choose one"
    elif name in ("risk-parity", "hrp") and high < 0:
        why = "it holds no shorts"
    elif (
        name in ("min-variance", "min-cvar")
        and low <= 0 <= high
        and meets_convex_limits(0 * context.current, limits, context)
    ):
        why = "the least risk is then to hold nothing"
    else:
        return
    raise SettingsError(
        f"{name} has no meaning at {span}: {why}. Choose mean-variance, or one net exposure above 0."
    )


def variance_unit(context: Context) -> float:
    """Objectives are divided by this, to lift them well clear of the solver's absolute tolerances."""
    return float(np.median(context.covariance.variances)) / 100


def _loss(mandate: CompiledMandate, terms: Terms) -> cp.Expression:
    price, annual_cost = mandate.objective.risk_aversion / 2, _annual_cost(mandate, terms)
    match mandate.objective.name:
        case "min-variance" | "target-return":
            loss = terms.variance(terms.weights) + annual_cost / price
        case "min-tracking-error":
            loss = terms.variance(terms.active) + annual_cost / price
        case "mean-variance":
            loss = (price * terms.variance(terms.weights) - terms.excess_return + annual_cost) / (1 + price)
        case _:
            return 100 * (annual_cost - terms.excess_return)
    return loss / variance_unit(terms.context)


def _cost(mandate: CompiledMandate, terms: Terms) -> cp.Expression:
    return cp.sum(mandate.cost.charge(terms.trades, cp.abs)) if mandate.cost.bp else cp.Constant(0.0)


def _annual_cost(mandate: CompiledMandate, terms: Terms) -> cp.Expression:
    return _cost(mandate, terms) / mandate.cost.payback_years


def _least_cvar(
    mandate: CompiledMandate, context: Context, limits: Sequence[Limit]
) -> tuple[np.ndarray, float]:
    """Solve again until the portfolio has the skew that it was solved for."""
    correlation = market_correlation(context, context.covariance.variances**-0.5)
    horizon_years = context.forecast.horizon / context.forecast.periods_per_year
    years = mandate.cost.payback_years if mandate.looks_to_payback else horizon_years
    for _ in range(_CVAR_ROUNDS):
        terms = Terms(context)
        # The cost is a certain loss within the payback time, so it adds to every outcome.
        loss = np.sqrt(years) * cvar(terms, mandate.objective.cvar_level, correlation) + _cost(mandate, terms)
        found = _minimum(100 * loss, terms, limits)
        assumed, correlation = correlation, market_correlation(context, found[0])
        if abs(correlation - assumed) < 0.01:
            break
    return found


def _nearest_to_ideal(
    mandate: CompiledMandate, context: Context, limits: Sequence[Limit]
) -> tuple[np.ndarray, float]:
    """The weights that the objective defines, or the allowed ones nearest to them in tracking error.

    Risk parity also weighs costs, and its distance is the expansion of the log barrier that defines it.
    """
    name, terms, ideal = mandate.objective.name, Terms(context), ideal_weights(mandate, context, limits)
    weighs_costs = name == "risk-parity" and mandate.cost.bp
    if not weighs_costs and meets_convex_limits(ideal, limits, context, 1e-12):
        return ideal, 0.0
    loss = terms.variance(terms.weights - ideal)
    if name == "risk-parity" and (budgets := risk_budgets(context, limits)).any():
        loss = variance(parity_curvature(context.risk_models[0], ideal, budgets), terms.weights - ideal)
        loss += _annual_cost(mandate, terms) / (mandate.objective.risk_aversion / 2)
    return _minimum(loss / variance_unit(context), terms, limits)


def ideal_weights(mandate: CompiledMandate, context: Context, limits: Sequence[Limit]) -> np.ndarray:
    """The weights that risk-parity, hrp or target-weights defines, before limits and costs."""
    name, model, budgets = mandate.objective.name, context.risk_models[0], risk_budgets(context, limits)
    if name == "target-weights" or not (rows := budgets > 0).any():
        return context.aim
    part, ideal = model.select(list(compress(model.assets, rows))), context.current * context.is_overlay
    shape = hierarchical_weights(part) if name == "hrp" else parity_weights(part, budgets[rows])
    ideal[rows] = (net_span(limits)[1] - ideal.sum()) * shape
    return ideal


def parity_curvature(model: FactorCovariance, ideal: np.ndarray, budgets: np.ndarray) -> FactorCovariance:
    """The Hessian of the log-barrier problem that defines risk parity, at its `ideal` weights."""
    barrier = model.variance(ideal) * budgets / np.where(budgets > 0, ideal, 1) ** 2
    barrier[budgets <= 0] = _NO_BUDGET * barrier.max()
    return FactorCovariance(model.assets, model.loadings, model.diagonal + barrier)


def risk_budgets(context: Context, limits: Sequence[Limit]) -> np.ndarray:
    """The shares of risk wanted, among the assets that the limits let in. Without an aim, they are equal."""
    is_allowed = (joint_bounds(limits, context)[1] > 0) & ~context.is_overlay
    wanted = is_allowed * (context.aim if context.aim.any() else 1.0)
    return wanted / (wanted.sum() or 1.0)


def _max_sharpe(
    mandate: CompiledMandate, context: Context, limits: Sequence[Limit]
) -> tuple[np.ndarray, float]:
    def premium(terms: Terms) -> cp.Expression:
        return terms.excess_return - _annual_cost(mandate, terms)

    terms = Terms(context)
    richest = terms.problem(-premium(terms), limits)
    solve(richest, terms, limits)
    best = -richest.value
    if best < 1e-7:
        after_costs = " after costs, spread over the payback time" if mandate.cost.bp else ""
        raise InfeasibleError(
            f"No allowed portfolio is expected to beat cash: the best returns "
            f"{percent(context.risk_free + best)} a year{after_costs}, "
            f"and the risk-free rate is {percent(context.risk_free)}. Choose min-variance, or review the "
            f"expected returns, the rate and the limits. {' '.join(mandate.expected_warnings)}".strip()
        )
    level = min(best, np.abs(context.expected - context.risk_free).max())  # keeps the scale near 1
    terms = Terms(context, free_scale=True)
    risk = terms.variance(terms.weights) / variance_unit(context)
    problem = terms.problem(risk, limits, premium(terms) / level >= 1)
    return solve(problem, terms, limits), problem.value / level**2
