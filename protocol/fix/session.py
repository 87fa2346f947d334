"""The acceptor's side of a FIX session. It outlives connections, stores nothing that it sent, and has no clock."""

from typing import Final, Protocol

from protocol.fix import message as m
from protocol.fix import tags
from protocol.fix.gap import GapQueue
from protocol.fix.logon import Identity, Refusal, clock_problem, identity_problem, terms_problem
from protocol.fix.message import Fault, Message
from protocol.fix.sender import Resend, Sender
from protocol.fix.table import ADMIN_TYPES, APPL_VER_ID, FIRST_CUSTOM_TAG, Dialect
from protocol.fix.wire import NS_PER_S, optional, read_time, read_whole, shown, text_field

ASK_AGAIN_S: Final = 10
_NO_SECOND: Final = b"none"
_OUR_TAG: Final = (
    ', a tag of ours; set dialect = "standard" on the port, or ValidateUserDefinedFields=N in the client\'s engine'
)


class Owner(Protocol):
    """What a session needs from the port that runs it."""

    def before_frames(self) -> None:
        """The sender is about to have frames, which the owner must take, store and write."""

    def deliver(self, message: Message) -> None:
        """Acts on a well-formed application message, in sequence."""

    def resend(self, resend: Resend) -> None:
        """Plays stored frames through `resend`, ahead of anything sent from now on."""

    def forget_sent(self) -> None:
        """Numbering starts again at 1."""

    def hang_up(self, why: str) -> None:
        """Closes the connection once what was sent has left."""

    def rejected(self, text: str) -> None:
        """The client has rejected one of our messages."""

    def refused(self, message: Message, why: str) -> None:
        """We have answered a message with a Reject or a Business Message Reject."""

    def has_time(self) -> bool:
        """Whether it can take another message now. If not, it calls `catch_up` when it can."""

    def note(self, event: str, text: str) -> None:
        """Something went wrong that an operator would want in the log."""


