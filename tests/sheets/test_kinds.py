from datetime import date
from decimal import Decimal

import pytest

from gateway.sheets import dates, kinds


def first(kind, *cells, delimiter=";"):
    return kind(cells, delimiter)(cells[0])


@pytest.mark.parametrize(
    ("value", "spellings"),
    [
        ("1234.5", ["1234.5", "1234,50", "1,234.50", "1.234,50 €", "1\u202f234,5", "1'234.50", "$ 1,234.50"]),
        ("1234567", ["1,234,567", "1.234.567", "12,34,567", "USD 1234567", "+1234567", "1.234567E+06"]),
        ("-5.25", ["-5.25", "\u22125,25", "($5.25)", "-$5.25", "$-5.25", "$(5.25)"]),
        ("0.125", ["0.125", "0,125", ".125"]),
        ("100000", ["1e+05"]),
    ],
)
def test_numbers_are_exact_in_every_spelling(value, spellings):
    assert [first(kinds.number, cell) for cell in spellings] == [Decimal(value)] * len(spellings)


@pytest.mark.parametrize(
    ("kind", "cells", "delimiter", "value"),
    [
        (kinds.number, ["1.234", "5.5"], ";", Decimal("1.234")),
        (kinds.number, ["1.234", "5,5"], ";", 1234),
        (kinds.number, ["1.234", "1.000.000"], ",", 1234),
        (kinds.number, ["250,000"], ",", 250_000),
        (kinds.number, ["250,000", "5,5"], ",", 250),
        (kinds.count, ["1,000"], "\t", 1000),
        (kinds.count, ["1.000"], ";", 1000),
        (kinds.count, ["1.000", "1500.000"], ";", 1),
        (dates.day, ["01/02/2024", "01/13/2024"], ",", date(2024, 1, 2)),
        (dates.day, ["01/02/2024", "13/01/2024"], ",", date(2024, 2, 1)),
        (dates.american_day, ["01/02/2024"], ",", date(2024, 1, 2)),
        (dates.american_day, ["01/02/2024", "13/01/2024"], ",", date(2024, 2, 1)),
    ],
)
def test_the_column_settles_an_ambiguous_cell(kind, cells, delimiter, value):
    assert first(kind, *cells, delimiter=delimiter) == value


@pytest.mark.parametrize(
    ("kind", "cells", "problem"),
    [
        (kinds.number, ["1.234", "50"], "write 1234 or 1.2340"),
        (kinds.number, ["1,234"], "write 1234 or 1.2340"),
        (kinds.number, ["1.234", "1.5", "1,5"], "write 1234 or 1.2340"),
        (kinds.number, ["1.23E+11"], "rounded"),
        *[(kinds.number, [cell], "not a number") for cell in ["NaN", "1,23,4", "1 2", "5%", "-", "1_000", "9" * 99]],
        *[(kinds.count, [cell], "not a count") for cell in ["1.5", "-1"]],
        (dates.day, ["01/02/2024", "2024-01-13"], "write 2024-01-02 or 2024-02-01"),
        (dates.day, ["01/02/2024", "13/01/2024", "01/13/2024"], "ambiguous"),
        *[(dates.day, [cell], "not a date") for cell in ["2023-02-29", "24-01-02", "2024-06", "9999-12-31", "2024"]],
        (dates.month, ["06/07/2024"], "ambiguous"),
        *[(dates.month, [cell], "not a month") for cell in ["2024-13", "June", "06/24", "24-Jun"]],
        (kinds.yes_no, ["maybe"], "neither yes nor no"),
        (kinds.one_of("new_listing"), ["old"], "write one of new_listing"),
    ],
)
def test_a_cell_that_cannot_be_settled_is_refused(kind, cells, problem):
    with pytest.raises(ValueError, match=problem):
        first(kind, *cells)


def test_days_in_every_spelling():
    spellings = ["2024-06-03", "2024/6/3", "20240603", "03.06.2024", "3-Jun-24", "3rd of June 2024", "03JUN2024"]
    spellings += ["Monday, June 3, 2024", "2024-06-03T00:00:00Z", "Jun. 3 2024 12:00 AM", "45446"]
    assert {first(dates.day, cell) for cell in spellings} == {date(2024, 6, 3)}


def test_months_in_every_spelling():
    spellings = ["2024-06", "2024/6", "202406", "06/2024", "Jun-24", "June 2024", "2024 Jun", "2024M06"]
    spellings += ["6/1/2024", "01/06/2024", "2024-06-30"]
    assert {first(dates.month, cell) for cell in spellings} == {date(2024, 6, 1)}


def test_words_in_every_spelling():
    assert [first(kinds.yes_no, cell) for cell in ["Y", "TRUE", "1", "No", "false", "0"]] == [True] * 3 + [False] * 3
    assert first(kinds.one_of("new_listing"), "New Listing") == "new_listing"
