"""Keeps a process on this machine: sockets reach loopback only, and yfinance talks to a stand-in.

Libraries are patched when they are first imported, so that tests can still see what a command loads.
"""

import functools
import importlib.machinery
import ipaddress
import socket
import sys


class NetworkBlocked(BaseException):
    """Not an Exception, because yfinance would swallow that."""


def is_local(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host in (None, "", "localhost")
    return address.is_loopback or address.is_unspecified


def _audit(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        if not is_local(arguments[0]) and arguments[0] != socket.gethostname():
            raise NetworkBlocked(f"A test looked up {arguments[0]}")
    elif event in ("socket.connect", "socket.sendto"):
        sock, address = arguments
        if not isinstance(address, tuple) or is_local(address[0]):
            return
        if sock.type == socket.SOCK_DGRAM:
            # Dask and Streamlit find their own address this way, and cope with having no route.
            raise OSError("Tests have no route off this machine")
        raise NetworkBlocked(f"A test connected to {address[0]}")


def _block_curl(curl_cffi):
    """libcurl has sockets of its own, which Python's audit events never see."""

    def refuse(*_, **__):
        raise NetworkBlocked("A test used curl_cffi")

    curl_cffi.Curl.perform = refuse
    curl_cffi.AsyncCurl.add_handle = refuse


def _stand_in_for_yahoo(_):
    import yahoo_session

    yahoo_session.install()


_PATCHES = {"curl_cffi": _block_curl, "yfinance": _stand_in_for_yahoo}


class _PatchOnImport:
    def find_spec(self, name, path=None, target=None):
        spec = importlib.machinery.PathFinder.find_spec(name, path) if name in _PATCHES else None
        if spec is not None:
            execute = spec.loader.exec_module

            def execute_and_patch(module):
                execute(module)
                _PATCHES[name](module)

            spec.loader.exec_module = execute_and_patch
        return spec


@functools.cache
def install():
    sys.addaudithook(_audit)
    sys.meta_path.insert(0, _PatchOnImport())
    for name in _PATCHES.keys() & sys.modules.keys():
        _PATCHES[name](sys.modules[name])
