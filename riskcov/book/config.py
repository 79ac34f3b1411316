"""A portfolio as the sections of a config file, and back. Only the edges speak in `Settings`."""

from dataclasses import replace

from riskcov.book.mandate import Mandate
from riskcov.book.portfolio import BacktestCopy, Portfolio
from riskcov.book.statement import Matches, Statement
from riskcov.data.holdings import CASH, Details, holdings_from_rows
from riskcov.settings import Settings
from riskcov.settings.files import read_holdings_file
from riskcov.settings.portfolio import PortfolioSettings

SHARED_SECTIONS = ("data", "reading", "model", "compare", "output")


def portfolio_of(settings: Settings) -> Portfolio:
    """The portfolio that settings describe. A file of holdings is read here, and nowhere else."""
    statement = _statement_of(settings)
    stated = replace(settings.portfolio, as_of=statement.as_of, currency=statement.currency)
    return with_settings(Portfolio(statement, name=stated.name or ""), replace(settings, portfolio=stated))


def settings_of(portfolio: Portfolio, shared: Settings | None = None) -> Settings:
    """The portfolio's own sections, beside the `shared` ones on prices and models, with its own horizon."""
    statement, mandate = portfolio.statement, portfolio.mandate
    matches = statement.matches
    confirmed = (
        key for key, column in matches.confirmed.items() if column in (key, matches.columns.get(key, column))
    )
    held = PortfolioSettings(
        name=portfolio.name or None,
        holdings=statement.amounts or None,
        unit=statement.unit,
        currency=statement.currency,
        names=statement.names,
        values=statement.stated_values,
        base_currency=statement.base_currency,
        as_of=statement.as_of,
        entered=statement.entered or (),
        multipliers=statement.multipliers,
        splits=statement.splits,
        confirmed=tuple(confirmed),
        details={one.asset: one.details for one in statement.positions if one.details != Details()},
        map=matches.columns,
        proxy=matches.proxies,
        leave_out=matches.left_out,
        capital=statement.capital,
        deposit=portfolio.deposit,
        groups=mandate.groups,
        benchmark=mandate.benchmark,
    )
    shared = shared or Settings()
    return replace(
        shared,
        model=replace(shared.model, horizon=mandate.horizon or shared.model.horizon),
        portfolio=held,
        objective=mandate.objective,
        expected=mandate.expected,
        limits=mandate.limits,
        trading=mandate.trading,
        risk=portfolio.questions,
        backtest=portfolio.walk,
    )


def with_settings(portfolio: Portfolio, settings: Settings) -> Portfolio:
    """The portfolio with all that the settings say of it, except its positions, name and horizon."""
    given, statement = settings.portfolio, portfolio.statement
    earlier = statement.matches.confirmed
    confirmed = {key: given.map.get(key, earlier.get(key, key)) for key in given.confirmed}
    # A confirmation is of one match, and lapses when the position is matched to another column.
    confirmed |= {
        key: earlier[key]
        for key in given.confirmed
        if earlier.get(key, key) != key and given.map.get(key) != statement.matches.columns.get(key)
    }
    if given.as_of not in (None, statement.as_of):  # the user's date is that of every position
        statement = statement.with_positions(
            *(replace(one, details=replace(one.details, typed=None)) for one in statement.positions)
        )
    return replace(
        portfolio.with_deposit(given.deposit),
        statement=replace(
            statement,
            unit=given.unit or statement.unit,
            capital=given.capital,
            matches=Matches(given.map, given.proxy, given.leave_out, confirmed),
            currency=given.currency,
            base_currency=given.base_currency,
            multipliers=given.multipliers,
            as_of=given.as_of,
            splits=given.splits,
        ),
        mandate=_mandate_of(settings, portfolio.mandate),
        questions=settings.risk,
        walk=settings.backtest,
    )


def backtest_settings_of(portfolio: Portfolio, shared: Settings) -> Settings:
    """Those of the portfolio as it stands, until its backtest has been given a copy of its own."""
    if (copy := portfolio.backtest_copy) is None:
        return settings_of(portfolio, shared)
    shared = replace(shared, model=copy.model, data=replace(shared.data, reference=copy.references))
    return settings_of(replace(portfolio, statement=copy.statement, mandate=copy.mandate), shared)


def with_backtest_settings(portfolio: Portfolio, settings: Settings) -> Portfolio:
    """The portfolio with these as its backtest's own settings. Its holdings and mandate stay as they are."""
    copied, earlier = portfolio_of(settings), (portfolio.backtest_copy or portfolio).mandate
    copy = BacktestCopy(
        copied.statement, _mandate_of(settings, earlier), settings.model, settings.data.reference
    )
    return replace(portfolio, backtest_copy=copy, walk=settings.backtest)


def _statement_of(settings: Settings) -> Statement:
    given = settings.portfolio
    read = read_holdings_file(settings)
    typed = given.holdings if isinstance(given.holdings, dict) else {}
    unit = given.unit or settings.reading.holdings_unit
    holdings = read or holdings_from_rows(typed.items(), unit or "shares")
    # A value that the user gives takes the place of the file's price too.
    overruled = {
        key: replace(one, price=None) for key, one in holdings.details.items() if key in given.values
    }
    statement = Statement.of(
        replace(
            holdings,
            names={**holdings.names, **given.names},
            currency=given.currency or holdings.currency,
            own_values={**holdings.own_values, **given.values},
            details={**holdings.details, **overruled, **given.details},
            as_of=given.as_of or holdings.as_of,
        ),
        given.entered or None,
    )
    if read:
        return statement
    has_cash = any(key.strip().upper() == CASH for key in typed)
    return replace(
        statement, cash=statement.cash if has_cash else None, unit=statement.unit if unit else None
    )


def _mandate_of(settings: Settings, earlier: Mandate) -> Mandate:
    given = settings.portfolio
    sections = (settings.objective, settings.expected, settings.limits, settings.trading)
    return Mandate(
        *sections, given.groups or None, given.benchmark or None, earlier.set_aside, earlier.horizon
    )
