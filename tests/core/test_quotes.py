"""Rule O8."""

import pytest

from tests.core.desk import ABC, XYZ_PUT


def test_o8_an_entry_replaces_the_ports_quote_and_size_zero_deletes_it(book):
    assert book.quote(("a1", "buy", 5, 1.09)) + book.results == ["a1 quoted 5 1.09", "new"]
    book.quote(("a2", "buy", 20, 1.09), mpid="ALF2")
    book.quote(("a3", "buy", 300, 1.09), port="a-2")
    assert book.quote(("a4", "buy", 6, 1.10)) + book.results == ["a4 quoted 6 1.10", "requeued"]
    assert book.bids() == ["6@1.10", "320@1.09"]
    assert book.quote(("a5", "buy", 0, 0), ("a5", "sell", 0, 0)) == ["a4 quoted 0"]
    assert book.results + book.bids() == ["deleted", "nothing_to_delete", "320@1.09"]


@pytest.mark.parametrize(("size", "first"), [(4, "a2"), (5, "a2"), (6, "c1")])
def test_o8_a_quote_keeps_its_place_unless_it_grows(options, size, first):
    options.quote(("a1", "buy", 5, 1))
    options.buy("c1", 5, 1)
    options.quote(("a2", "buy", size, 1))
    assert options.sell("b1", 1, 1) == ["b1 accepted", f"{first} added 1@1.00", "b1 removed 1@1.00"]


def test_o8_a_market_can_move_through_its_own_old_prices(book):
    book.quote(("a1", "buy", 5, 1.08), ("a1", "sell", 5, 1.09))
    assert book.quote(("a2", "buy", 5, 1.10), ("a2", "sell", 5, 1.11)) == ["a2 quoted 5 1.10", "a2 quoted 5 1.11"]


@pytest.mark.parametrize(
    "terms", [{"entries": 0}, {"entries": 21}, {"routing": "R"}, {"port": "c"}], ids=lambda terms: str(*terms.values())
)
def test_o8_a_bad_message_is_refused_whole(options, terms):
    assert options.quote(("a1", "buy", 5, 1), **terms) == ["refusal A"]


def test_o8_a_message_holds_twenty_entries_of_one_class(options):
    assert options.quote(("a1", "buy", 5, 1), ("a2", "buy", 5, 1, ABC)) == ["refusal A"]
    entries = [(f"a{strike}", "buy", 5, 1, f"XYZ271217C000{strike}000") for strike in range(10, 30)]
    assert options.quote(*entries) == [f"a{strike} quoted 5 1.00" for strike in range(10, 30)]


def test_o8_a_bad_entry_takes_its_old_quote_with_it_and_leaves_the_others(options):
    options.quote(("a1", "buy", 5, 1))
    entries = [("a2", "buy", 5, 3.01), ("a3", "buy", 5, 1, "XYZ"), ("a4", "buy", 5, 1, XYZ_PUT)]
    assert options.quote(*entries, ("a5", "buy", 5, 1, XYZ_PUT)) == ["a1 cancelled A", "a4 quoted 5 1.00"]
    assert options.results == ["refused A", "refused Y", "new", "refused A"]


@pytest.mark.parametrize("reprice", "SLMR")
@pytest.mark.parametrize("price", [1.10, 1.20])
def test_o8_a_post_only_entry_never_takes(book, reprice, price):
    book.sell("b1", 5, 1.10)
    assert book.quote(("a1", "buy", 5, price), reprice=reprice) == ["a1 quoted 5", "a1 cancelled W"]


@pytest.mark.parametrize(
    ("reprice", "expected"),
    [("S", ["a1 quoted 5 1.10 showing 1.09"]), ("P", ["a1 quoted 5 1.09"]), ("R", ["a1 quoted 5", "a1 cancelled L"])],
)
def test_o8_against_the_away_quote_an_entry_follows_the_table(book, reprice, expected):
    book.away(ask=1.10)
    assert book.quote(("a1", "buy", 5, 1.12), reprice=reprice) == expected


def test_o8_a_book_only_entry_trades_here_and_never_routes(book):
    book.away(ask=1.10)
    book.sell("b1", 2, 1.10)
    assert book.quote(("a1", "buy", 5, 1.12), routing="B") == [
        *("a1 quoted 5 1.10 showing 1.09", "b1 added 2@1.10", "a1 removed 2@1.10")
    ]


def test_o8_a_breach_in_mid_message_stops_the_rest(options):
    options.limit("ALFA", gross=0)
    options.quote(("a1", "buy", 5, 1, XYZ_PUT))
    options.sell("b1", 1, 1)
    assert options.quote(("a2", "buy", 1, 1), ("a3", "buy", 9, 1, XYZ_PUT), routing="B")[-2:] == [
        *("ALFA breach gross", "a1 cancelled f")
    ]
    assert options.results == ["new", "refused f"]


def test_o8_an_entry_that_changes_an_instruction_is_a_new_quote(options):
    options.quote(("a1", "buy", 5, 1))
    assert options.quote(("a2", "buy", 5, 1), hidden=True) + options.results == ["a2 quoted 5 1.00 hidden", "requeued"]
