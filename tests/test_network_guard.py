"""Outside addresses appear here only in audit events raised by hand: nothing is sent to them."""

import socket
import subprocess
import sys
from types import SimpleNamespace

import curl_cffi
import pytest
from network_guard import NetworkBlocked


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()


def test_loopback_is_allowed(listener):
    with socket.create_connection(listener) as client:
        assert client.getpeername() == listener


def test_other_hosts_are_blocked():
    with pytest.raises(NetworkBlocked):
        sys.audit("socket.getaddrinfo", "host.invalid", 443, 0, 0, 0)
    with pytest.raises(NetworkBlocked):
        sys.audit("socket.connect", SimpleNamespace(type=socket.SOCK_STREAM), ("host.invalid", 443))


def test_curl_is_blocked(listener):
    with pytest.raises(NetworkBlocked):
        curl_cffi.get(f"http://127.0.0.1:{listener[1]}", timeout=1)


def test_subprocesses_are_guarded():
    code = "import sys; sys.audit('socket.gethostbyname', 'host.invalid')"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "NetworkBlocked" in result.stderr
