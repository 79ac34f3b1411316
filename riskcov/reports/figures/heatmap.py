"""The correlation heat map, with assets that move together side by side."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import plotly.graph_objects as go

from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast
from riskcov.reports.figures import style

MOST_CELLS = 120
_MOST_LABELS, _MOST_FIGURES, _MOST_OPTIMALLY_ORDERED = 24, 12, 200
_SCALE = [[0, style.BLUE], [0.5, "#F2F2F2"], [1, style.RED]]
_BLOCK = 500

# Moving the step slider should not cluster again.
_orders: WeakKeyDictionary[CovarianceForecast, list[str]] = WeakKeyDictionary()


def correlation_figure(
    forecast: CovarianceForecast, step: int | None = None, assets: Sequence[str] | None = None
) -> go.Figure:
    """Correlations of one step (0 is the next period) or of the whole horizon, in one order for all steps."""
    chosen = set(assets or forecast.assets)
    names = [asset for asset in clustered_order(forecast) if asset in chosen]
    covariance = forecast.average if step is None else forecast.step(step)
    if len(names) <= MOST_CELLS:
        matrix, note = covariance.select(names).correlation(), ""
    else:
        matrix, names = _blocks(covariance.select(names))
        note = (
            f"{len(chosen):,} assets in {len(names)} blocks of neighbours; a cell is their mean correlation"
        )
    labels = style.plain_all(names)
    time = f"over the next {forecast.span}" if step is None else f"within {forecast.period.span(1)}"
    trace = {
        "type": "heatmap",
        "x": labels,
        "y": labels,
        "z": matrix.astype(np.float32),
        "zmin": -1,
        "zmax": 1,
        "colorscale": _SCALE,
        "colorbar": {
            "title": {"text": f"Correlation {time}", "side": "right"},
            "thickness": 12,
            "outlinewidth": 0,
        },
        "hovertemplate": "%{y}<br>%{x}<br>%{z:.2f}<extra></extra>",
        "texttemplate": "%{z:.2f}" if len(names) <= _MOST_FIGURES else "",
    }
    axis: dict[str, object] = {"type": "category", "showgrid": False, "ticks": ""}
    if len(names) <= _MOST_LABELS:  # beyond that, plotly thins the labels to the room that it has
        axis |= {"dtick": 1}
    height = int(np.clip(200 + 26 * len(names), 300, 720))
    return style.figure([trace], axis | {"title": {"text": note}}, axis | {"autorange": "reversed"}, height)


def clustered_order(forecast: CovarianceForecast) -> list[str]:
    if len(forecast.assets) == 1:
        return list(forecast.assets)
    if forecast not in _orders:
        from scipy.cluster.hierarchy import leaves_list, linkage

        distances = _distances(forecast.average)
        tree = linkage(distances, "ward", optimal_ordering=len(forecast.assets) <= _MOST_OPTIMALLY_ORDERED)
        _orders[forecast] = [forecast.assets[row] for row in leaves_list(tree)]
    return _orders[forecast]


def _distances(covariance: FactorCovariance) -> np.ndarray:
    """The root of 1 - correlation for each pair, in SciPy's condensed order, without the whole matrix."""
    size, filled = len(covariance.assets), 0
    distances = np.empty(size * (size - 1) // 2)
    for start in range(0, size, _BLOCK):
        for asset, row in enumerate(covariance.correlation(slice(start, start + _BLOCK)), start + 1):
            distances[filled : (filled := filled + size - asset)] = np.sqrt((1 - row[asset:]).clip(0))
    return distances


def _blocks(covariance: FactorCovariance) -> tuple[np.ndarray, list[str]]:
    """Mean correlation between runs of neighbours, leaving out each asset's correlation with itself."""
    names, unit = covariance.assets, covariance.rescaled(covariance.variances**-0.5)
    count = min(MOST_CELLS, len(names) // 2)
    edges = np.linspace(0, len(names), count + 1).astype(int)
    starts, sizes = edges[:-1], np.diff(edges)
    loadings, own = np.add.reduceat(unit.loadings, starts), np.add.reduceat(unit.diagonal, starts)
    sums = loadings @ loadings.T + np.diag(own)
    means = (sums - np.diag(sizes)) / (np.outer(sizes, sizes) - np.diag(sizes))
    return means, [f"{names[start]} +{size - 1}" for start, size in zip(starts, sizes, strict=True)]
