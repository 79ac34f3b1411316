"""Saved portfolios: changes, their history and undo, deposits, and two writers at once."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest

from riskcov.book.config import settings_of, with_settings
from riskcov.book.events import with_cash_flow_paid
from riskcov.book.history import HOLDINGS, MANDATE, TYPED
from riskcov.book.portfolios import Portfolios
from riskcov.data.holdings import Holdings
from riskcov.errors import ConflictError, SettingsError
from riskcov.store import Store
from tests.ui.visiting import add_portfolio

HELD = {"holdings": {"A": 10.0, "FUND": 2.0, "CASH": 100.0}}


@pytest.fixture
def portfolios():
    return Portfolios(Store())


@pytest.fixture
def core():
    return add_portfolio(Store(), "Core", portfolio=HELD, limits={"max_weight": 0.5})


def changed(client, **sections):
    return with_settings(client, settings_of(client).changed(**sections))


def test_writers_who_meet_on_one_portfolio_lose_nothing_in_silence(portfolios, core):
    limits = ("min_weight", "max_short", "turnover", "cash_buffer", "min_position", "tracking_error")

    def work(number):
        own = Portfolios(Store())
        own.save(core, changed(core, limits={limits[number - 1]: number / 100}))
        with suppress(ConflictError):
            return own.save(core, changed(core, trading={"cost_bp": number})).mandate.trading.cost_bp

    with ThreadPoolExecutor(6) as pool:
        (winner,) = filter(None, pool.map(work, range(1, 7)))
    mandate = portfolios.find(core.id).mandate
    assert [getattr(mandate.limits, name) for name in limits] == [number / 100 for number in range(1, 7)]
    assert mandate.trading.cost_bp == winner


def test_changes_that_are_sound_apart_but_not_together_are_refused(portfolios, core):
    portfolios.save(core, changed(core, trading={"fractional": True}))
    with pytest.raises(SettingsError, match="Keep one"):
        portfolios.save(core, changed(core, trading={"lot_size": 100}))


def test_an_action_is_refused_after_any_other_change_and_a_repeat_does_nothing(portfolios, core):
    action = core.with_deposit(5)
    once = portfolios.save(core, action, exact=True)
    assert portfolios.save(core, action, exact=True).revision == once.revision
    with pytest.raises(ConflictError, match="changed after this page was drawn"):
        portfolios.save(core, changed(core, trading={"cost_bp": 1}), exact=True)


def test_a_days_typing_is_one_entry_of_the_history(portfolios, core):
    for shares in (2.0, 3.0):
        core = portfolios.save(
            core, replace(core, statement=core.statement.with_amounts({"A": shares})), TYPED
        )
    typed, _ = portfolios.history(core, HOLDINGS)
    assert [side.statement.amounts["A"] for side in (typed.before, typed.after)] == [10, 3]


def test_one_change_of_the_mandate_is_undone_and_the_others_stay(portfolios, core):
    for sections in ({"limits": {"max_weight": 0.3}}, {"trading": {"cost_bp": 7}}):
        core = portfolios.save(core, changed(core, **sections))
    cost, cap = portfolios.history(core, MANDATE)
    assert (cap.cause, cost.cause) == ("Maximum weight: from 50% to 30%", "Trading cost (bp): from 0 to 7")
    core = portfolios.undo(core, cap)
    assert (core.mandate.limits.max_weight, core.mandate.trading.cost_bp) == (0.5, 7)

    core = portfolios.undo(core, portfolios.history(core, MANDATE)[0])  # an undo can be undone
    assert core.mandate.limits.max_weight == 0.3
    core = portfolios.save(core, changed(core, trading={"cost_bp": 9}))
    with pytest.raises(ConflictError, match="changed again since"):
        portfolios.undo(core, cost)


def test_earlier_holdings_have_the_matches_that_they_were_given_later(portfolios, core):
    matched = changed(core, portfolio={"map": {"A": "B"}, "proxy": {"FUND": "C"}}).statement
    core = portfolios.save(core, replace(core, statement=matched.with_stated_value("FUND", 900.0)))
    then = core.statement
    core = portfolios.save(core, replace(core, statement=then.with_export(Holdings({"Z": 1.0}))), "Uploaded")
    assert not core.statement.matches.proxies
    assert [statement for _, statement in portfolios.earlier_holdings(core)] == [core.statement, then]


@pytest.mark.parametrize(
    ("held", "amounts", "capital"),
    [
        (HELD | {"deposit": -40}, {"A": 10, "FUND": 2, "CASH": 60}, None),
        ({"deposit": 500}, {"CASH": 500}, None),
        ({"deposit": 500, "capital": 1000}, {"CASH": 1500}, None),
        (
            {"holdings": {"A": 1}, "unit": "weights", "capital": 900, "deposit": 100},
            {"A": 0.9, "CASH": 0.1},
            1000,
        ),
    ],
)
def test_a_cash_flow_that_is_paid_changes_the_cash_once(held, amounts, capital):
    paid = with_cash_flow_paid(add_portfolio(Store(), "Core", portfolio=held))
    assert (paid.statement.amounts, paid.statement.capital, paid.deposit) == (amounts, capital, 0)
    assert [flow.amount for flow in paid.cash_flows if flow.done] == [held["deposit"]]


def test_a_deleted_portfolio_frees_its_name_and_comes_back_whole(portfolios, core):
    history = portfolios.history(core, HOLDINGS)
    for _ in range(2):
        portfolios.delete(core)
    portfolios.create("Core")
    restored = portfolios.restore(portfolios.deleted()[0][0])
    assert (restored, restored.id, restored.name) == (core, core.id, "Core 2")
    assert portfolios.history(restored, HOLDINGS) == history


def test_a_copy_does_not_take_the_deposit_along(portfolios, core):
    assert portfolios.copy(core.with_deposit(500), "Other").pending is None
