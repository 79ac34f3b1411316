from riskcov.ui.shell import show
from riskcov.ui.views import rebalance

show(rebalance.render)
