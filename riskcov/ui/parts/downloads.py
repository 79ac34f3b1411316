"""Buttons that download the files of a report. A file is made only when its button is pressed."""

import mimetypes
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from riskcov.reports.report import HTML, Report
from riskcov.ui.messages import plain

_LONGEST_STEM = 60


def download(label: str, name: str, make: Callable[[], bytes], **options: Any) -> None:
    kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
    st.download_button(label, make, name, kind, on_click="ignore", icon=":material/download:", **options)


def file_name(portfolio: str | None, what: str, as_of: str) -> str:
    """Whose, what and of when, such as Pension-7-trades-2024-06-28.csv for `what` "trades.csv"."""
    whose = re.sub(r"[\W_]+", "-", portfolio or "")[:_LONGEST_STEM].strip("-") or "riskcov"
    stem, _, suffix = what.rpartition(".")
    return f"{whose}-{stem}-{as_of[:10]}.{suffix}"


def name_in(report: Report, what: str) -> str:
    return file_name(report.run["name"], what, report.run["as_of"])


def whole_report(report: Report, kind: str) -> None:
    help = "One file with the charts, which opens without a network."
    download(
        "HTML report", name_in(report, f"{kind}.html"), partial(report.file, HTML), help=help, type="primary"
    )
    help = "Every table, the report and the settings."
    download("All files as zip", name_in(report, f"{kind}.zip"), report.zip, help=help)


def each_file(report: Report, names: list[str]) -> None:
    with st.grid(4, min_column_width=190, gap="xsmall"):
        for name in names:
            download(plain(name), name_in(report, name), partial(report.file, name), width="stretch")
