import pytest

from protocol.fix.gap import MAX_QUEUED_MESSAGES
from protocol.fix.logon import Identity
from protocol.fix.session import ASK_AGAIN_S, Session
from protocol.fix.table import dialect
from tests.protocol.fix.frames import NOW, NOW_NS, ORDER, frame, read, wrap

LOGON = "98=0|108=30"
AGAIN = f"43=Y|122={NOW}"
UNSHOWN = ("8=", "9=", "10=", "49=", "52=", "56=", "58=", "122=")


def brief(data):
    """Frames as in a log, less the fields that never vary."""
    lines = []
    for message in read(data):
        fields = message.frame.decode("latin-1").split("\x01")[:-1]
        lines.append("|".join(field for field in fields if not field.startswith(UNSHOWN)))
    return lines


class Port:
    """Owns a session, and answers each order with a news message that names it."""

    def __init__(self, version="4.2", reset_on_logon=False, **identity):
        self.version, self.stored, self.events, self.seconds = version, [], [], 0
        self.session = Session(dialect("fix" + version), Identity(b"BYXX", b"ALPHA1", **identity), self, reset_on_logon)
        self.session.set_time(NOW_NS)

    def before_frames(self):
        pass

    def flush(self):
        first, frames = self.session.sender.take()
        for number, sent in enumerate(frames, first):
            assert b"\x0134=%d\x01" % number in sent
            self.stored.append(sent)
            self.events += brief(sent)

    def deliver(self, message):
        if message.type == b"D":
            self.session.sender.send(b"B", b"148=%b\x01" % message.fields[34])
        else:
            self.session.reject_business(message, 3, "not here")

    def resend(self, resend):
        self.flush()
        self.copies = []
        resend.load(b"".join(self.stored))
        while not resend.wants_more():
            self.copies += resend.replay(2)
        self.events += brief(b"".join(self.copies + resend.finish()))

    def forget_sent(self):
        self.flush()
        self.stored.clear()

    def has_time(self):
        return True

    def hang_up(self, why):
        self.flush()
        self.events.append(why)

    def rejected(self, text):
        pass

    def refused(self, message, why):
        pass

    def note(self, event, text):
        pass

    def take(self):
        self.flush()
        events, self.events = self.events, []
        return events

    def feed(self, data):
        (message,) = read(data, version=self.version)
        if self.session.logged_on:
            self.session.receive(message)
        elif refusal := self.session.check_logon(message):
            self.events += [*brief(refusal.reply), refusal.why]
        else:
            self.session.log_on(message)
        return self.take()

    def send(self, kind, number, fields="", **options):
        return self.feed(frame(kind, fields, number, self.version, **options))

    def wait(self, seconds):
        """What happens in the next seconds, each with its time."""
        timed = []
        for _ in range(seconds):
            self.seconds += 1
            self.session.set_time(NOW_NS + self.seconds * 10**9)
            self.session.tick()
            timed += [(self.seconds, event) for event in self.take()]
        return timed


@pytest.fixture
def port():
    port = Port()
    assert port.send("A", 1, LOGON) == ["35=A|34=1|98=0|108=30"]
    return port


@pytest.fixture
def returning(port):
    """A port that expects 4 and will send 5, whose client left before message 4."""
    port.send("D", 2, ORDER)
    port.send("1", 3, "112=x")
    port.session.disconnected()
    port.session.sender.send(b"B", b"148=away\x01")
    port.take()
    return port


MEND = "; to start again from 1, log on with ResetSeqNumFlag (141=Y)"
GOOD_LOGON = f"35=A|34=1|49=ALPHA1|52={NOW}|56=BYXX|50=desk|{LOGON}|554=secret|"


@pytest.mark.parametrize(
    ("old", "new", "events"),
    [
        ("35=A", "35=0", ["the first message is of type 0, not a Logon (A)"]),
        ("ALPHA1", "BETA", ["SenderCompID (49) is BETA, not ALPHA1"]),
        ("BYXX", "EDGA", ["TargetCompID (56) is EDGA, not BYXX"]),
        ("50=desk|", "", ["SenderSubID (50) is missing, not desk"]),
        ("secret", "guess", ["the password is wrong"]),
        ("554=secret|", "", ["the password (554 or 96) is missing"]),
        ("108=30|", "", ["HeartBtInt (108) is required"]),
        ("15:00:00", "15:02:01", ["SendingTime (52) 20270104-15:02:01 is over 120 s from the venue's clock, in UTC"]),
        ("108=30", "108=-1", ["35=5|34=1|57=desk", "HeartBtInt (108) must be from 0 to 86400"]),
        ("98=0", "98=1", ["35=5|34=1|57=desk", "EncryptMethod (98) must be 0"]),
        ("34=1", "34=0", ["35=5|34=1|57=desk", "MsgSeqNum too low, expecting 1 but received 0" + MEND]),
    ],
)
def test_a_refused_logon_says_why_and_changes_nothing(old, new, events):
    port = Port(sender_sub_id=b"desk", password=b"secret")
    assert port.feed(wrap(GOOD_LOGON.replace(old, new))) == events
    assert port.feed(wrap(GOOD_LOGON)) == ["35=A|34=1|57=desk|98=0|108=30"]


