from riskcov.ui.shell import show
from riskcov.ui.views import risk

show(risk.render)
