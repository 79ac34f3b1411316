"""Columns are judged by their values, and the reading is held against the file's own sums."""

import random

import pytest

from riskcov.data.holdings import read_holdings
from riskcov.errors import DataError, SettingsError
from tests.data.tables.writing import upload

HELD = {"AAA": 120, "BBB": 40}
LISTING = "Fund X\nAs of,2024-01-31\nTicker,Shares\nAAA,120\nBBB,40\n"


def read(text, **options):
    return read_holdings(upload(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Qty\nAAA,120\n01/14/2022,100\n03/02/2022,20\nBBB,40\n5-Jan-2021,40",
        "Fund Ticker,Holding Ticker,Shares\nFND,AAA,120\nFND,BBB,40",
        "Name,Tunnus,Exchange,Shares\nAlpha Inc,AAA,NDQ,120\nBeta plc,BBB,LSE,40",
        "Ticker,Shares,Value\nAAA,120,1200\n,0,0\nBBB,40,80\nSubtotal of my stocks,,1280",
        "Ticker,Units,Free,Price,Value\nAAA,3,120,10,1200\nBBB,1,40,2,80",
        "Ticker,Long Term Qty,Own Qty,Price,Value\nAAA,3,120,10,1200\nBBB,1,40,2,80",
        "Symbol,Current Price,Trade Date,Quantity,Action\nAAA,9,2022-01-03,120,BUY\nBBB,2,2022-02-01,40,BUY",
        "Ticker,Shares,Date,Rating,Value\nAAA,120,2024-01-31,Buy,9\nBBB,40,2024-01-31,Buy,2",
        "Ticker,Shares,Date,Analyst rating\nAAA,120,2024-01-31,Buy\nBBB,40,2024-01-31,Sell",
        LISTING + LISTING,
    ],
)
def test_the_positions_are_found(text):
    assert read(text).positions == HELD


RIVALS = "Ticker,Shares (Jan),Shares (Feb),Price,Value\nAAA,3,120,10,{}\nBBB,1,40,2,{}"


def test_the_values_choose_among_columns_with_equal_headings_and_else_the_user_is_asked():
    assert read(RIVALS.format(1200, 80)).positions == HELD
    with pytest.raises(DataError, match=r"Shares \(Jan\), Shares \(Feb\).*--columns"):
        read(RIVALS.format(5, 7))


def test_the_price_is_the_one_that_gives_the_values():
    held = read("Ticker,Shares,Close,Price,Value\nAAA,120,7,10,1200\nBBB,40,3,2,80")
    assert (held.positions, held.warnings) == (HELD, ())


def test_the_users_choice_is_queried_but_never_overruled():
    text = "Ticker,Day,Mine,Free,Price,Value\nAAA,2024-01-31,120,3,10,30\nBBB,2024-01-31,40,7,2,14"
    held = read(text, columns="shares=Mine,price=Price,date=Day")
    assert held.positions == HELD
    assert "do not give the file's own value" in held.warnings[0]


def test_a_ticker_that_spells_a_verb_is_no_trade():
    assert read("Ticker,Shares,Date\nKOP,120,2024-01-31").positions == {"KOP": 120}


def test_one_holding_in_two_accounts_is_not_taken_for_a_second_listing():
    text = "Account 1\nTicker,Shares\nAAA,60\nAccount 2\nTicker,Shares\nAAA,60\nBBB,40"
    assert read(text).positions == HELD


def test_lots_take_the_ticker_of_the_title_and_must_add_up():
    assert read(
        "AAA lots of account 1\nOpened,Qty,Price,Value\n01/14/2022,100,1,100\n03/02/2022,20,1,20"
    ).positions == {"AAA": 120}
    with pytest.raises(DataError, match="date for a ticker on line 3"):
        read("Symbol,Qty\nAAA,120\n01/14/2022,100\nBBB,40")


@pytest.mark.parametrize(
    "text",
    [
        "Day,What,Symbol,Quantity\n2022-01-03,Purchase,AAA,5\n2022-02-03,Sale,BBB,2",
        "Datum;Art;ISIN;Anzahl\n03.01.2022;Kauf;US0000000001;5\n03.02.2022;Dividende;US0000000001;5",
        "Quand;Quoi;Qui;Combien;Prix\n2022-01-03;Achat;AAA;5;9\n2022-02-03;Vente;BBB;2;8",
    ],
)
def test_dated_rows_that_buy_and_sell_are_transactions(text):
    with pytest.raises(DataError, match="transactions"):
        read(text)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("AAA,120,10,1200\nBBB,40,2,80\nTotal,,,1280", None),
        ("AAA,120,10,1320\nBBB,40,2,88", None),  # values in another currency
        ("AAA,120,10,1200\nBOND,1000,98,980\nCALL,2,1.5,300", None),
        ("AAA,120,10,1200\nBBB,40,2,80\nCCC,7,2,140", "own value for CCC"),
        (
            "AAA,120,10,1200\nBBB,40,2,80\nTotal,,,1980",
            "1,980.00, but the rows that were read add up to 1,280.00",
        ),
    ],
)
def test_the_reading_is_held_against_the_files_own_sums(rows, warning):
    warnings = read(f"Ticker,Shares,Price,Value\n{rows}").warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_two_firms_under_one_ticker_stay_apart_and_lots_do_not():
    held = read("Ticker,Name,Shares,Value\nAAA,Alpha,100,1000\nAAA,Omega,50,70\nAAA,ALPHA INC,20,200")
    assert held.positions == {"AAA (Alpha)": 120, "AAA (Omega)": 50}


