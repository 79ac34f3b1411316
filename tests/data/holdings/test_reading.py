import pytest

from riskcov.data.holdings import Holdings, read_holdings
from riskcov.data.options import NeedsOption
from riskcov.errors import DataError
from tests.data.tables.writing import upload, workbook

EXPORTS = {
    "plain": "ticker,shares\nAAA,120\nBBB,250.5\nCASH,2500",
    "lower case, columns swapped": "Qty;Symbol\n120;aaa\n250,5;bbb\n2.500,00;cash",
    "no header": "AAA 120\nBBB 250.5\nCASH 2500",
    "longer headings": "My Ticker,Shares Outstanding,Shares Owned\nAAA,9,120\nBBB,9,250.5\nCASH,,2500",
    "cash above": 'Total cash:,"2,500.00"\n\nCode,Stock,Units held\nAAA,Alpha,120\nBBB,Beta,250.5\n,Totals,',
    "dollars by name": "Name,Ticker,CUSIP,Shares\nA,AAA,1,120\nB,BBB,2,250.5\nUS DOLLAR,-,999USDZ92,2500",
    "cash as a total": "ticker,shares\nAAA,120\nBBB,250.5\nTotal cash,2500",
    "cash and its total": "ticker,shares\nAAA,120\nBBB,250.5\nCash,2500\nTotal cash,2500",
    "across": "AAA,BBB,CASH\n120,250.5,2500",
    "unnamed tickers": ",shares\nAAA,120\nBBB,250.5\nCASH,2500",
    "lots": "ticker,shares,bought\nAAA,100,2020\nBBB,250.5,2021\nAAA,20,2022\nCash (USD),2500,",
    "currency as cash": "ticker,shares\nAAA,120\nBBB,250.5\nUSD,2500",
    "total and notes": "Mine\n\nticker,shares\nAAA,120\nBBB,250.5\nCASH,2500\nTotal,2870.5\n"
    "\nSaved on,2024-01-31\nThe end",
    "cash account": """Account,Symbol,Description,Quantity,Last Price,Current Value,Type
X1,SPAXX**,HELD IN MONEY MARKET,,,$2400.00,Cash,
X1,AAA,ALPHA CASH REGISTERS,120,$10.00,$1200.00,Cash,
X1,BBB,TOTAL MARKET ETF,250.5,$1.00,$250.50,Cash,
X1,Pending Activity,,,,$100.00,,

"A notice, with commas."
""",
    "two accounts": """"Positions as of 05:00 PM ET, 2024/01/31"
"Individual"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Asset Type",
"AAA","ALPHA","100","10","$1,000.00","Equity",
"SWVXX","VALUE ADVANTAGE","1,500","1.00","$1,500.00","Cash and Money Market",
"Account Total","--","--","--","$2,500.00","--",

"IRA"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Asset Type",
"AAA","ALPHA","20","10","$200.00","Equity",
"BBB","BETA","250.5","2","$501.00","Equity",
"Cash & Cash Investments","--","--","--","$1,000.00","Cash and Money Market",
""",
    "transactions below": """Investment Name,Symbol,Shares,Share Price,Total Value,
ALPHA,AAA,120,10,1200,
BETA,BBB,250.5,2,501,
FEDERAL MONEY MARKET,VMFXX,2500,1,2500,

Trade Date,Transaction Type,Investment Name,Symbol,Shares,Share Price,Net Amount,
2024-01-02,Buy,ALPHA,AAA,20,9,-180,
""",
    "statement": """Statement,Header,Field Name,Field Value
Statement,Data,Title,Activity Statement
Performance,Header,Asset Category,Symbol,Prior Quantity,Current Quantity
Performance,Data,Stocks,OLD,5,0
Cash Report,Header,Currency Summary,Currency,Total
Cash Report,Data,Starting Cash,Base Currency Summary,2000
Cash Report,Data,Ending Cash,Base Currency Summary,2500
Cash Report,Data,Ending Cash,EUR,100
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Close Price,Value
Open Positions,Data,Summary,Stocks,USD,AAA,120,10,1200
Open Positions,Data,Lot,Stocks,USD,AAA,120,10,1200
Open Positions,Data,Summary,Stocks,USD,BBB,250.5,2,501
Open Positions,Total,,Stocks,USD,,,,1701
""",
    "fund": """Shares Outstanding,"1,000.00"
Cash,"-"
Ticker,Name,Asset Class,Market Value,Weight (%),Shares,Price
,,,USD,%,shares,USD
AAA,ALPHA,Equity,"1,200.00",28.56,120.00,10.00
BBB,BETA,Equity,501.00,11.93,250.50,2.00
XTSLA,BLK CSH FND,Money Market,"2,000.00",47.61,"2,000.00",1.00
USD,USD CASH,Cash,500.00,11.90,500.00,100.00
"A notice
on two lines"
""",
    "local value": """Product,Symbol/ISIN,Amount,Closing,Local value,,Value in EUR
CASH & CASH FUND (USD),,,,USD,"2500,00","2000,00"
CASH & CASH FUND (EUR),,,,EUR,"0,00","0,00"
ALPHA,AAA,120,"10,00",USD,"1200,00","960,00"
BETA,BBB,"250,5","2,00",USD,"501,00","400,80"
""",
    "sections and an unlabelled sum": """Name,Ticker,Units,Price,Value
Stocks
Alpha,AAA,120,10,1200
Beta,BBB,250.5,2,501
,,,,1701
Cash,,,,2500
""",
    "summary above": """Account,Net Account Value,Total Gain,Cash
X1,4201,5,2500

Symbol,Last Price $,Quantity,Value $
AAA,10,120,1200
BBB,2,250.5,501
CASH,,,2500
TOTAL,,,4201
""",
    "summary rows and their lots": "Symbol,Quantity,Level\nAAA,120,SUMMARY\nAAA,100,LOT\nAAA,20,LOT\n"
    "BBB,250.5,SUMMARY\nBBB,250.5,LOT\nCASH,2500,",
    "opening and closing": "Ticker,Opening Quantity,Closing Quantity\nAAA,5,120\nBBB,5,250.5\nCASH,5,2500",
    "empty transactions": "Symbol,Quantity,Transaction Type\nAAA,120,\nBBB,250.5,\n$$CASH,2500,",
    "cash under a heading": "Account,Cash,Stocks\nX1,2500,1701\n\nSymbol,Quantity\nAAA,120\nBBB,250.5",
    "money in footers": "Instrument,Qty,Mark\nAAA,+120,10\nBBB,+250.5,2\n\n"
    'Cash & Sweep Vehicle,"$2,500.00"\nOVERALL P/L YTD,$1.00',
    "cash in parts and their total": "Ticker,Shares,Value\nAAA,120,1200\nBBB,250.5,501\nCash,,1500\n"
    "Money Market,,1000\nTotal Cash & Money Market,,2500",
    "cash restated": "ticker,shares\nAAA,120\nBBB,250.5\nCash,2500\nAvailable cash,2400\nSettled cash,2000",
    "cash as one unit": "Ticker,Shares,Price\nAAA,120,10\nBBB,250.5,2\nCASH,1,2500",
    "French": "Symbole;Quantité\nAAA;120\nBBB;250,5\nTrésorerie;2500",
    "German": "Bezeichnung;Kürzel;Stück;Kurs;Kurswert\nAlpha;AAA;120;10,00;1.200,00\n"
    "Beta;BBB;250,5;2,00;501,00\nBarbestand;;;;2.500,00\nSumme;;;;4.201,00",
}


