"""The two protocols by themselves: framing, parsing and sessions, with no venue behind them."""

from contextlib import suppress
from functools import cache, partial

from protocol.boe.codec import decode
from protocol.boe.errors import MalformedError
from protocol.boe.framing import Framer
from protocol.boe.layouts import OPTIONS
from protocol.boe.table import version_of
from protocol.fix.describe import describe
from protocol.fix.logon import Identity
from protocol.fix.message import Message
from protocol.fix.reader import Reader
from protocol.fix.session import Session
from protocol.fix.table import dialect
from protocol.fix.wire import NS_PER_S
from tests.fuzz import lines
from tests.fuzz.scripts import BOE3_PORTS, scripts
from tests.fuzz.target import Target
from tests.protocol.boe.test_any_bytes import TABLES, VERSION_3, read_any_bytes
from tests.protocol.fix.frames import NOW, NOW_NS, drain, plain, read


def well_formed_fix(data, table):
    reader = Reader(table)
    reader.feed(data)
    messages = drain(reader)
    for message in messages:
        assert isinstance(message, Message), (message.why, data)
        assert message.fault is None, (message.fault.text, message.frame)
    assert reader.backlog() == 0, data
    return messages


def well_formed_boe(data, market):
    framer = Framer(market, to_exchange=False)
    framer.feed(data)
    messages = [decode(market, frame) for frame in iter(framer.next_frame, None)]
    assert framer.backlog() == 0, data
    return messages


def _pieces(data):
    size = 1 + len(data) % 23
    return [data[at : at + size] for at in range(0, len(data), size)]


class _Acceptor:
    """The least that a FIX session needs of its port."""

    def __init__(self, table):
        self.stored, self.sent = [], []
        self.session = Session(table, Identity(b"BYXX", b"ALPHA1"), self)

    def take(self, message):
        if self.session.logged_on:
            self.session.receive(message)
        elif refusal := self.session.check_logon(message):
            self.sent.append(refusal.reply)
        else:
            self.session.log_on(message)
        self.flush()

    def before_frames(self):
        pass

    def flush(self):
        first, frames = self.session.sender.take()
        assert not frames or first == len(self.stored) + 1
        self.stored += frames
        self.sent += frames

    def deliver(self, message):
        self.session.reject_business(message, 3, "not here")

    def resend(self, resend):
        self.flush()
        resend.load(b"".join(self.stored))
        self.sent += resend.replay(len(self.stored) + 1)

    def forget_sent(self):
        self.flush()
        self.stored.clear()

    def has_time(self):
        return True

    def hang_up(self, why):
        self.session.disconnected()

    def rejected(self, text):
        pass

    def refused(self, message, why):
        pass

    def note(self, event, text):
        assert text.isprintable(), text


def _fix(script):
    """The lines are those of the ports, all sent to one session. A second passes with each."""
    version = "4.4" if script.startswith(b"b") else "4.2"
    table = dialect(f"fix{version}")
    acceptor, reader, frames, messages = _Acceptor(table), Reader(table), [], []
    for second, line in enumerate(script.split(b"\n")):
        header = {34: b"%d" % acceptor.session.next_in, 49: b"ALPHA1", 52: NOW.encode(), 56: b"BYXX"}
        is_bare = line[1:2] == b"~"
        frames.append(lines.unescaped(line[2:]) if is_bare else lines.fix_frame(line[2:], table.begin_string, header))
        acceptor.session.set_time(NOW_NS + second * NS_PER_S)
        acceptor.session.tick()
        acceptor.flush()
        reader.feed(frames[-1])
        for message in drain(reader):
            if isinstance(message, Message):
                messages.append(message)
                acceptor.take(message)
                assert all(text.isprintable() for _, text in describe(table, message.frame))
    well_formed_fix(b"".join(acceptor.sent), table)
    _reads_alike(frames, messages, version)
    return len(acceptor.sent) > 1


def _reads_alike(frames, messages, version):
    """Neither the size of the reads nor a shape that the reader has learned may change a message."""
    in_pieces = read(*_pieces(b"".join(frames)), version=version)
    assert [plain(each) for each in in_pieces if isinstance(each, Message)] == list(map(plain, messages))
    whole = [message.frame for message in messages]
    for strict in (False, True):
        by_new_readers = [each for frame in whole for each in read(frame, version=version, strict=strict)]
        assert list(map(plain, read(*whole, version=version, strict=strict))) == list(map(plain, by_new_readers))


@cache
def _fix_seeds():
    """Each message comes twice, so that a change to the second meets a shape learned from the first."""
    sent = [line for script in scripts("options") for line in script.split(b"\n") if line[:1].islower()]
    logon = b"!A|98=0|108=1\n"
    twice = [line[:1] + logon + line + b"\n" + line for line in sent if line[1:2] == b" "]
    return [*twice, b"a" + logon + b"\n".join(sent)]


def _boe(table, data):
    start = version_of(table).start
    mended = b"".join(start + len(body).to_bytes(2, "little") + body[2:] for body in data.split(start)[1:])
    for stream in (data, mended):
        read_any_bytes(stream)
        for market in TABLES:
            assert _boe_frames(_pieces(stream), market) == _boe_frames([stream], market)
    return bool(_boe_frames([data], table))


def _boe_frames(pieces, market):
    framer, frames = Framer(market, to_exchange=True), []
    with suppress(MalformedError):
        for piece in pieces:
            framer.feed(piece)
            for frame in iter(framer.next_frame, None):
                frames.append(frame)
    return frames


def boe_seeds(table=OPTIONS):
    every = [
        line
        for script in scripts("options")
        for line in script.split(b"\n")
        if line[:1].isupper() and line[1:2] != b">"
    ]
    sent = [line[2:] for line in every if (line[:1] in BOE3_PORTS) == (table is VERSION_3)]
    # The session of this target has blank credentials.
    login = b"LoginRequest|ReplayInstruction=R|Unit=0|Return=37|Return=44"
    return [lines.boe_frame(line, table, 1) for line in (*sent, login)]


FIX = Target(_fix, _fix_seeds, lambda data, rng: lines.mutate(data, rng, _fix_seeds()))
BOE = Target(partial(_boe, OPTIONS), boe_seeds)
BOE3 = Target(partial(_boe, VERSION_3), partial(boe_seeds, VERSION_3))
