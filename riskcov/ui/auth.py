"""Who is using the dashboard. Every page asks first, since a direct link can bypass app.py."""

import json
import time
from collections.abc import Mapping
from typing import Any, NoReturn

import psutil
import streamlit as st
from streamlit import config
from streamlit.errors import StreamlitSecretNotFoundError

from riskcov.errors import SettingsError
from riskcov.store import LOCAL_OWNER
from riskcov.ui.access import is_loopback, sign_in_hours, sign_in_providers, sign_in_waived


def require_owner() -> str:
    """The owner whose data this page may show. Where sign-in is due, offers it and stops the page."""
    if sign_in_waived():
        return LOCAL_OWNER
    try:
        auth = _auth_secrets()
        if _signed_in():
            if _recent():
                return _owner()
            _offer(
                sign_in_providers(auth),
                "Your sign-in has run out. Your work is saved: sign in again to go on.",
            )
        # Set-up sign-in holds on loopback too: that is how a server behind a reverse proxy listens.
        if not auth and _on_loopback():
            return LOCAL_OWNER
        _offer(sign_in_providers(auth), "Sign in to see your prices, portfolios and forecasts.")
    except SettingsError as error:
        st.error(str(error))
        st.stop()


def account_panel() -> None:
    """Say who is signed in, and offer to sign out. Draws nothing where there is no sign-in."""
    if _signed_in() and not sign_in_waived():
        st.text(f"Signed in as {st.user.get('name') or st.user.get('email') or st.user.get('sub')}")
        if st.button("Sign out"):
            st.logout()


def _signed_in() -> bool:
    return st.user.get("is_logged_in") is True


def _recent() -> bool:
    """By when the token was issued. Its own expiry, often within the hour, would interrupt work."""
    issued = st.user.get("iat")
    if not isinstance(issued, int | float):
        raise SettingsError(
            "The sign-in provider did not say when you signed in. Have it send the iat claim."
        )
    return time.time() - issued < sign_in_hours() * 3600


def _owner() -> str:
    """Issuer and subject identify a person for good, while an e-mail address can pass to someone else."""
    subject = st.user.get("sub") or st.user.get("email")
    if not subject:
        raise SettingsError("The sign-in provider did not say who you are. Have it send the sub claim.")
    return json.dumps([st.user.get("iss"), subject])


def _auth_secrets() -> Mapping[str, Any]:
    try:
        return st.secrets["auth"]
    except KeyError:
        return {}
    except StreamlitSecretNotFoundError as error:
        if error.error_id == "no-secrets-found":
            return {}
        raise SettingsError(
            "secrets.toml cannot be read, so nobody is let in. Correct its syntax."
        ) from error


def _on_loopback() -> bool:
    if address := config.get_option("server.address"):
        return is_loopback(address)
    # Given no address a server listens everywhere, but a page that a test runs has no server at all.
    sockets = psutil.Process().net_connections("tcp")
    return all(is_loopback(one.laddr.ip) for one in sockets if one.status == psutil.CONN_LISTEN)


def _offer(providers: list[str | None], why: str) -> NoReturn:
    st.title("riskcov")
    st.write(why)
    for provider in providers:
        if st.button(f"Sign in with {provider}" if provider else "Sign in", type="primary"):
            st.login(provider)
    st.stop()
