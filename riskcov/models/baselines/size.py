"""How large a problem the dense multivariate GARCH models take on."""

from riskcov.errors import ModelError
from riskcov.models.memory import require_memory
from riskcov.models.window import Window

_MOST_WORK = 10**10  # rows x assets³: minutes on one core
_HISTORY_BYTES = 2**25
_REMEDY = "Use default, f10-wp or ewma, which scale to thousands of assets."


def require_feasible(name: str, window: Window, matrices: int) -> None:
    """Refuse a fit that would take too long, or that cannot hold this many dense matrices at once."""
    rows, assets = window.values.shape
    if rows * assets**3 > _MOST_WORK:
        raise ModelError(
            f"{name} would take too long on {assets:,} assets; with {rows:,} returns it takes at most "
            f"{int((_MOST_WORK / rows) ** (1 / 3))}. {_REMEDY}"
        )
    require_memory(name, 8 * matrices * assets**2, assets, _REMEDY)


def dense_history_rows(assets: int) -> int:
    """How many past dates are worth keeping as dense matrices."""
    return max(_HISTORY_BYTES // (8 * assets**2), 1)
