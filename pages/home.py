from riskcov.ui.shell import show
from riskcov.ui.views import home

show(home.render)