class Session:
    def __init__(self, dialect: Dialect, identity: Identity, owner: Owner, reset_on_logon: bool = False) -> None:
        self.sender = Sender(dialect.begin_string, identity.venue_comp_id, identity.sender_comp_id, owner.before_frames)
        self.next_in = 1
        self.new_day = False  # Rule B10: until the day's first logon, one numbered 1 restarts the numbering.
        self.logged_on = False
        self.awaits_logout = False  # Whether the venue's Logout, which ended the last session, is unanswered.
        self.catching_up = False  # Whether messages from behind a gap wait for `catch_up`.
        self._dialect = dialect
        self._identity = identity
        self._owner = owner
        self._deliver = owner.deliver  # Looking it up for each message would cost more than the call.
        self._reset_on_logon = reset_on_logon
        self._expected = (dialect.begin_string, identity.sender_comp_id, identity.venue_comp_id)
        self._heartbeat_ns = 0
        self._last_heard_ns = 0
        self._testing = False
        self._fresh_second = _NO_SECOND  # A SendingTime, to the second, that has passed the check at `_fresh_at_s`.
        self._fresh_at_s = 0
        self._leeway_ns = 0
        self._gap = GapQueue()
        self._asked_through = 0  # While `next_in` is at or below this, a ResendRequest is being answered.
        self._gap_progress_ns = 0

    def export(self) -> tuple[int, int, int]:
        return self.next_in, self.sender.next_out, int(self.new_day)

    def restore(self, next_in: int, next_out: int, new_day: int) -> None:
        self.next_in, self.sender.next_out, self.new_day = next_in, next_out, bool(new_day)
        self._forget_gap()

    def set_time(self, now_ns: int, stepped_ns: int = 0, leeway_ns: int = 0) -> None:
        """Call with the wall clock before each batch of other calls.

        Intervals leave out all that it has `stepped`, and a client's SendingTime may be off by `leeway` more.
        """
        self.sender.set_time(now_ns, stepped_ns)
        self._leeway_ns = leeway_ns
        if now_ns // NS_PER_S != self._fresh_at_s:
            self._fresh_at_s, self._fresh_second = now_ns // NS_PER_S, _NO_SECOND

    def check_logon(self, logon: Message) -> Refusal | None:
        """Judges a connection's first message, and changes nothing."""
        if why := identity_problem(logon, self._dialect.begin_string, self._identity):
            return Refusal(why)
        if self.logged_on:
            return Refusal("the port already has a client logged on")
        if why := clock_problem(logon.fields[52], self.sender.now_ns, self._leeway_ns):
            return Refusal(why)
        if why := terms_problem(logon) or self._numbering_problem(logon):
            reply = self.sender.framed(b"5", self.sender.next_out, logon.route() + text_field(why))
            mend = "" if terms_problem(logon) else "; to start again from 1, log on with ResetSeqNumFlag (141=Y)"
            return Refusal(why + mend, reply)
        return None

    def log_on(self, logon: Message) -> None:
        """Accepts a logon that `check_logon` did not refuse."""
        fields, sender = logon.fields, self.sender
        if self._restarts(logon):
            self._owner.forget_sent()
            self.next_in = sender.next_out = 1
        self._forget_gap()
        self.logged_on, self.new_day, self.awaits_logout = True, False, False
        self._heartbeat_ns = int(fields[108]) * NS_PER_S
        self._last_heard_ns, self._testing = sender.steady_ns, False
        sender.route = logon.route()
        number, reply_number = int(fields[34]), sender.next_out
        ahead = number > self.next_in
        if not ahead:
            self.next_in += 1
        reply = b"%b98=0\x01108=%d\x01" % (sender.route, int(fields[108]))
        if fields.get(141) == b"Y":
            reply += b"141=Y\x01"
        if 789 in fields:
            reply += b"789=%d\x01" % self.next_in
        if self._dialect.is_fixt:
            reply += b"1137=%b\x01" % APPL_VER_ID
        sender.send(b"A", reply)
        if 789 in fields:
            # Each side has told the other what it lacks, so neither sends a ResendRequest.
            if ahead:
                self._asked_through, self._gap_progress_ns = number, sender.steady_ns
            if int(fields[789]) < reply_number:
                self._owner.resend(Resend(sender, max(int(fields[789]), 1), reply_number))
        if ahead:
            self._hold(number, None)

    def receive(self, message: Message) -> bool:
        """Takes each message after the logon. Says whether it was routine: delivered, and nothing more."""
        self._last_heard_ns = self.sender.steady_ns
        self._testing = False
        fields = message.fields
        if (
            message.fault is None
            and read_whole(fields[34]) == self.next_in
            and fields[52].startswith(self._fresh_second)
            and (fields[8], fields[49], fields[56]) == self._expected
            and message.type not in ADMIN_TYPES
            and 43 not in fields
            and not self._asked_through
        ):
            self.next_in += 1
            self._deliver(message)
            return self.logged_on
        if self._is_from_client(message):
            before = self.next_in
            self._sequence(message, int(fields[34]))
            if self._asked_through and self.next_in != before:
                self.catch_up()
        return False

    def catch_up(self) -> None:
        """Acts on the messages that waited behind a gap which has closed, for as long as the owner has time."""
        self.catching_up = False
        self._gap_progress_ns = self.sender.steady_ns
        self._gap.take(self.next_in - 1)  # The client's copy got there first.
        while self.logged_on and self.next_in in self._gap:
            if not self._owner.has_time():
                self.catching_up = True
                return
            message = self._gap.take(self.next_in)
            if message is None:
                self.next_in += 1
            else:
                self._act(message)
        if self.next_in > self._gap.highest_seen:
            self._forget_gap()
        elif self.next_in > self._asked_through:
            self._ask_for_gap()

    def excuse_silence(self) -> None:
        """Counts the client's silence from now, for the venue has not been listening."""
        self._last_heard_ns = self.sender.steady_ns

    def tick(self) -> None:
        """Keeps the heartbeat. Call about once a second, or more often."""
        if not self.logged_on:
            return
        sender = self.sender
        if self._asked_through and sender.steady_ns - self._gap_progress_ns >= ASK_AGAIN_S * NS_PER_S:
            self._ask_for_gap()
        if not self._heartbeat_ns:
            return
        patience_ns = self._heartbeat_ns + max(self._heartbeat_ns // 5, NS_PER_S)
        silence_ns = sender.steady_ns - self._last_heard_ns
        if self._testing and silence_ns >= 2 * patience_ns:
            self.log_out(f"nothing heard for {silence_ns // NS_PER_S} s, and no answer to a TestRequest")
        elif not self._testing and silence_ns >= patience_ns:
            self._testing = True
            sender.send(b"1", sender.route + b"112=TEST\x01")
        elif sender.steady_ns - sender.last_sent_ns >= self._heartbeat_ns:
            sender.send(b"0", sender.route)

    def log_out(self, why: str) -> None:
        self.sender.send(b"5", self.sender.route + text_field(why))
        self.awaits_logout = True
        self._end(why)

    def hear_out(self, message: Message) -> None:
        """Takes each message after the venue's Logout. An order is not counted, so the next logon asks for it again."""
        fields = message.fields
        if message.fault is not None or (fields[8], fields[49], fields[56]) != self._expected:
            return
        if message.type in (b"0", b"1", b"2", b"3", b"5"):
            self._count(message)
        if message.type == b"2":
            self._answer_resend_request(message)
        self.awaits_logout = message.type != b"5"

    def disconnected(self) -> None:
        self.logged_on = False
        self._forget_gap()

    def reject(self, message: Message, fault: Fault) -> None:
        """Sends a session-level Reject."""
        body = b"%b45=%d\x01" % (self.route_for(message), int(message.fields[34]))
        if fault.tag is not None:
            body += b"371=%d\x01" % fault.tag
        body += optional(372, message.type[:16])
        if b"%d" % fault.reason in self._dialect.fields[373].values:
            body += b"373=%d\x01" % fault.reason
        self.sender.send(b"3", body + text_field(fault.text))
        self._owner.refused(message, fault.text)

    def reject_business(self, message: Message, reason: int, why: str, request_id: bytes = b"") -> None:
        """Answers a valid message that the port does not take."""
        if message.type == b"j":
            self._note_reject(message)  # Answering a reject with a reject could go on for ever.
            return
        body = b"45=%d\x01372=%b\x01%b380=%d\x01" % (
            int(message.fields[34]),
            message.type[:16],
            optional(379, request_id),
            reason,
        )
        self.sender.send(b"j", self.route_for(message) + body + text_field(why))
        self._owner.refused(message, why)

    def route_for(self, message: Message) -> bytes:
        return message.route() if message.routing_tags else self.sender.route

    def _restarts(self, logon: Message) -> bool:
        fields = logon.fields
        return self._reset_on_logon or fields.get(141) == b"Y" or (self.new_day and int(fields[34]) == 1)

    def _numbering_problem(self, logon: Message) -> str | None:
        next_in, next_out = (1, 1) if self._restarts(logon) else (self.next_in, self.sender.next_out)
        if int(logon.fields[34]) < next_in:
            return _too_low(next_in, int(logon.fields[34]))
        if (expected := int(logon.fields.get(789, b"0"))) > next_out:
            return f"NextExpectedMsgSeqNum (789) is {expected}, but the venue's next message is {next_out}"
        return None

    def _is_from_client(self, message: Message) -> bool:
        """Ends the session over a header that cannot be trusted. A missing field is left to the message's Reject."""
        fields = message.fields
        begin_string, sender_comp_id, venue_comp_id = self._expected
        if 34 not in fields:
            self.log_out("MsgSeqNum (34) is missing or malformed")
            return False
        if fields.get(8) != begin_string:
            self._count(message)
            self.log_out(f"BeginString (8) must be {shown(begin_string)}")
            return False
        for tag, wanted in ((49, sender_comp_id), (56, venue_comp_id)):
            if fields.get(tag, wanted) != wanted:
                why = f"{self._dialect.name_of(tag)} is {shown(fields[tag])}, not {shown(wanted)}"
                self._count(message)
                self._reject_and_log_out(message, Fault(m.WRONG_COMP_ID, tag, why))
                return False
        if 52 in fields:
            if problem := clock_problem(fields[52], self.sender.now_ns, self._leeway_ns):
                self._count(message)
                self._reject_and_log_out(message, Fault(m.WRONG_SENDING_TIME, 52, problem))
                return False
            self._fresh_second = fields[52][:17]
        return True

    def _count(self, message: Message) -> None:
        if int(message.fields[34]) == self.next_in:
            self.next_in += 1

    def _sequence(self, message: Message, number: int) -> None:
        fields = message.fields
        kind = message.type if message.fault is None else b""
        duplicate = fields.get(43) == b"Y"
        if kind == b"A" and fields.get(141) == b"Y" and not duplicate:
            self._log_on_again(message)
        elif kind == b"4" and fields.get(123) != b"Y":
            self._skip_to(message)  # A reset is how numbering is mended, so its own is ignored.
        elif number < self.next_in and duplicate:
            self._duplicate_is_sound(message)
        elif kind == b"5":
            self._count(message)
            self.sender.send(b"5", self.route_for(message))
            self._end("the client logged out")
        elif kind == b"2":
            # Answered out of turn, or two sides that each have a gap would wait for each other.
            self._count(message)
            self._answer_resend_request(message)
            if number > self.next_in:
                self._hold(number, None)
        elif number < self.next_in:
            self.log_out(_too_low(self.next_in, number))
        elif number > self.next_in:
            self._hold(number, message)
        else:
            self._act(message)

    def _act(self, message: Message) -> None:
        """Handles the message whose turn it is."""
        self.next_in += 1
        kind, fields = message.type, message.fields
        if message.fault is not None:
            self.reject(message, message.fault)
        elif fields.get(43) == b"Y" and not self._duplicate_is_sound(message):
            return
        elif kind not in ADMIN_TYPES:
            self._owner.deliver(message)
        elif kind == b"1":
            self.sender.send(b"0", self.route_for(message) + optional(112, fields[112]))
        elif kind == b"3":
            self._note_reject(message)
        elif kind == b"4":
            self._skip_to(message)
        elif kind == b"A":
            self.reject(message, Fault(m.OTHER, None, "already logged on; only a Logon with 141=Y may follow"))

    def _duplicate_is_sound(self, message: Message) -> bool:
        fields = message.fields
        if 122 not in fields:
            if message.type == b"4":
                return True
            self.reject(message, Fault(m.TAG_MISSING, 122, "OrigSendingTime (122) is required with PossDupFlag (43)"))
            return False
        # To the second, since the two may be written with different precision.
        if 52 in fields and (read_time(fields[122]) is None or fields[122][:17] > fields[52][:17]):
            why = "OrigSendingTime (122) is not a time before SendingTime (52)"
            self._reject_and_log_out(message, Fault(m.WRONG_SENDING_TIME, 122, why))
            return False
        return True

    def _log_on_again(self, logon: Message) -> None:
        if why := identity_problem(logon, self._dialect.begin_string, self._identity) or terms_problem(logon):
            self.log_out(why)
        else:
            self.log_on(logon)

    def _skip_to(self, message: Message) -> None:
        number, lowest = int(message.fields[36]), self.next_in
        if number < lowest:
            self.reject(message, Fault(m.WRONG_VALUE, 36, f"NewSeqNo (36) is {number}, and cannot be below {lowest}"))
        else:
            self.next_in = number
            self._gap.drop_below(number)

    def _answer_resend_request(self, request: Message) -> None:
        first, last = int(request.fields[7]), int(request.fields[16])
        newest = self.sender.next_out - 1
        if first == 0 or 0 < last < first:
            self.reject(request, Fault(m.WRONG_VALUE, 16 if first else 7, f"{first} to {last} is not a range"))
        elif first > newest:
            self.reject(request, Fault(m.WRONG_VALUE, 7, f"BeginSeqNo (7) is {first}, but the last sent is {newest}"))
        else:
            self._owner.resend(Resend(self.sender, first, min(last or newest, newest)))

    def _hold(self, number: int, message: Message | None) -> None:
        self._gap.add(number, message)
        if not self._asked_through:
            self._ask_for_gap()

    def _ask_for_gap(self) -> None:
        self._asked_through, self._gap_progress_ns = self._gap.highest_seen, self.sender.steady_ns
        self.sender.send(b"2", b"%b7=%d\x0116=0\x01" % (self.sender.route, self.next_in))
        self._owner.note("sequence_gap", f"expecting {self.next_in} but received {self._gap.highest_seen}")

    def _forget_gap(self) -> None:
        self.catching_up = False
        self._gap = GapQueue()
        self._asked_through = 0

    def _note_reject(self, reject: Message) -> None:
        fields = reject.fields
        text = f"message {shown(fields.get(tags.RefSeqNum, b'?'))}: {shown(fields.get(tags.Text, b'no reason given'))}"
        if tags.RefTagID in fields:
            tag = int(fields[tags.RefTagID])
            text += f"; it named {self._dialect.name_of(tag)}"
            if tag >= FIRST_CUSTOM_TAG and tag in self._dialect.fields:
                text += _OUR_TAG
        self._owner.rejected(text)

    def _reject_and_log_out(self, message: Message, fault: Fault) -> None:
        self.reject(message, fault)
        self.log_out(fault.text)

    def _end(self, why: str) -> None:
        self.disconnected()
        self._owner.hang_up(why)


def _too_low(expected: int, received: int) -> str:
    """Engines read the numbers out of this wording."""
    return f"MsgSeqNum too low, expecting {expected} but received {received}"
