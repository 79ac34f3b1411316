from riskcov.data.lookalikes import lookalikes


def test_other_spellings_are_found_and_other_classes_are_not():
    known = ["BRK-B", "AAPL", "SAP.DE", "NYSE:KO", "XOM (USD)", "BF"]
    found = lookalikes(["BRK.B", "aapl", "SAP", "KO", "XOM", "BRK.A", "BF.B", "MSFT"], known)
    assert found == {"BRK.B": "BRK-B", "aapl": "AAPL", "SAP": "SAP.DE", "KO": "NYSE:KO", "XOM": "XOM (USD)"}
