"""Buttons that download the files of a report. A file is made only when its button is pressed."""

import mimetypes
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from riskcov.reports.report import HTML, Report
from riskcov.ui.messages import plain


def download(label: str, name: str, make: Callable[[], bytes], **options: Any) -> None:
    kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
    st.download_button(label, make, name, kind, on_click="ignore", icon=":material/download:", **options)


def whole_report(report: Report, name: str) -> None:
    """`name` starts the names of the files, which end with the as-of date."""
    stem = f"riskcov-{name}-{report.run['as_of'][:10]}"
    help = "One file with the charts, which opens without a network."
    download("HTML report", f"{stem}.html", partial(report.file, HTML), help=help, type="primary")
    download("All files as zip", f"{stem}.zip", report.zip, help="Every table, the report and the settings.")


def each_file(report: Report, names: list[str]) -> None:
    with st.grid(4, min_column_width=190, gap="xsmall"):
        for name in names:
            download(plain(name), name, partial(report.file, name), width="stretch")
