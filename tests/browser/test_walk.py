"""A user who only looks, at random: nothing is saved, and the page, the switcher and the address agree."""

import os
import random
import re

import pytest
from playwright.sync_api import expect

from riskcov.ui.navigation import PAGES
from tests.ui.visiting import HOLDINGS, add_portfolio, everything_saved, save_work

pytestmark = pytest.mark.browser

SEEDS, STEPS = int(os.environ.get("WALK_SEEDS", "1")), int(os.environ.get("WALK_STEPS", "45"))
MANDATES = {
    "Ann": ("hrp", "Hierarchical risk parity", 60, 3),
    "Bob": ("risk-parity", "Risk parity", 45, 7),
    "Cy": ("min-variance", "Minimum variance", None, 0),
}
SHARED = ("All portfolios", "Data", "Compare")
# The pages with the same controls come up more often.
TITLES = [place.title for place in PAGES.values()] + ["Rebalance", "Backtest"] * 3


class Walk:
    def __init__(self, tab, seed, ids):
        self.tab, self.random, self.ids = tab, random.Random(seed), ids
        self.client, self.history = "Bob", 0

    def menu(self, click="click"):
        title = self.random.choice(TITLES)
        getattr(
            self.tab.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title, exact=True), click
        )()
        self.tab.sees_heading(title)
        self.history += 1

    def hasty_menu(self):
        """A second page before the first is drawn."""
        links = self.tab.page.get_by_test_id("stSidebarNav").get_by_role("link")
        links.filter(has_text=self.random.choice(["Rebalance", "Backtest"])).click()
        self.menu()

    def double_menu(self):
        self.menu("dblclick")

    def a_tab(self, click="click"):
        if tabs := self.tab.main.get_by_role("tab").all_inner_texts():
            getattr(self.tab.main.get_by_role("tab").nth(self.random.randrange(len(tabs))), click)()

    def double_tab(self):
        self.a_tab("dblclick")

    def switch(self):
        if self.tab.field("Portfolio").count():
            self.client = self.random.choice([name for name in MANDATES if name != self.client])
            self.tab.choose("Portfolio", self.client)
            self.tab.sees(f"Portfolio {self.client}")
            self.history += 1

    def back(self):
        if self.history > 1:
            self.history -= 1
            self.tab.page.go_back()
            named = re.search(r"portfolio=(\w+)", self.tab.page.url)
            self.client = self.ids[named[1]] if named else self.client

    def reload(self):
        self.tab.page.reload()

    def check(self):
        tab, page = self.tab, self.tab.page
        expect(tab.main.locator("h1")).to_be_visible()
        page.wait_for_timeout(150)  # for the run that a click asks for to begin
        tab.settle()
        expect(page).to_have_url(
            re.compile(f"portfolio={next(id for id in self.ids if self.ids[id] == self.client)}$")
        )
        if tab.main.locator("h1").inner_text() not in SHARED:
            tab.sees(f"Portfolio {self.client}")
            expect(tab.field("Portfolio")).to_have_value(self.client)
        if tab.field("Maximum weight (%)").count():
            _, objective, cap, cost = MANDATES[self.client]
            for label, value in (
                ("Objective", objective),
                ("Maximum weight (%)", cap or ""),
                ("Trading cost (bp)", cost),
            ):
                expect(tab.field(label)).to_have_value(str(value))
        expect(tab.main.get_by_test_id("stAlertContentError")).to_have_count(0)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_looking_changes_nothing(tab, store, seed):
    save_work(store)
    clients = [
        add_portfolio(
            store,
            name,
            portfolio={"holdings": HOLDINGS, "deposit": 100 * cost},
            objective={"name": objective},
            limits={"max_weight": cap and cap / 100},
            trading={"cost_bp": cost},
        )
        for name, (objective, _, cap, cost) in MANDATES.items()
    ]
    before, walk = everything_saved(store), Walk(tab, seed, {client.id: client.name for client in clients})
    moves = [walk.menu, walk.a_tab, walk.switch] * 2
    moves += [walk.hasty_menu, walk.double_menu, walk.double_tab, walk.back, walk.reload]
    tab.open("?portfolio=Bob")
    for step in range(STEPS):
        move = moves[step] if step < len(moves) else walk.random.choice(moves)
        move()
        walk.check()
        assert everything_saved(store) == before, (step, move.__name__)
