"""Rule B7."""

import pytest

TRADE = ["a2 accepted", "a1 added 5@1.10", "a2 removed 5@1.10"]


@pytest.mark.parametrize(
    ("action", "quantity", "expected"),
    [
        ("N", 5, ["a2 accepted", "a2 cancelled V"]),
        ("O", 5, ["a2 accepted 1.10", "a1 cancelled V"]),
        ("B", 3, ["a2 accepted", "a1 cancelled V", "a2 cancelled V"]),
        ("S", 3, ["a2 accepted", "a2 cancelled V"]),
        ("S", 8, ["a2 accepted 1.10", "a1 cancelled V"]),
        ("S", 5, ["a2 accepted", "a1 cancelled V", "a2 cancelled V"]),
        ("D", 3, ["a2 accepted", "a1 decremented to 2 of 2 1.10", "a2 cancelled V"]),
        ("D", 8, ["a2 accepted 1.10", "a1 cancelled V", "a2 decremented to 3 of 3"]),
        ("D", 5, ["a2 accepted", "a1 cancelled V", "a2 cancelled V"]),
        ("d", 3, ["a2 accepted", "a1 decremented to 2 of 5 1.10", "a2 cancelled V"]),
    ],
)
def test_b7_the_newer_orders_instruction_decides(book, action, quantity, expected):
    book.sell("a1", 5, 1.10, prevent_match="NF")
    assert book.buy("a2", quantity, 1.10, prevent_match=f"{action}F") == expected


@pytest.mark.parametrize(
    ("older", "newer", "mpid", "prevented"),
    [
        ("", "", "ALFA", False),
        ("", "NF", "ALFA", False),
        ("NF", "", "ALFA", False),
        ("NF", "NM", "ALFA", False),
        ("NF", "NF", "ALF2", True),
        ("NM", "NM", "ALF2", False),
        ("NM", "NM", "ALFA", True),
        ("NM1", "NM2", "ALFA", False),
        ("NM1", "NM1", "ALFA", True),
        ("NM1", "NM", "ALFA", True),
    ],
)
def test_b7_both_orders_must_ask_at_one_level_and_group(options, older, newer, mpid, prevented):
    options.sell("a1", 5, 1.10, prevent_match=older)
    expected = ["a2 accepted", "a2 cancelled V"] if prevented else TRADE
    assert options.buy("a2", 5, 1.10, prevent_match=newer, mpid=mpid, port="a-2") == expected


def test_b7_another_members_order_trades(options):
    options.sell("a1", 5, 1.10, prevent_match="NF", port="b")
    assert options.buy("a2", 5, 1.10, prevent_match="NF") == TRADE


def test_b7_a_replaced_order_is_not_restated_at_the_price_it_left(book):
    book.sell("a1", 2, 1.10, prevent_match="DF")
    book.buy("a2", 5, 1.09, prevent_match="DF")
    assert book.replace("a2", "a3", 5, 1.10) == [
        *("a3 replaces a2 leaving 5 1.10", "a1 cancelled V", "a3 decremented to 3 of 3")
    ]


@pytest.mark.parametrize("instruction", ["N", "XF", "NX", "NF!", "NF12"])
def test_b7_a_malformed_instruction_is_rejected(stocks, instruction):
    assert stocks.buy("a1", 1, 10, prevent_match=instruction) == ["a1 rejected A"]
