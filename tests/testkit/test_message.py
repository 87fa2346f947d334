from decimal import Decimal

import pytest

from seawall_testkit import Message


def message(wire):
    return Message((int(tag), value) for tag, _, value in (field.partition("=") for field in wire.split("|")))


@pytest.mark.parametrize(
    ("wire", "summary"),
    [
        ("35=8|150=0|11=A1|44=15|9690=15.00|9691=15.0000", "accepted A1"),
        ("35=8|150=0|11=A1|44=15|9690=15|9691=0", "accepted A1"),
        ("35=8|150=0|11=A1|44=1.12|9690=1.1|9691=1.09", "accepted A1 ranked 1.10 shown 1.09"),
        ("35=8|150=0|11=A1|44=1.10|9690=1.1|9691=1.09", "accepted A1 ranked 1.10 shown 1.09"),
        ("35=8|150=D|11=A1|44=1.10|9690=1.1|9691=1.1", "repriced A1 ranked 1.10 shown 1.10"),
        ("35=8|150=1|11=A1|32=100|31=0.1234|151=50", "filled A1 100 @ 0.1234 leaves 50"),
        ("35=8|150=F|11=A1|32=100.0|31=1500|151=0", "filled A1 100 @ 1500.00"),
        ("35=8|150=4|11=C1|41=A1|58=U: asked", "cancelled A1 [U]"),
        ("35=8|150=5|11=A2|41=A1", "replaced A1 by A2"),
        ("35=8|20=3|150=0|11=A1|151=100", "status A1 leaves 100"),
        ("35=8|20=1|150=2|11=A1", "busted A1"),
        ("35=8|150=M|7696=0", "purged 0"),
        ("35=r|531=7|533=2", "purged 2"),
        ("35=9|41=A1|58=O: unknown", "refused [O]"),
        ("35=US|20005=W|128=ALFA|7699=1|20008=70", "alert ALFA group 1 70%"),
        ("35=US|20005=B|128=ALFA|7699=0|58=f: over", "breach ALFA"),
        ("35=3|371=55|373=1", "malformed tag 55"),
        ("35=Z", "35=Z"),
    ],
)
def test_a_message_equals_its_summary(wire, summary):
    assert str(message(wire)) == summary
    assert [message(wire)] == [summary]
    assert message(wire) != summary + "0"


def test_a_message_equals_tags_that_it_holds_and_no_others():
    fill = message("35=8|150=2|32=100|31=15.5")
    assert fill == {150: 2, 58: None}
    assert fill != {150: 1}
    assert fill != {32: None}
    assert (fill.last_quantity, fill.last_price) == (100, Decimal("15.5"))


def test_a_missing_tag_shows_the_message():
    with pytest.raises(KeyError, match=r"no tag 58 in 35=8\|150=0"):
        message("35=8|150=0")[58]


def test_the_wire_form_hides_passwords_and_escapes_control_characters():
    assert message("35=A|554=secret|96=secret|58=a\x1b[2J\n").wire == r"35=A|554=***|96=***|58=a\x1b[2J\n"