def test_the_password_may_come_as_raw_data():
    assert Port(password=b"a\x01b").send("A", 1, LOGON + "|95=3|96=a|b") == ["35=A|34=1|98=0|108=30"]


def test_a_second_client_cannot_reset_the_first(port):
    (logon,) = read(frame("A", LOGON + "|141=Y", 1))
    assert port.session.check_logon(logon).why == "the port already has a client logged on"
    assert port.session.export() == (2, 2, 0)


def test_numbering_goes_on_after_a_reconnect_and_what_was_missed_is_resent(returning):
    assert returning.send("A", 4, LOGON) == ["35=A|34=5|98=0|108=30"]
    assert returning.send("2", 5, "7=1|16=0") == [
        "35=4|34=1|43=Y|36=2|123=Y",
        "35=B|34=2|43=Y|148=2",
        "35=4|34=3|43=Y|36=4|123=Y",
        "35=B|34=4|43=Y|148=away",
        "35=4|34=5|43=Y|36=6|123=Y",
    ]


def test_a_resent_message_keeps_its_first_time_and_a_range_no_longer_stored_is_gap_filled(returning):
    returning.wait(5)
    returning.send("A", 4, LOGON)
    del returning.stored[:3]
    returning.send("2", 5, "7=1|16=4")
    gap_fill, copy = read(*returning.copies)
    assert (gap_fill.fields[34], gap_fill.fields[36]) == (b"1", b"4")
    assert (copy.fields[122], copy.fields[52]) == (b"20270104-15:00:00.000", b"20270104-15:00:05.000")


def test_next_expected_brings_what_was_missed_unasked(returning):
    assert returning.send("A", 4, LOGON + "|789=4") == [
        "35=A|34=5|98=0|108=30|789=5",
        "35=B|34=4|43=Y|148=away",
        "35=4|34=5|43=Y|36=6|123=Y",
    ]


def test_next_expected_stands_in_for_a_resend_request(returning):
    assert returning.send("A", 5, LOGON + "|789=5") == ["35=A|34=5|98=0|108=30|789=4"]
    assert returning.send("D", 4, f"{AGAIN}|{ORDER}") + returning.send("D", 6, ORDER) == [
        "35=B|34=6|148=4",
        "35=B|34=7|148=6",
    ]


def test_next_expected_beyond_what_was_sent_is_refused(returning):
    why = "NextExpectedMsgSeqNum (789) is 6, but the venue's next message is 5"
    assert returning.send("A", 4, LOGON + "|789=6") == ["35=5|34=5", why + MEND]


def test_a_reset_works_at_logon_and_in_mid_connection(returning):
    for _ in range(2):
        assert returning.send("A", 1, LOGON + "|141=Y") == ["35=A|34=1|98=0|108=30|141=Y"]
        assert returning.send("D", 2, ORDER) == ["35=B|34=2|148=2"]
        assert len(returning.stored) == 2


@pytest.mark.parametrize(("number", "reply", "state"), [(1, 1, (2, 2, 0)), (4, 5, (5, 6, 0))])
def test_a_new_day_restarts_numbering_only_for_a_first_logon_numbered_1(returning, number, reply, state):
    returning.session.new_day = True
    restarted = Port()
    restarted.session.restore(*returning.session.export())
    assert restarted.send("A", number, LOGON) == [f"35=A|34={reply}|98=0|108=30"]
    assert restarted.session.export() == state
    restarted.session.disconnected()
    assert restarted.send("A", 1, LOGON)[-1].startswith("MsgSeqNum too low")


def test_messages_behind_a_gap_wait_and_run_once_in_order(port):
    assert port.send("D", 4, ORDER) + port.send("D", 5, ORDER) == ["35=2|34=2|7=2|16=0"]
    assert port.send("4", 2, AGAIN + "|123=Y|36=3") == []
    assert port.send("D", 3, f"{AGAIN}|{ORDER}") == ["35=B|34=3|148=3", "35=B|34=4|148=4", "35=B|34=5|148=5"]
    assert port.send("D", 4, f"{AGAIN}|{ORDER}") + port.send("D", 6, ORDER) == ["35=B|34=6|148=6"]


