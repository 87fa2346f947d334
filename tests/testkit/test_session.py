"""The client's side of the session, fed with frames that a venue could send."""

import pytest

from seawall_testkit._session import Session


@pytest.fixture
def session():
    return Session("FIX.4.2", {49: "FIRM", 56: "VENUE"}, lambda data: None)


def frame(number, msg_type, fields=()):
    return Session("FIX.4.2", {49: "VENUE", 56: "FIRM"}, print).encode(msg_type, {34: number, **dict(fields)})


def ack(number, again=False):
    return frame(number, "8", {150: 0, 11: f"A{number}", 43: "Y" if again else None})


def sent(session):
    return [each.message for each in session.history if each.sent]


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_frames_are_read_however_they_are_split(session, size):
    data = ack(1) + ack(2) + ack(3)
    for start in range(0, len(data), size):
        session.feed(data[start : start + size])
    assert session.inbox == ["accepted A1", "accepted A2", "accepted A3"]
    assert sent(session) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data.replace(b"11=A2", b"11=B2"),
        lambda data: data.replace(b"\x019=", b"\x019=9"),
        lambda data: data[:-20],
    ],
    ids=["withheld", "wrong checksum", "too long a length", "cut short"],
)
def test_a_lost_frame_is_asked_for_once_and_delivered_in_order(session, damage):
    session.feed(ack(1) + damage(ack(2)) + ack(3) + ack(4))
    assert session.inbox == ["accepted A1"]
    assert sent(session) == [{35: 2, 7: 2, 16: 0}]

    session.feed(ack(2, again=True) + ack(3, again=True) + ack(4, again=True))
    assert session.inbox == ["accepted A1", "accepted A2", "accepted A3", "accepted A4"]
    assert session.broken is None


def test_a_ping_answered_beyond_a_gap_is_done_only_once_the_gap_is_filled(session):
    answered = session.ping()
    session.feed(frame(2, "0", {112: sent(session)[0][112]}))
    assert not answered()
    session.feed(ack(1, again=True) + frame(2, "4", {43: "Y", 123: "Y", 36: 3}))
    assert answered()
    assert (session.inbox, session.next_in) == (["accepted A1"], 3)


def test_a_number_used_twice_without_poss_dup_breaks_the_session(session):
    session.feed(ack(1) + ack(1))
    assert session.broken == "the venue sent MsgSeqNum 1 without PossDup when 2 was due"


def test_a_resend_repeats_orders_and_skips_session_messages(session):
    session.send("A")
    session.send("D", {11: "A1", 115: "ALFA"})
    session.send("0")
    session.feed(frame(1, "2", {7: 1, 16: 0}))
    assert sent(session)[3:] == [
        {35: 4, 34: 1, 123: "Y", 36: 2},
        {35: "D", 34: 2, 43: "Y", 122: sent(session)[1][52], 11: "A1", 115: "ALFA"},
        {35: 4, 34: 3, 123: "Y", 36: 4},
    ]
    assert session.next_out == 4


def test_header_tags_go_before_the_body_wherever_they_are_given(session):
    session.send("D", [(11, "A1"), (115, "ALFA"), (55, "X"), (55, "Y"), (44, None)])
    assert [tag for tag, _ in sent(session)[0].fields] == [8, 35, 49, 56, 34, 52, 115, 11, 55, 55]
