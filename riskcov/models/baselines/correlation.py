"""Sample correlations, shrunk towards the identity as far as it takes to be safely invertible."""

import numpy as np

from riskcov.models.baselines.gaps import leading_components
from riskcov.models.stack import CovarianceStack

DENSE_ASSETS = 600
_COMPONENTS = 100
_LEAST_EIGENVALUE = 1e-4


def unit_columns(values: np.ndarray) -> np.ndarray:
    """Rescale so that `values.T @ values` is a correlation matrix."""
    return values / np.linalg.norm(values, axis=0)


def ledoit_wolf_intensity(rows: np.ndarray, weights: np.ndarray) -> float:
    """Ledoit and Wolf's (2004) weight on the identity.

    `rows` are `unit_columns` of returns times the roots of their `weights`, which sum to 1.
    """
    gram = rows.T @ rows if rows.shape[1] <= len(rows) else rows @ rows.T
    size = np.square(gram).sum()
    error = np.square(np.square(rows).sum(axis=1)).sum() - size * np.square(weights).sum()
    distance = size - rows.shape[1]
    return 1.0 if error >= distance else max(float(error / distance), 0.0)


def needed_shrinkage(
    rows: np.ndarray, weights: np.ndarray, least: float = 0.0
) -> tuple[float, tuple[str, ...]]:
    """The weight on the identity, from `least` up, and a warning if the data made shrinkage necessary."""
    assets, effective_rows = rows.shape[1], 1 / np.square(weights).sum()
    if 2 * assets > effective_rows or assets > DENSE_ASSETS:
        least = least or ledoit_wolf_intensity(rows, weights)
        cause = f"{assets:,} assets are many for {effective_rows:,.0f} effective returns"
    elif np.linalg.eigvalsh(rows.T @ rows)[0] < _LEAST_EIGENVALUE:
        cause = "some assets are almost exact combinations of others"
    else:
        return least, ()
    share = max(least, _LEAST_EIGENVALUE)
    return share, (f"Correlations were shrunk {100 * share:.3g}% of the way to zero, because {cause}.",)


def shrunk_correlation(rows: np.ndarray, share: float) -> CovarianceStack:
    """One correlation matrix; past `DENSE_ASSETS`, its leading components and a diagonal."""
    assets, share = rows.shape[1], float(share)
    if assets <= DENSE_ASSETS:
        return CovarianceStack.from_dense((1 - share) * (rows.T @ rows) + share * np.eye(assets))
    scores, directions = leading_components(rows, _COMPONENTS)
    loadings = np.sqrt(1 - share) * directions * np.linalg.norm(scores, axis=0)
    rest = 1 - np.square(loadings).sum(axis=1)
    return CovarianceStack(loadings, np.eye(loadings.shape[1]), rest, np.ones(assets))


def truncation_warnings(assets: int) -> tuple[str, ...]:
    if assets <= DENSE_ASSETS:
        return ()
    return (f"Above {DENSE_ASSETS:,} assets, only the {_COMPONENTS} leading principal components are kept.",)
