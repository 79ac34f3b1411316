"""One asset's wild move is its own news, and must not pass for the market's."""

import numpy as np

WILD = 5.0  # standard deviations, beyond which a move would bend a fit
_USUAL_REACH = 4.0


def shared_part(standard: np.ndarray) -> np.ndarray:
    """Standardised moves (N, D), of which those far beyond their row's median move fade toward zero."""
    sizes, middle = np.abs(standard), (standard.shape[1] - 1) // 2
    reach = _USUAL_REACH * np.maximum(np.partition(sizes, middle, axis=1)[:, middle, None], 1)
    return standard * np.square(reach / np.maximum(sizes, reach))