def read(content, **overrides):
    return read_holdings(upload(content, "holdings.csv"), **overrides)


@pytest.mark.parametrize("export", EXPORTS)
def test_every_export_gives_the_same_portfolio(export):
    holdings = read(EXPORTS[export])
    assert (holdings.positions, holdings.cash, holdings.unit) == ({"AAA": 120, "BBB": 250.5}, 2500, "shares")


def test_a_position_without_a_ticker_keeps_its_isin_and_name():
    holdings = read("Product,ISIN,Quantity\nALPHA INC,US0000000011,5\n")
    assert holdings == Holdings({"US0000000011": 5}, names={"US0000000011": "ALPHA INC"})


@pytest.mark.parametrize(
    "text",
    [
        "ticker,shares\nA,-60",
        "ticker,shares\nA,(60)",
        "ticker,side,qty\nA,Short,60",
        "ticker,l/s,qty\nA,S,60",
        "ticker,shares,market value\nA,60,-600",
        "ticker,position,qty\nA,Short,60",
        "Symbol,Quantity,Position Direction\nA,60,SHORT",
    ],
)
def test_short_positions(text):
    assert read(text).positions == {"A": -60}


@pytest.mark.parametrize("text", ["ticker,qty,term\nA,60,Short", "ticker,qty,type\nA,60,S"])
def test_a_short_tax_term_and_a_type_of_s_are_long(text):
    assert read(text).positions == {"A": 60}


@pytest.mark.parametrize(
    "text",
    [
        "Cash: 2500 dollars\n\nticker,shares\nA,5",
        "Positions,Header,Level,Symbol,Quantity\nPositions,Data,Summary,A,5",
    ],
)
def test_cash_that_is_not_found_is_said_to_be_zero(text):
    holdings = read(text)
    assert (holdings.positions, holdings.cash) == ({"A": 5}, 0)
    assert "Cash is taken as 0" in holdings.warnings[0]


@pytest.mark.parametrize("header", ["", "ticker,shares\n"])
def test_a_title_makes_the_rows_under_it_short(header):
    text = f"ticker,shares\nA,5\n\nShort positions\n{header}B,3\nCASH,9\n\nShort-term bonds\n{header}C,2"
    assert read(text) == Holdings({"A": 5, "B": -3, "C": 2}, 9)


def test_a_column_in_thousands_is_queried():
    assert "thousands or millions" in read("ticker,Shares (000s)\nA,5").warnings[0]


