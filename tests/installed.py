"""Try an installed riskcov from another folder, as a new user would: python -m tests.installed VENV"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect, sync_playwright

from riskcov.data.samples import SAMPLES
from riskcov.ui.navigation import PAGES
from tests.browser.driving import Server, Tab, launch
from tests.fake_yahoo import FakeYahoo


class InstalledServer(Server):
    def __init__(self, venv, folder):
        super().__init__(folder / "home", folder / "server.log")
        self.venv = venv

    def command(self):
        return [str(self.venv / "bin" / "riskcov"), "dashboard", "--port", str(self.port)]


def check_files(venv):
    (record,) = venv.glob("lib/*/site-packages/riskcov-*.dist-info/RECORD")
    files = {line.split(",")[0] for line in record.read_text().splitlines()}
    assert {file.split("/")[0] for file in files} == {"..", "riskcov", record.parent.name}
    assert {"riskcov/py.typed", "riskcov/data/samples/NOTICE"} <= files
    assert not any("secrets" in file for file in files)


def check_report(venv, folder):
    command = [venv / "bin" / "riskcov", "report", "--sample", "fx20", "--out", "report"]
    subprocess.run(command, cwd=folder, check=True)
    weights = pd.read_csv(folder / "report" / "weights.csv", index_col="asset")["target_weight"]
    assert "EUR" in weights and abs(weights.sum() - 1) < 1e-6
    assert "plotly" in (folder / "report" / "report.html").read_text(encoding="utf-8")


def check_dashboard(server):
    with server, sync_playwright() as playwright:
        tab = Tab(launch(playwright), server.url)
        tab.open()
        tab.press(SAMPLES["us20"].title)
        expect(tab.main.locator(".js-plotly-plot").first).to_be_visible()
        for page in PAGES.values():
            tab.go(page.title)
            errors = tab.main.locator("[data-testid=stAlertContentError], [data-testid=stException]")
            assert errors.all_inner_texts() == [], page.title
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


if __name__ == "__main__":
    venv = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.pop("PYTHONPATH", None)  # the checkout must not stand in for a file that the wheel lacks
        os.environ.update(FakeYahoo(folder / "yahoo").environment(), RISKCOV_HOME=str(folder / "home"))
        check_files(venv)
        check_report(venv, folder)
        check_dashboard(InstalledServer(venv, folder))
    print(f"The installation writes a report and serves all {len(PAGES)} pages.")
