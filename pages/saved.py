from riskcov.ui.shell import show
from riskcov.ui.views import saved

show(saved.render)
