from riskcov.ui.shell import show
from riskcov.ui.views import what_if

show(what_if.render)
