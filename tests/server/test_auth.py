"""Addresses are only configured here. Nothing listens."""

import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import streamlit as st
from streamlit.runtime.secrets import Secrets
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options

ROOT = Path(__file__).parents[2]
PROVIDER = {"client_id": "id", "client_secret": "secret", "server_metadata_url": "http://127.0.0.1/metadata"}
SHARED = {"redirect_uri": "http://127.0.0.1/oauth2callback", "cookie_secret": "c" * 40}
ANN = {"is_logged_in": True, "iss": "first", "sub": "1", "name": "<b>$Ann$</b>", "email": "ann@example.com"}
ANN["iat"] = int(time.time())


def page():
    import streamlit as st

    from riskcov.ui.auth import account_panel, require_owner

    st.session_state.owner = require_owner()
    account_panel()


@pytest.fixture
def visit(monkeypatch, tmp_path):
    monkeypatch.setattr(st, "secrets", Secrets())

    def visit(address, auth=None, user=None, app=None):
        app = app or AppTest.from_function(page)
        app.user = user or {}
        if auth:
            app.secrets["auth"] = auth
        with patch_config_options(
            {"server.address": address, "secrets.files": [str(tmp_path / "secrets.toml")]}
        ):
            app.run(timeout=120)
        assert not app.exception
        return app

    return visit


def owner(app):
    return app.session_state["owner"] if "owner" in app.session_state else None  # noqa: SIM401


@pytest.mark.parametrize("address", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
def test_loopback_needs_no_sign_in(visit, address):
    app = visit(address)
    assert (owner(app), len(app.main)) == ("local", 0)


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.7", "localhost.example", "unix://socket"])
def test_any_other_address_is_closed_until_sign_in_is_set_up(visit, address):
    app = visit(address)
    assert owner(app) is None
    assert "--no-sign-in" in app.error[0].value


@pytest.mark.parametrize(("listening", "expected"), [(["0.0.0.0"], None), (["::"], None), ([], "local")])
def test_without_an_address_the_open_sockets_decide(visit, monkeypatch, listening, expected):
    sockets = [SimpleNamespace(status=psutil.CONN_LISTEN, laddr=SimpleNamespace(ip=ip)) for ip in listening]
    monkeypatch.setattr(psutil.Process, "net_connections", lambda *_: sockets)
    assert owner(visit(None)) == expected


@pytest.mark.parametrize(("flag", "expected"), [("1", "local"), ("0", None), ("", None), ("false", None)])
def test_only_the_explicit_flag_waives_sign_in(visit, monkeypatch, flag, expected):
    monkeypatch.setenv("RISKCOV_NO_SIGN_IN", flag)
    assert owner(visit("0.0.0.0", SHARED | PROVIDER)) == expected


@pytest.mark.parametrize("address", ["0.0.0.0", "127.0.0.1"])
def test_once_set_up_sign_in_is_offered_on_any_address(visit, address):
    app = visit(address, SHARED | PROVIDER, {"email": "ann@example.com"})
    assert owner(app) is None
    assert [button.label for button in app.button] == ["Sign in"]


def test_each_named_provider_has_a_button(visit):
    app = visit("0.0.0.0", SHARED | {"google": PROVIDER, "okta": PROVIDER})
    assert [button.label for button in app.button] == ["Sign in with google", "Sign in with okta"]


def test_faulty_secrets_let_nobody_in(visit, tmp_path):
    app = visit("127.0.0.1", SHARED | {"client_id": "id"})
    assert owner(app) is None
    assert "lacks client_secret, server_metadata_url" in app.error[0].value
    (tmp_path / "secrets.toml").write_text("[auth")
    app = visit("127.0.0.1")
    assert owner(app) is None
    assert "cannot be read" in app.error[0].value


@pytest.mark.parametrize(("hours", "age", "inside"), [("", 11, True), ("", 13, False), ("48", 13, True)])
def test_a_sign_in_runs_out(visit, monkeypatch, hours, age, inside):
    monkeypatch.setenv("RISKCOV_SIGN_IN_HOURS", hours)
    app = visit("127.0.0.1", SHARED | PROVIDER, ANN | {"iat": time.time() - age * 3600})
    assert (owner(app) is not None) == inside
    assert [button.label for button in app.button] == ["Sign out" if inside else "Sign in"]


@pytest.mark.parametrize(
    ("hours", "claims", "cause"),
    [("", {"iat": None}, "iat claim"), ("soon", {}, "number of hours"), ("nan", {}, "number of hours")],
)
def test_a_sign_in_of_unknown_age_lets_nobody_in(visit, monkeypatch, hours, claims, cause):
    monkeypatch.setenv("RISKCOV_SIGN_IN_HOURS", hours)
    app = visit("0.0.0.0", SHARED | PROVIDER, ANN | claims)
    assert owner(app) is None and cause in app.error[0].value


def test_a_provider_with_an_underscore_is_told_its_new_name(visit):
    app = visit("0.0.0.0", SHARED | {"my_firm": PROVIDER})
    assert "[auth.my-firm]" in app.error[0].value and not app.button


def test_an_owner_is_an_issuer_and_a_subject(visit):
    def signed_in(**claims):
        return visit("0.0.0.0", SHARED | PROVIDER, ANN | claims)

    ann = signed_in()
    assert ann.text[0].value == "Signed in as <b>$Ann$</b>"
    assert owner(ann) == '["first", "1"]'  # stored with her work, so it may never change
    assert owner(signed_in(email="renamed@example.com")) == owner(ann)
    others = [signed_in(sub="2"), signed_in(iss="second"), signed_in(iss=None, sub="local")]
    assert len({"local", owner(ann), *map(owner, others)}) == 5
    assert owner(signed_in(sub=None, email=None)) is None


@pytest.mark.parametrize(
    "script", [ROOT / "app.py", *sorted(ROOT.glob("pages/*.py"))], ids=lambda path: path.name
)
def test_every_page_asks_before_it_opens_the_store(visit, riskcov_home, script):
    app = visit("0.0.0.0", SHARED | PROVIDER, app=AppTest.from_file(str(script)))
    assert [button.label for button in app.button] == ["Sign in"]
    assert not list(riskcov_home.iterdir())
