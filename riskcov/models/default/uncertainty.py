"""Posterior draws that carry the scale layers' errors as well as the Wishart process's, and the tails."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import t as student

from riskcov.models.default.assembly import Assembly
from riskcov.models.default.rescaling import Multipliers, Rescaling
from riskcov.models.stack import CovarianceStack

U = dict(f=1, s=1, w=1, floor=1, wp=1)
_TAIL_DOF = (4.0, 40.0)


def draw_covariances(
    assembly: Assembly,
    rescaling: Rescaling,
    products: np.ndarray,
    ahead: Multipliers,
    mean: CovarianceStack,
    seed: int,
) -> CovarianceStack:
    """`products` (S, H, K, K) are draws of F Fᵀ.

    Correlations vary with F and with errors in the factor and specific layers. Each asset's volatility is
    then spread as widely as errors in its forecast were in the window, around the forecast itself.
    """
    count, horizon = products.shape[:2]
    random = np.random.default_rng(seed)
    # Even a constant volatility is known only as well as its rows tell.
    estimation = U["floor"] / (2 * rescaling.split.rows.clip(max=1000))

    def errors(spread: np.ndarray, size: int) -> np.ndarray:
        """Lognormal factors of a variance, with a mean of 1; one error lasts through a draw's horizon."""
        half = random.standard_normal((-(-count // 2), 1, size))
        return np.exp(2 * np.sqrt(spread) * np.concatenate([half, -half])[:count] - 2 * spread)

    factors = ahead.factors * np.sqrt(
        errors(U["f"] * rescaling.factors.spread(horizon)[:, None], products.shape[-1])
    )
    specific = ahead.specific * errors(
        U["s"] * rescaling.specific.spread(horizon)[:, None] + estimation, len(estimation)
    )
    drawn = assembly.covariances(products, Multipliers(ahead.whole, factors, specific))

    variances = drawn.variances()
    strays = np.log(variances)
    strays -= strays.mean(axis=0)
    wanted = 2 * np.sqrt(U["w"] * rescaling.whole.spread(horizon)[:, None] + estimation)
    target = np.exp(strays * (wanted / strays.std(axis=0)))
    target *= mean.variances() / target.mean(axis=0)
    return drawn.rescaled(np.sqrt(target / variances))


def tail_dof(standardised: np.ndarray) -> float:
    """Degrees of freedom of the unit-variance t that fits a portfolio's standardised returns best."""
    unit = standardised / np.sqrt(np.mean(standardised**2) + 1e-300)

    def loss(inverse: float) -> float:
        return -student.logpdf(unit, 1 / inverse, scale=np.sqrt(1 - 2 * inverse)).sum()

    bounds = (1 / _TAIL_DOF[1], 1 / _TAIL_DOF[0])
    return 1 / minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-3}).x
