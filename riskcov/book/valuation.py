"""The holdings that settings give, valued at the latest prices."""

from dataclasses import replace

from riskcov.book.inputs import load_holdings
from riskcov.book.unpriced import Matching
from riskcov.data.alignment import require_known
from riskcov.data.holdings import Holdings
from riskcov.errors import DataError, name_some
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.settings import Settings
from riskcov.trading.valuation import ASSUMED_CAPITAL, LatestPrices, Valuation, value_holdings


def value_portfolio(
    basis: Prices | Forecast, settings: Settings, holdings: Holdings | None = None
) -> Valuation:
    """At the latest of the prices, or as of a forecast. `holdings` saves reading them again."""
    prices, portfolio = basis.prices if isinstance(basis, Forecast) else basis, settings.portfolio
    holdings = holdings or load_holdings(settings)
    if holdings is None and portfolio.capital is None and portfolio.deposit > 0:
        holdings = Holdings({})  # the deposit is all the capital there is
    warnings = _capital_warnings(holdings, portfolio.capital)
    capital = portfolio.capital or ASSUMED_CAPITAL
    matching = Matching(holdings or Holdings({}), portfolio, basis.latest)
    latest, matched = matching.prices(), matching.holdings
    _require_prices(matched, latest, prices)
    valuation = value_holdings(latest, holdings and matched, capital)
    if holdings is not None:
        warnings += holdings.warnings + _currency_warnings(holdings, prices)
    return replace(
        valuation,
        holdings=holdings,
        warnings=warnings + matching.warnings() + valuation.warnings,
        untradable=tuple(dict.fromkeys(valuation.untradable + matching.untradable)),
        proxies=matching.proxies,
        left_out=matching.left_out,
    )


def match_holdings(prices: Prices, settings: Settings) -> Matching:
    return Matching(load_holdings(settings) or Holdings({}), settings.portfolio, prices.latest)


def require_matched(prices: Prices, settings: Settings) -> None:
    """Where the user can be asked, a queried match holds the figures back until it is answered."""
    matching = match_holdings(prices, settings)
    if missing := matching.unpriced:
        raise DataError(
            f"There are no prices for {name_some(map(matching.given.label, missing))}, which you hold. "
            "Load prices that cover them, or say on the Portfolio page what to do with each."
        )
    for question in matching.queries().values():
        raise DataError(f"{question} Answer on the Portfolio page.")


def _require_prices(holdings: Holdings, latest: LatestPrices, prices: Prices) -> None:
    if missing := holdings.unpriced(assets := latest.values.index.tolist()):
        had_prices = {*prices.origin.exclude, *prices.raw.columns} - {*prices.table.columns}
        if excluded := [asset for asset in missing if asset in had_prices]:
            raise DataError(
                f"You hold {name_some(excluded)}, which an exclusion or a remedy leaves out of the prices. "
                "Keep those prices. To leave a position as it is, mark it not to trade (--do-not-trade). "
                "Or give it a proxy (--proxy), or leave it out of the portfolio too (--leave-out)."
            )
        holdings.require_priced([*prices.table.columns, *assets])
        require_known(missing, assets, "the holdings")
    if prices.from_returns and holdings.unit == "shares" and any(holdings.positions.values()):
        raise DataError(
            f"{prices.name} holds returns, so shares cannot be valued. "
            "Give prices, or give the holdings as values or weights."
        )


def _capital_warnings(holdings: Holdings | None, capital: float | None) -> tuple[str, ...]:
    if holdings is not None and holdings.unit != "weights":
        return () if capital is None else ("The capital is not used: the holdings say what they are worth.",)
    if capital is not None:
        return ()
    cause = "No holdings are given, so cash" if holdings is None else "The holdings are weights, so a value"
    return (f"{cause} of {ASSUMED_CAPITAL:,.0f} is assumed. Set the capital (--capital) to change that.",)


def _currency_warnings(holdings: Holdings, prices: Prices) -> tuple[str, ...]:
    if not (holdings.currency and prices.currency) or holdings.currency == prices.currency:
        return ()
    return (
        f"The holdings' money is in {holdings.currency} and the prices are in {prices.currency}, and nothing "
        f"is converted. Load the prices in {holdings.currency} (--currency).",
    )
