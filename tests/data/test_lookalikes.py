from riskcov.data.lookalikes import lookalikes, vendor_matches


def test_other_spellings_are_found_and_other_classes_are_not():
    known = ["BRK-B", "AAPL", "SAP.DE", "NYSE:KO", "XOM (USD)", "BF"]
    found = lookalikes(["BRK.B", "aapl", "SAP", "KO", "XOM", "BRK.A", "BF.B", "MSFT"], known)
    assert found == {"BRK.B": "BRK-B", "aapl": "AAPL", "SAP": "SAP.DE", "KO": "NYSE:KO", "XOM": "XOM (USD)"}


def test_only_a_vendors_affixes_are_seen_through_and_only_to_one_column():
    columns = ["AAA.US", "BBB-USD-MAX", "NYSE:CC", "DD", "SAP.DE", "TWO.US", "TWO.N", "BRK.B", "EE.US"]
    held = ["AAA", "BBB", "CC", "DD.US", "SAP", "TWO", "BRK", "EE", "EE.US"]
    assert vendor_matches(held, columns) == {
        "AAA": "AAA.US",
        "BBB": "BBB-USD-MAX",
        "CC": "NYSE:CC",
        "DD.US": "DD",
    }
