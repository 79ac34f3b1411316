"""Returns with a known covariance, for tests."""

import numpy as np
import pandas as pd


def frame(values, start="2020-01-01"):
    values = np.asarray(values)
    columns = [f"A{i}" for i in range(values.shape[1])]
    return pd.DataFrame(values, index=pd.bdate_range(start, periods=len(values)), columns=columns)


def draw_returns(covariances, rng):
    noise = rng.standard_normal(covariances.shape[:2])
    return frame(np.einsum("nij,nj->ni", np.linalg.cholesky(covariances), noise))


def moving_covariances(rows, assets, rng):
    """Two factors whose volatilities swell and fade on different cycles, (rows, assets, assets)."""
    loadings = np.column_stack([rng.uniform(0.6, 1.4, assets), rng.normal(0, 0.7, assets)])
    time = np.linspace(0, 1, rows)[:, None]
    volatility = 0.01 * np.exp(0.7 * np.sin(2 * np.pi * (time * [1.5, 2.5] + rng.uniform(size=2))))
    scaled = loadings * volatility[:, None, :]
    return scaled @ scaled.mT + np.diag(rng.uniform(0.004, 0.008, assets) ** 2)


def simulated_returns(rows=300, assets=5, seed=0):
    rng = np.random.default_rng(seed)
    return draw_returns(moving_covariances(rows, assets, rng), rng)


def simulated_prices(rows=300, assets=5, seed=0):
    return (100 * np.exp(simulated_returns(rows, assets, seed).cumsum())).rename_axis("Date")


def divergence(truth, estimate):
    """Mean Kullback-Leibler divergence between zero-mean normals: the log-likelihood lost per row."""
    ratio = np.linalg.solve(estimate, truth)
    return np.mean(np.trace(ratio, axis1=-2, axis2=-1) - ratio.shape[-1] - np.linalg.slogdet(ratio)[1]) / 2
