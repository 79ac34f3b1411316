"""Reference series: forecast with the rest, and never bought."""

from collections.abc import Sequence

import numpy as np

from riskcov.data.alignment import require_known
from riskcov.data.returns import log_returns
from riskcov.errors import DataError, name_some
from riskcov.market.prices import Prices

# Funds stand for rates and oil, since a yield is no price, and oil futures have been below zero.
USUAL = {
    "^GSPC": "the S&P 500",
    "IEF": "Treasuries of 7 to 10 years",
    "UUP": "the dollar",
    "USO": "oil",
    "IWM": "small companies",
    "VLUE": "value",
    "MTUM": "momentum",
}
_LEAST_OWN_SHARE = 0.01  # of its variance; with less, betas would be large, opposed and meaningless
_ROWS_PER_REFERENCE = 10


def check_references(prices: Prices, references: Sequence[str]) -> None:
    """By their returns, since a model's shrinkage would hide that two of them are one."""
    require_known(references, list(prices.table.columns), "the references")
    if references and len(references) == prices.table.shape[1]:
        raise DataError("Every series is a reference, so nothing can be bought. Name fewer references.")
    if len(references) < 2 or len(common := prices.table[list(references)].dropna()) < 2:
        return
    returns = log_returns(common)
    if len(returns) < _ROWS_PER_REFERENCE * len(references) or not returns.std().all():
        return
    standard = ((returns - returns.mean()) / returns.std()).to_numpy()
    for column in range(1, len(references)):
        earlier, own = standard[:, :column], standard[:, column]
        betas = np.linalg.lstsq(earlier, own)[0]
        if (left := np.var(own - earlier @ betas)) < _LEAST_OWN_SHARE:
            alike = [name for name, beta in zip(references, np.abs(betas), strict=False) if beta > 0.1]
            raise DataError(
                f"The reference {references[column]} duplicates {name_some(alike)}: they share "
                f"{1 - left:.1%} of their variance, so their betas cannot be told apart. Drop one of them."
            )
