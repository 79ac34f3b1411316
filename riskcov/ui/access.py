"""When sign-in is needed and whether it is set up. Shared by the server's start and by every page."""

import ipaddress
import os
from collections.abc import Mapping
from typing import Any

from riskcov.errors import SettingsError

NO_SIGN_IN = "RISKCOV_NO_SIGN_IN"
_SHARED_KEYS = ("redirect_uri", "cookie_secret")
_PROVIDER_KEYS = ("client_id", "client_secret", "server_metadata_url")


def sign_in_waived() -> bool:
    return os.environ.get(NO_SIGN_IN, "").strip().lower() in ("1", "true", "yes")


def is_loopback(address: str) -> bool:
    """Of names only localhost counts, since any other may come to point elsewhere."""
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address.lower() == "localhost"


def sign_in_providers(auth: Mapping[str, Any]) -> list[str | None]:
    """The providers in the `[auth]` secrets, with None for the unnamed one. Refuses if there is none."""
    if not auth:
        raise SettingsError(
            "Other machines can reach the dashboard on this address, so it requires sign-in, which is not "
            "set up. Add an [auth] section to .streamlit/secrets.toml (see docs/deployment.md), or listen on "
            f"127.0.0.1, or let in everyone who can reach it with --no-sign-in or {NO_SIGN_IN}=1."
        )
    if not isinstance(auth, Mapping):
        raise SettingsError("In secrets.toml, auth is not a section. Begin it with the line [auth].")
    named = [(name, part) for name, part in auth.items() if isinstance(part, Mapping)]
    providers = [name for name, part in [(None, auth), *named] if not _missing(part, _PROVIDER_KEYS)]
    missing = _missing(auth, _SHARED_KEYS if providers else _SHARED_KEYS + _PROVIDER_KEYS)
    if missing:
        raise SettingsError(
            f"Sign-in is only partly set up: the [auth] section of secrets.toml lacks {', '.join(missing)}. "
            "Add what is missing (see docs/deployment.md)."
        )
    return providers


def _missing(section: Mapping[str, Any], keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if not section.get(key)]
