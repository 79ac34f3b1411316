"""A real server on loopback, and a Chromium tab that uses it as a person would."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import expect

from tests.waiting import wait_for

PATIENCE_MS = int(os.environ.get("BROWSER_PATIENCE_MS", "180000"))
_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)

expect.set_options(timeout=PATIENCE_MS)


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)


class Server:
    """`riskcov dashboard` on the store in `home`. It keeps its port over a restart."""

    def __init__(self, home, log, environment=()):
        self.home, self.log = Path(home), Path(log)
        self._environment = {
            "RISKCOV_HOME": str(home),
            "STREAMLIT_SERVER_HEADLESS": "true",
            **dict(environment),
        }
        with socket.create_server(("127.0.0.1", 0)) as trial:
            self.port = trial.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def command(self):
        return [sys.executable, "-u", "-m", "riskcov", "dashboard", "--port", str(self.port)]

    def start(self):
        with self.log.open("w") as output:
            self.process = psutil.Popen(
                self.command(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                cwd=self.log.parent,
                env=os.environ | self._environment,
            )
        wait_for(lambda: f":{self.port}" in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()

    def workers(self):
        return self.process.children(recursive=True)

    def paused_worker(self):
        """The warm one, so that the next job lasts until it is resumed."""
        (worker,) = wait_for(self.workers)
        worker.suspend()
        return worker

    def kill(self):
        for process in (*self.workers(), self.process):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


class Tab:
    def __init__(self, browser, url, **options):
        self.url = url
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.main = self.page.get_by_test_id("stMain")
        self.requested = []
        self.page.on("request", lambda request: self.requested.append(request.url))

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        expect(self.main.locator("h1, [data-testid=stAlert]").first).to_be_visible()
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title, exact=True).click()
        self.sees_heading(title)

    def settle(self):
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
        expect(self.main.locator("[data-stale=true], [data-testid=stSkeleton]")).to_have_count(0)

    def sees(self, text):
        expect(self.main.get_by_text(text).filter(visible=True).first).to_be_visible()

    def sees_heading(self, title):
        expect(self.main.get_by_role("heading", name=title).first).to_be_visible()
        self.settle()

    def button(self, name):
        return self.page.get_by_role("button").filter(
            has=self.page.get_by_text(name, exact=True), visible=True
        )

    def press(self, name):
        self.button(name).first.click()

    def tab(self, name):
        self.main.get_by_role("tab", name=name, exact=True).click()
        expect(self.main.get_by_role("tabpanel", name=name, exact=True).locator("*").first).to_be_attached()
        self.settle()

    def field(self, label):
        return self.page.locator(f'input[aria-label="{label}"]').filter(visible=True)

    def type(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).filter(visible=True)
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()

    def paste(self, rows):
        """Paste rows of cells into the page's empty editor, as if copied from a spreadsheet."""
        self.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", "\n".join(map("\t".join, rows)))
        editor = self.main.get_by_test_id("stDataFrame").first
        editor.click(position={"x": 80, "y": 50})
        expect(self.page.locator(".gdg-clip-region")).to_be_visible()
        self.page.keyboard.press("Escape")
        expect(self.page.locator(".gdg-clip-region")).to_have_count(0)
        self.page.keyboard.press("ControlOrMeta+V")

    def upload(self, box=-1, **files):
        """Each keyword is the stem of a CSV file, and its value the text."""
        given = [
            {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()}
            for name, text in files.items()
        ]
        self.main.locator("input[type=file]").nth(box).set_input_files(given)

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        self.downloaded = started.value.suggested_filename
        return Path(started.value.path()).read_bytes()
