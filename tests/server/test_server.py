"""Real servers listen on loopback only. Other addresses are tested with Streamlit and the bind replaced."""

import os
import signal
import socket
import sys
import tomllib
from pathlib import Path
from urllib.request import urlopen

import psutil
import pytest
import tomli_w
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from riskcov.data.tables.limits import MAX_BYTES
from riskcov.errors import RiskcovError, SettingsError, StoreError
from riskcov.ui import server
from riskcov.ui.access import sign_in_waived
from tests.waiting import wait_for

ROOT = Path(__file__).parents[2]
AUTH = {
    "redirect_uri": "https://risk.example/oauth2callback",
    **dict.fromkeys(("cookie_secret", "client_id", "client_secret", "server_metadata_url"), "x"),
}


@pytest.fixture
def launched(monkeypatch):
    """The arguments that Streamlit would be started with."""
    arguments = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda given, *_, **__: arguments.extend(given))
    monkeypatch.setattr(server, "choose_port", lambda address, port: 8600)
    monkeypatch.setattr(server, "_announce", lambda *_: None)
    return arguments


def write_secrets(text):
    Path(".streamlit").mkdir(exist_ok=True)
    Path(".streamlit/secrets.toml").write_text(text)


def check_is_private(process, port):
    listening = [one.laddr for one in psutil.Process(process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]
    with urlopen(f"http://127.0.0.1:{port}/_stcore/health") as reply:
        assert reply.read() == b"ok"

    def open_session(host):  # the name goes in the Host header; the connection is to our server either way
        url = f"ws://{host}:{port}/_stcore/stream"
        with (
            socket.create_connection(("127.0.0.1", port)) as line,
            connect(url, sock=line, proxy=None) as session,
        ):
            return session.response.status_code

    assert open_session("localhost") == 101
    with pytest.raises(InvalidStatus):
        open_session("unlisted.example")


@pytest.mark.skipif(sys.platform != "linux", reason="sets a screen and a browser as Linux does")
def test_the_dashboard_is_private_opens_a_browser_and_stops_cleanly(start, port, tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > {opened}\n')
    browser.chmod(0o700)
    process = start(BROWSER=str(browser), WAYLAND_DISPLAY="none", STREAMLIT_SERVER_HEADLESS="")
    check_is_private(process, port)
    assert wait_for(lambda: opened.exists() and opened.read_text()) == f"http://127.0.0.1:{port}\n"
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 0
    assert "Traceback" not in (tmp_path / "server.log").read_text()


def test_plain_streamlit_is_private_from_any_folder(start, port):
    check_is_private(start("streamlit", "run", str(ROOT / "app.py"), f"--server.port={port}"), port)


def test_the_configuration_tells_nobody_and_admits_what_the_reader_does():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["browser"]["gatherUsageStats"] is config["server"]["showEmailPrompt"] is False
    assert config["client"]["showErrorDetails"] == "none"
    assert config["server"]["maxUploadSize"] * 10**6 == MAX_BYTES


def test_a_busy_port_is_named_or_else_passed_over(monkeypatch, port):
    with socket.create_server(("127.0.0.1", 0)) as other:
        busy = other.getsockname()[1]
        with pytest.raises(SettingsError, match=f"Port {busy} is in use.*--port"):
            server.serve(busy)
        monkeypatch.setattr(server, "_USUAL_PORTS", [busy, port])
        assert server.choose_port("127.0.0.1", None) == port


@pytest.mark.parametrize("number", [0, -1, 65536])
def test_an_impossible_port_is_refused(number):
    with pytest.raises(SettingsError, match="1 to 65535"):
        server.choose_port("127.0.0.1", number)


@pytest.mark.parametrize("address", ["0.0.0.0", "[::]", "192.0.2.7", "risk.example", ""])
def test_another_address_is_refused_without_sign_in(launched, address):
    with pytest.raises(SettingsError, match="--no-sign-in" if address else "empty"):
        server.serve(address=address)
    assert not launched


def test_the_flag_opens_it_with_a_warning(launched, capsys):
    server.serve(address="192.0.2.7", sign_in=False)
    assert {"--server.address=192.0.2.7", "--server.allowedHosts=192.0.2.7"} <= set(launched)
    assert sign_in_waived()
    assert "Everyone who can reach it" in capsys.readouterr().err


def test_with_sign_in_set_up_its_host_is_allowed(launched):
    write_secrets(tomli_w.dumps({"auth": AUTH}))
    server.serve(address="0.0.0.0")
    assert {"--server.address=0.0.0.0", "--server.allowedHosts=risk.example"} <= set(launched)
    assert not sign_in_waived()


@pytest.mark.parametrize(
    ("secrets", "message"),
    [("[auth", "cannot be read"), ("auth = 1", "section"), ("[auth]\nclient_id = 'x'", "lacks redirect_uri")],
)
def test_faulty_secrets_are_refused_at_the_start(launched, secrets, message):
    write_secrets(secrets)
    with pytest.raises(SettingsError, match=message):
        server.serve()


def test_the_operator_may_name_the_hosts(monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "desk *.example")
    assert server.allowed_hosts("0.0.0.0", AUTH) == ["desk", "*.example"]


def test_an_unusable_store_is_refused_at_the_start(launched, riskcov_home):
    (riskcov_home / "store.sqlite").write_text("something else" * 100)
    with pytest.raises(StoreError, match="damaged"):
        server.serve()
    assert not launched


def test_the_site_is_found_in_a_checkout_and_in_a_wheel(monkeypatch, tmp_path):
    assert server.find_site() == ROOT
    installed = tmp_path / "riskcov" / "ui"
    monkeypatch.setattr(server, "__file__", str(installed / "server.py"))
    with pytest.raises(RiskcovError, match="Install riskcov again"):
        server.find_site()
    os.makedirs(installed / "site" / ".streamlit")
    for name in ("app.py", ".streamlit/config.toml"):
        (installed / "site" / name).touch()
    assert server.find_site() == installed / "site"
