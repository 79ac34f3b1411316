"""The riskcov dashboard. Start it with `riskcov dashboard` or `streamlit run app.py`."""

from riskcov.ui.navigation import route

route()
