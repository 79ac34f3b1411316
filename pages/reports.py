from riskcov.ui.shell import show
from riskcov.ui.views import reports

show(reports.render)
