from riskcov.ui.shell import show
from riskcov.ui.views import forecast

show(forecast.render)