def test_messages_beyond_the_gap_limit_are_asked_for_again(port):
    last = MAX_QUEUED_MESSAGES + 3
    assert [event for number in range(3, last + 1) for event in port.send("0", number)] == ["35=2|34=2|7=2|16=0"]
    assert port.send("0", 2) == [f"35=2|34=3|7={last}|16=0"]


def test_a_gap_that_is_not_filled_is_asked_for_again(port):
    port.send("0", 3)
    assert port.wait(ASK_AGAIN_S + 1) == [(ASK_AGAIN_S, "35=2|34=3|7=2|16=0")]


def test_both_sides_can_have_a_gap(port):
    assert port.send("2", 3, "7=1|16=0") == ["35=4|34=1|43=Y|36=2|123=Y", "35=2|34=2|7=2|16=0"]
    assert port.send("0", 2) + port.send("D", 4, ORDER) == ["35=B|34=3|148=4"]


@pytest.mark.parametrize(
    ("kind", "number", "fields", "events", "next_in"),
    [
        ("1", 2, "112=x", ["35=0|34=2|112=x"], 3),
        ("4", 0, "36=9", [], 9),
        ("4", 0, "36=1", ["35=3|34=2|45=0|371=36|372=4|373=5"], 2),
        ("4", 2, "123=Y|36=2", ["35=3|34=2|45=2|371=36|372=4|373=5"], 3),
        ("2", 2, "7=5|16=0", ["35=3|34=2|45=2|371=7|372=2|373=5"], 3),
        ("2", 2, "7=0|16=0", ["35=3|34=2|45=2|371=7|372=2|373=5"], 3),
        ("3", 2, "45=1", [], 3),
        ("j", 2, "372=8|380=3", [], 3),
        ("A", 2, LOGON, ["35=3|34=2|45=2|372=A"], 3),
        ("E", 2, "115=X|66=list", ["35=j|34=2|128=X|45=2|372=E|380=3"], 3),
        ("D", 2, "116=S|57=V|11=a", ["35=3|34=2|129=S|50=V|45=2|371=55|372=D|373=1"], 3),
        ("D", 1, f"{AGAIN}|{ORDER}", [], 2),
        ("D", 2, f"43=Y|{ORDER}", ["35=3|34=2|45=2|371=122|372=D|373=1"], 3),
        ("0", 1, "", ["35=5|34=2", "MsgSeqNum too low, expecting 2 but received 1"], 2),
        ("0", "x", "", ["35=5|34=2", "MsgSeqNum (34) is missing or malformed"], 2),
        ("5", 2, "", ["35=5|34=2", "the client logged out"], 3),
    ],
)
def test_one_message_after_the_logon(port, kind, number, fields, events, next_in):
    assert (port.send(kind, number, fields), port.session.next_in) == (events, next_in)


@pytest.mark.parametrize(("version", "reason"), [("4.2", ""), ("4.4", "|373=13")])
def test_a_reject_gives_only_reasons_that_its_version_defines(version, reason):
    port = Port(version)
    port.send("A", 1, LOGON)
    assert port.send("D", 2, ORDER + "|44=1") == ["35=3|34=2|45=2|371=44|372=D" + reason]


@pytest.mark.parametrize(
    ("old", "new", "reject"),
    [
        ("49=ALPHA1", "49=BETA", "371=49|372=D|373=9"),
        ("56=BYXX", "56=EDGA", "371=56|372=D|373=9"),
        (f"52={NOW}", "52=20270104-14:57:59", "371=52|372=D|373=10"),
        ("56=BYXX", "56=BYXX|43=Y|122=20270104-15:00:01", "371=122|372=D|373=10"),
    ],
)
def test_a_header_that_cannot_be_trusted_ends_the_session(port, old, new, reject):
    port.send("0", 2)
    events = port.feed(wrap(f"35=D|34=3|49=ALPHA1|52={NOW}|56=BYXX|{ORDER}|".replace(old, new)))
    assert (events[:-1], port.session.logged_on) == (["35=3|34=2|45=3|" + reject, "35=5|34=3"], False)


def test_a_sending_time_that_was_fresh_goes_stale(port):
    port.send("D", 2, ORDER)
    port.session.set_time(NOW_NS + 121 * 10**9)
    assert port.send("D", 3, ORDER)[0] == "35=3|34=3|45=3|371=52|372=D|373=10"


def test_a_silent_client_is_tested_and_then_dropped(port):
    assert port.wait(100) == [
        (30, "35=0|34=2"),
        (36, "35=1|34=3|112=TEST"),
        (66, "35=0|34=4"),
        (72, "35=5|34=5"),
        (72, "nothing heard for 72 s, and no answer to a TestRequest"),
    ]


def test_a_heartbeat_interval_of_zero_means_none():
    port = Port()
    port.send("A", 1, "98=0|108=0")
    assert port.wait(100) == []
