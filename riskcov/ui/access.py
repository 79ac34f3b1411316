"""When sign-in is needed and whether it is set up. Shared by the server's start and by every page."""

import ipaddress
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from riskcov.errors import SettingsError

NO_SIGN_IN = "RISKCOV_NO_SIGN_IN"
_HOURS = "RISKCOV_SIGN_IN_HOURS"
_SHARED_KEYS = ("redirect_uri", "cookie_secret")
_PROVIDER_KEYS = ("client_id", "client_secret", "server_metadata_url")


def sign_in_waived() -> bool:
    return os.environ.get(NO_SIGN_IN, "").strip().lower() in ("1", "true", "yes")


def sign_in_hours() -> float:
    """How long a sign-in lasts. Streamlit alone would let a removed user stay for 30 days."""
    setting = os.environ.get(_HOURS, "").strip() or "12"
    with suppress(ValueError):
        if 0 < float(setting) < math.inf:
            return float(setting)
    raise SettingsError(f"{_HOURS} is {setting!r}. Give a number of hours above 0, or unset it.")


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
    if odd := [name for name in providers if name and "_" in name]:
        raise SettingsError(
            f"Streamlit refuses a sign-in provider with an underscore in its name. In secrets.toml, rename "
            f"[auth.{odd[0]}] to [auth.{odd[0].replace('_', '-')}]."
        )
    missing = _missing(auth, _SHARED_KEYS if providers else _SHARED_KEYS + _PROVIDER_KEYS)
    if missing:
        raise SettingsError(
            f"Sign-in is only partly set up: the [auth] section of secrets.toml lacks {', '.join(missing)}. "
            "Add what is missing (see docs/deployment.md)."
        )
    return providers


def _missing(section: Mapping[str, Any], keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if not section.get(key)]
