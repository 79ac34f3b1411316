"""An analyst's six questions, each at most two clicks from the overview."""

from playwright.sync_api import expect

from tests.ui.visiting import WISHART, save_work


def test_the_six_questions(tab, store):
    save_work(
        store,
        WISHART,
        portfolio={"holdings": {"AAA": 100, "BBB": 50, "CASH": 500}},
        risk={"track_record": 10},
    )
    volatility = tab.main.get_by_test_id("stMetricValue").first

    def ask(question):
        tab.go("Overview")
        tab.press(question)

    tab.open()
    ask("What if I trade?")
    tab.choose("Add a trade", "AAA")
    tab.type("Shares of AAA", "-100")
    tab.sees("Sell 100. You hold 100")
    tab.sees("after the trades;")
    tab.press("Remove")

    ask("How do I hedge it?")
    tab.sees("90% band")
    tab.settle()
    promised = (
        tab.main.locator("p", has_text="for a volatility of").first.locator("strong").nth(1).inner_text()
    )
    tab.press("Try it")
    expect(volatility).to_have_text(promised)

    ask("What am I exposed to?")
    tab.choose("References", "BBB")
    tab.page.keyboard.press("Escape")  # The list stays open for a second choice, and covers the page.
    tab.sees("The references explain")

    ask("What would a crisis do?")
    tab.sees("March 2020: 2020-02-19 to 2020-03-23")
    tab.sees("Who loses what")

    ask("Can I trust the figure?")
    tab.press("Run the track record")
    tab.sees("in 10 days, where 0.1 breaches")

    ask("Is risk high or low?")
    tab.sees("The mean correlation of the positions")
