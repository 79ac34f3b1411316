from riskcov.ui.shell import show
from riskcov.ui.views import data

show(data.render)