def test_a_row_that_may_be_a_position_or_a_remark_is_named():
    assert "'Alpha Inc'" in read("ticker,shares\nB,5\nAlpha Inc,").warnings[0]


def test_awkward_tickers_stay_positions():
    tickers = ["NA", "TRUE", "0700", "=1+1", "<b>$x$</b>", "SUM", "C", "EUR", "JPY", "MAXX", "FUND", "BOND"]
    assert read("ticker,shares\n" + "".join(f"{ticker},5\n" for ticker in tickers)) == Holdings(
        dict.fromkeys(tickers, 5)
    )
    assert read("ticker,shares\n0700,5\n7203,6").positions == {"0700": 5, "7203": 6}


def test_a_fund_classed_as_cash_keeps_its_shares():
    assert read("ticker,asset class,shares\nSGOV,Cash,10").positions == {"SGOV": 10}


def test_the_decimal_mark_of_cash_is_not_guessed():
    with pytest.raises(NeedsOption, match="--decimal"):
        read("ticker;shares;value\nA;5;1.200\nCASH;;2.500")


def test_the_bank_whose_ticker_is_cash_is_no_cash():
    holdings = read("Symbol,Name,Shares,Price,Value\nCASH,Pathward Financial,10,50,500")
    assert (holdings.positions, holdings.cash) == ({"CASH (stock)": 10}, 0)


@pytest.mark.parametrize(
    "content",
    [
        "ticker,weight\nA,0.7\nB,0.2\nCASH,0.1",
        "ticker,weight\nA,70\nB,20\nCASH,10",
        "ticker,weight\nA,70%\nB,20%",
        "ticker,holding\nA,70%\nB,20%",
        "A,0.7\nB,0.2",
        "asset,current_weight,target_weight\nA,0.7,0.5\nB,0.2,0.5",
        workbook(
            {"B2": "0%", "B3": "0%"}, Notes=[["Hello"]], Mine=[["ticker", "weight"], ["A", 0.7], ["B", 0.2]]
        ),
    ],
    ids=range(7),
)
def test_weights(content):
    holdings = read(content)
    assert holdings.unit == "weights"
    assert {**holdings.positions, "cash": holdings.cash} == pytest.approx({"A": 0.7, "B": 0.2, "cash": 0.1})


def test_small_weights_with_percent_signs_are_percent():
    assert read("ticker,weight\nA,0.5%\nB,0.5%").cash == pytest.approx(0.99)


@pytest.mark.parametrize("text", ["ticker,market value\nA,700\nCASH,50", "ticker,amount\nA,$700\nCASH,$50"])
def test_values(text):
    assert read(text) == Holdings({"A": 700}, 50, "values")


def test_an_amount_of_unknown_unit_needs_the_option():
    with pytest.raises(NeedsOption, match=r"'amount' may hold shares, money or weights.*--holdings-unit"):
        read("ticker,amount\nA,700")
    assert read("ticker,amount\nA,700", holdings_unit="values") == Holdings({"A": 700}, unit="values")
    assert read(EXPORTS["fund"], holdings_unit="values").positions == {"AAA": 1200, "BBB": 501}


@pytest.mark.parametrize(
    ("export", "warning"),
    [("lots", "Several rows hold AAA"), ("no header", "taken as shares")],
)
def test_what_was_assumed_is_said(export, warning):
    assert warning in " ".join(read(EXPORTS[export]).warnings)


@pytest.mark.parametrize("unit", ["shares", "values", "weights"])
def test_printed_holdings_read_back(unit):
    holdings = Holdings({"A": 1.25, "0700": -0.5}, 0.25, unit)
    assert read(holdings.to_frame().to_csv(index=False)) == holdings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ticker,shares\nA,\nB,5", "A on line 2 has no shares"),
        ("ticker,shares\nA,about 5", "'about 5' for A on line 2"),
        ("ticker,shares\nA,5\n,7\nB,1", "line 3 has no ticker"),
        ("ticker,shares\nA,5\nB,6\nCASH,2,500", "more cells on line 4"),
        ("ticker,shares,value\nA,5,50\nCASH,,lots", "'lots' for CASH"),
        ("ticker,weight\nA,0.7\nB,0.7", "add up to 140.00%"),
        ("date,ticker,action,shares\n2024-01-02,A,buy,5", "transactions"),
        (
            "date,ticker,shares\n2024-01-31,A,5\n2024-01-31,B,1\n2024-02-29,A,6\n2024-02-29,B,1",
            "several dates",
        ),
        ("ticker,type,shares\nA,Buy,5\nA,Sell,2", "transactions"),
        ("Symbol,Order Quantity,Limit\nA,5,10", "orders"),
        ("Symbol,Long Quantity,Short Quantity\nA,5,0\nB,0,3", "Long Quantity, Short Quantity"),
        ("ticker,shares", "No table"),
        ("Date,A,B\n2024-01-02,1,2\n2024-01-03,1,2", "No table"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(DataError, match=f"^holdings.csv: .*{message}"):
        read(text)
