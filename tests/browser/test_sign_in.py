"""Real sign-in, against a stand-in provider. The server is on loopback, as it is behind a reverse proxy."""

import pytest
import tomli_w
from playwright.sync_api import expect

from riskcov.book.portfolios import Portfolios
from riskcov.store import Store
from tests.browser.driving import Server, Tab
from tests.browser.identity_provider import IdentityProvider

pytestmark = pytest.mark.browser


def test_each_user_signs_in_to_their_own_work(browser, riskcov_home, tmp_path):
    server = Server(riskcov_home, tmp_path / "server.log", {"RISKCOV_NO_SIGN_IN": "", "HOME": str(tmp_path)})

    def sign_in(person):
        tab, provider.person = Tab(browser, server.url), person
        tab.open("saved")
        tab.sees("Sign in to see your prices")
        tab.press("Sign in")
        expect(tab.page.get_by_text(f"Signed in as {person}")).to_be_visible()
        tab.go("Saved work")
        return tab

    with IdentityProvider() as provider:
        Portfolios(Store()).create("Portfolio of the local owner")
        for person in ("ann", "bob"):
            Portfolios(Store(f'["{provider.url}", "{person}"]')).create(f"Portfolio of {person}")
        (tmp_path / ".streamlit").mkdir()
        (tmp_path / ".streamlit" / "secrets.toml").write_text(
            tomli_w.dumps({"auth": provider.secrets(server.url)})
        )
        with server:
            for person in ("ann", "bob"):  # ann's is a direct link to a server that has served no other page
                tab = sign_in(person)
                tab.main.get_by_role("combobox", name="Portfolio").click()
                expect(tab.page.get_by_role("option")).to_have_text([f"Portfolio of {person}"])
                tab.page.keyboard.press("Escape")
            tab.press("Sign out")
            tab.sees("Sign in to see your prices")
            tab.open("saved")
            tab.sees("Sign in to see your prices")
