"""Plotly figures for the dashboard and the HTML report. They bring no background and no font colour."""
