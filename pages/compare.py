from riskcov.ui.shell import show
from riskcov.ui.views import compare

show(compare.render)
