"""Starting the dashboard. Options that never vary are in .streamlit/config.toml, beside app.py."""

import errno
import os
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil

from riskcov.errors import RiskcovError, SettingsError
from riskcov.jobs.dispatch import TASKS_MODULE, advance
from riskcov.jobs.pool import POOL
from riskcov.store import Store
from riskcov.ui.access import NO_SIGN_IN, is_loopback, sign_in_hours, sign_in_providers, sign_in_waived

_USUAL_PORTS = range(8501, 8601)
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # how this machine reaches "every interface"


def serve(port: int | None = None, address: str = "127.0.0.1", sign_in: bool = True) -> None:
    """Serve the dashboard from this process until Ctrl-C. Without a port, take the first free from 8501."""
    site, address = find_site(), address.strip().strip("[]")
    if not address:
        raise SettingsError("The address is empty. Give one such as 127.0.0.1, or leave the option out.")
    waived = not sign_in or sign_in_waived()
    auth = {} if waived else read_auth_secrets(site)
    if auth or not (waived or is_loopback(address)):
        sign_in_providers(auth)
        sign_in_hours()
    port = choose_port(address, port)
    POOL.keep_warm(Store().home, TASKS_MODULE)
    advance(Store().database)  # what the last server left in the queue goes on without waiting for a visitor

    if waived:
        os.environ[NO_SIGN_IN] = "1"
    hosts = allowed_hosts(address, auth)
    if not is_loopback(address):
        access = "Everyone who can reach it shares one store" if waived else "Sign-in is required"
        print(f"Listening on {address} as {', '.join(hosts)}. {access}.", file=sys.stderr)
    threading.Thread(target=_announce, args=(address, port, auth), daemon=True).start()

    from streamlit.web.cli import main as streamlit

    with suppress(KeyboardInterrupt):  # once it has started, Streamlit handles Ctrl-C itself
        streamlit(streamlit_arguments(site, address, port, hosts), "streamlit", standalone_mode=False)
    POOL.close()


def find_site() -> Path:
    """The folder of app.py: inside the package when installed from a wheel, else the checkout."""
    here = Path(__file__).resolve().parent
    for folder in (here / "site", here.parents[1]):
        if (folder / "app.py").is_file() and (folder / ".streamlit" / "config.toml").is_file():
            return folder
    raise RiskcovError("This installation lacks app.py or .streamlit/config.toml. Install riskcov again.")


def read_auth_secrets(site: Path) -> dict[str, Any]:
    """The `[auth]` section that Streamlit will find. Asking Streamlit would fix its secrets too early."""
    auth: dict[str, Any] = {}
    for folder in (Path.home(), Path.cwd(), site):
        path = folder / ".streamlit" / "secrets.toml"
        try:
            auth = tomllib.loads(path.read_text(encoding="utf-8")).get("auth", auth)
        except FileNotFoundError:
            continue
        except (OSError, ValueError) as error:
            raise SettingsError(f"{path} cannot be read: {error}. Correct it, or remove it.") from error
    return auth


def choose_port(address: str, port: int | None) -> int:
    if port is not None and not 1 <= port <= 65535:
        raise SettingsError(f"The port is {port}. Give a number from 1 to 65535.")
    for candidate in _USUAL_PORTS if port is None else [port]:
        try:
            family = socket.AF_INET6 if ":" in address else socket.AF_INET
            with socket.socket(family) as trial:
                if os.name == "posix":  # as the server does, so that a restart need not wait for the port
                    trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                trial.bind((address, candidate))
            return candidate
        except (OSError, TypeError) as error:  # a name that cannot be encoded is a TypeError
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise SettingsError(
                    f"The dashboard cannot listen on {address}, port {candidate}: {error}. "
                    "Give an address of this machine with --address, and a port above 1023 with --port."
                ) from error
    busy = f"Port {port} is" if port else f"Ports {_USUAL_PORTS[0]} to {_USUAL_PORTS[-1]} are"
    raise SettingsError(
        f"{busy} in use, perhaps by another dashboard. Stop that, or choose another with --port."
    )


def allowed_hosts(address: str, auth: dict[str, Any]) -> list[str]:
    """The names that a browser may use. Refusing others keeps a web page from posing as the dashboard."""
    if named := os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split():
        return named
    hosts = ["localhost", "127.0.0.1", "::1", address, urlsplit(auth.get("redirect_uri", "")).hostname]
    if not is_loopback(address):
        hosts.append(socket.gethostname())
    if address in _LOOPBACK_FOR:
        interfaces = psutil.net_if_addrs().values()
        hosts += [
            one.address for interface in interfaces for one in interface if one.family == socket.AF_INET
        ]
    return [host for host in dict.fromkeys(hosts) if host]


def streamlit_arguments(site: Path, address: str, port: int, hosts: list[str]) -> list[str]:
    return [
        "run",
        str(site / "app.py"),
        f"--server.address={address}",
        f"--server.port={port}",
        *(f"--server.allowedHosts={host}" for host in hosts),
        # Streamlit's own greeting may look up the machine's public address, so `_announce` stands in for it.
        "--server.headless=true",
        "--logger.hideWelcomeMessage=true",
    ]


def _announce(address: str, port: int, auth: dict[str, Any]) -> None:
    """Once the server answers, say where, and open that in a browser if there is a screen."""
    host = _LOOPBACK_FOR.get(address, address)
    while not _listening(port):
        time.sleep(0.1)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    url = auth.get("redirect_uri", url).removesuffix("/oauth2callback")  # sign-in works at that origin only
    print(f"The riskcov dashboard is at {url}. Press Ctrl-C to stop it.", file=sys.stderr, flush=True)
    if _has_screen():
        webbrowser.open(url)


def _listening(port: int) -> bool:
    sockets = psutil.Process().net_connections("tcp")
    return any(one.status == psutil.CONN_LISTEN and one.laddr.port == port for one in sockets)


def _has_screen() -> bool:
    if os.environ.get("STREAMLIT_SERVER_HEADLESS", "").lower() in ("1", "true"):
        return False
    if sys.platform in ("darwin", "win32"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
