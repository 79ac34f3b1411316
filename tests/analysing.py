"""Settings turned into an analysis, as the command line does it."""

from dataclasses import replace

from riskcov.book.analysis import Analysis
from riskcov.book.config import portfolio_of
from riskcov.book.portfolio import Target
from riskcov.book.reporting import portfolio_report
from riskcov.market.market import Market


def analysis_of(forecast, settings, previous=None, target=None):
    portfolio = replace(portfolio_of(settings), target=target and Target(target, "given"))
    data = settings.data
    market = Market(forecast.prices, forecast, data.reference, lambda: previous, data.quoted_in)
    return Analysis(portfolio, market)


def rebalance_of(forecast, settings):
    return analysis_of(forecast, settings).rebalance


def overview_of(forecast, settings, previous=None, target=None):
    return analysis_of(forecast, settings, previous, target).overview


def report_of(forecast, settings):
    return portfolio_report(analysis_of(forecast, settings), settings)
