from riskcov.ui.shell import show
from riskcov.ui.views import portfolios

show(portfolios.render)
