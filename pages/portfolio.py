from riskcov.ui.shell import show
from riskcov.ui.views import portfolio

show(portfolio.render)
