from riskcov.ui.shell import show
from riskcov.ui.views import backtest

show(backtest.render)