def test_a_bank_called_cash_is_a_stock_and_a_money_fund_is_cash():
    held = read("Ticker,Shares,Value\nCASH,60,2583")
    assert (held.positions, held.cash) == ({"CASH (stock)": 60}, 0)
    held = read("Name,Ticker,CUSIP,Shares,Value\nAlpha,AAA,1,120,9\nX TREASURY OBLIGATIONS,,X9USD0000,70,70")
    assert (held.positions, held.cash) == ({"AAA": 120}, 70)


@pytest.mark.parametrize(
    "columns", ["ticker=Wer,shares=b, c", "ticker=2,shares=4", "header=2, Ticker=wer,shares=4"]
)
def test_the_user_chooses_the_columns(columns):
    text = 'Mine;2024\nX;Wer;Z;"b, c"\nu;AAA;7;120\nv;BBB;8;40'
    with pytest.raises(DataError, match="--columns"):
        read(text)
    assert read(text, columns=columns).positions == HELD


def test_a_chosen_column_beats_its_rivals_and_needs_no_header():
    text = "Ticker,Symbol,Shares,Value\nX,AAA,1,120\nY,BBB,2,40"
    held = read(text, columns="ticker=Symbol,value=Value")
    assert (held.positions, held.unit) == (HELD, "values")
    assert read("7,AAA,120\n8,BBB,40", columns="ticker=2,shares=3").positions == HELD


@pytest.mark.parametrize(
    ("columns", "error", "cause"),
    [
        ("ticker=Nope,shares=Shares", DataError, "no column 'Nope' on line 1, which has Ticker, Shares"),
        ("ticker=1,shares=1", DataError, "two things"),
        ("header=9", DataError, "line 9"),
        ("colour=1", SettingsError, "ROLE=HEADING"),
        ("Ticker", SettingsError, "ROLE=HEADING"),
    ],
)
def test_a_wrong_choice_is_named(columns, error, cause):
    with pytest.raises(error, match=cause):
        read("Ticker,Shares\nAAA,120", columns=columns)


LANGUAGES = [
    ("Symbol", "Description", "Quantity", "Price", "Market Value", "Total", "Cash"),
    ("Kürzel", "Bezeichnung", "Stück", "Kurs", "Marktwert", "Summe", "Guthaben"),
    ("Symbole", "Libellé", "Quantité", "Cours", "Valorisation", "Total", "Liquidités"),
    ("Kortnamn", "Namn", "Antal", "Senaste", "Marknadsvärde", "Totalt", "Kontant"),
    ("コード", "銘柄名", "保有数量", "現在値", "評価額", "合計", "現金"),
]
DECOYS = {
    "Fund Ticker": lambda rng: "FND",
    "Account": lambda rng: "Z123",
    "Cost Basis": lambda rng: rng.uniform(10, 9000),
    "Shares Outstanding": lambda rng: float(rng.randrange(10**6, 10**8)),
    "Acquired": lambda rng: f"2021-0{rng.randint(1, 9)}-1{rng.randint(0, 9)}",
    "Exchange": lambda rng: rng.choice(["NDQ", "NYSE", "LSE"]),
    "Gain %": lambda rng: rng.uniform(-50, 50),
}


def random_export(rng):
    *headings, total, cash = rng.choice(LANGUAGES)
    decoys = rng.sample(sorted(DECOYS), rng.randint(0, 4))
    held = {
        name: float(rng.randint(2, 900)) for name in rng.sample(["AAA", "BBB", "CC", "D", "NA", "LOW"], 4)
    }
    lots, money, rows, whole = rng.choice(["none", "dated", "split"]), rng.choice([0, 2500.5]), [], 0

    def row(*cells):
        rows.append([*cells, *(DECOYS[decoy](rng) for decoy in decoys)])

    def summed(label, value):
        rows.append([label, "", "", "", value, *[""] * len(decoys)])

    for n, (name, shares) in enumerate(held.items()):
        price = round(rng.uniform(3, 400), 2)
        for part in (1.0, shares - 1) if lots == "split" else (shares,):
            row(name, f"{name}son Inc", part, price, part * price)
        for part in (1.0, shares - 1) if lots == "dated" else ():
            row(f"0{n + 1}/14/2022", "", part, price, part * price)
        whole += shares * price
        if n == 1 and rng.random() < 0.5:
            summed("Subtotal of stocks", whole)
    if money:
        summed(cash, money)
    if rng.random() < 0.5:
        summed(total, whole + money)
    separator, order = rng.choice(",;\t|"), rng.sample(range(len(rows[0])), len(rows[0]))
    mark = "," if separator == ";" else "."
    lines = [
        separator.join(
            f"{one[n]:.2f}".replace(".", mark) if isinstance(one[n], float) else one[n] for n in order
        )
        for one in [[*headings, *decoys], *rows]
    ]
    titles = rng.sample(["Positions of account 12", f"As of{separator}2024-01-31", ""], rng.randint(0, 3))
    footers = rng.sample(["", "Prices may be delayed"], rng.randint(0, 2))
    return "\n".join(titles + lines + footers), held, money


@pytest.mark.parametrize("seed", range(120))
def test_a_random_export_is_read_rightly(seed):
    text, held, cash = random_export(random.Random(seed))
    found = read(text)
    assert (found.positions, found.cash, found.unit) == (held, cash, "shares"), text
    assert not [warning for warning in found.warnings if "Check" in warning], text
