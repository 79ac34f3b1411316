import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.waiting import wait_for


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    """Keeps the developer's secrets, settings and screen out of the tests."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("STREAMLIT_SERVER_HEADLESS", "true")
    monkeypatch.setenv("RISKCOV_NO_SIGN_IN", "")
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "")


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return trial.getsockname()[1]


@pytest.fixture
def start(tmp_path, port):
    """Runs `riskcov dashboard`, or another module, and returns the process once it has given its address."""
    log = tmp_path / "server.log"

    def start(*command, **environment):
        command = command or ("riskcov", "dashboard", "--port", str(port))
        with log.open("w") as output:
            server = subprocess.Popen(
                [sys.executable, "-u", "-m", *command],
                stdout=output,
                stderr=output,
                env=os.environ | environment,
            )
        servers.enter_context(server)
        servers.callback(server.kill)
        wait_for(lambda: f":{port}" in log.read_text() or server.poll() is not None)
        assert server.poll() is None, log.read_text()
        return server

    with ExitStack() as servers:
        yield start
