"""The exchange's side of a session: who may log in, sequence numbers, replay and heartbeats."""

import hmac
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from protocol.boe import layouts
from protocol.boe.codec import Message, ReturnBitfields, UnitSequences, decode, encode, fit_text
from protocol.boe.errors import BitNotAllowedError, MalformedError
from protocol.boe.table import Layout, Market, by_role

HEARTBEAT_NS: Final = 1_000_000_000
TIMEOUT_NS: Final = 5 * HEARTBEAT_NS
# Not Cboe's, whose clients always send unit 0. BOE has no test request, and a test must know when it has read all.
_ECHO_UNIT: Final = 255

# Values of LogoutReason.
USER_REQUESTED: Final = "U"
ADMINISTRATIVE: Final = "A"
PROTOCOL_VIOLATION: Final = "!"


@dataclass(frozen=True)
class Credentials:
    session_sub_id: str
    username: str
    password: str


class LoginRefusedError(Exception):
    """`response` is the Login Response to send before closing the connection. The operator is told the text."""

    def __init__(self, status: str, cause: str, response: bytes) -> None:
        super().__init__(cause)
        self.status = status
        self.response = response


def _padding(request: Message) -> str:
    """Names the fields that are padded with spaces, whether or not they are right otherwise."""
    padded = [name for name, value in request.fields.items() if isinstance(value, str) and value != value.strip(" ")]
    return f"; spaces pad {' and '.join(padded)}, and BOE pads with NUL bytes" if padded else ""


class Login:
    """What lasts as long as one connection."""

    __slots__ = ("response", "return_bitfields", "replayed", "replaying", "heard_ns", "spoke_ns", "restarted")

    def __init__(
        self, response: bytes, return_bitfields: dict[int, bytes], replayed: list[int], now_ns: int, restarted: bool
    ) -> None:
        self.response = response
        self.return_bitfields = return_bitfields
        self.replayed = replayed  # by unit: the last sequence number that the client has or does not want
        self.replaying = True
        self.restarted = restarted  # whether it began the sequence numbers again
        self.heard_ns = now_ns
        self.spoke_ns = now_ns

    def timed_out(self, now_ns: int) -> bool:
        return now_ns - self.heard_ns >= TIMEOUT_NS

    def heartbeat_due(self, now_ns: int) -> bool:
        return now_ns - self.spoke_ns >= HEARTBEAT_NS


class Session:
    """What outlasts connections. It keeps no message: its owner stores each sequenced one, by unit and number."""

    __slots__ = ("market", "roles", "credentials", "disabled", "login", "new_day", "last_received", "last_sent")

    def __init__(self, market: Market, credentials: Credentials, unit_count: int) -> None:
        self.market = market
        self.roles = by_role(market)
        self.credentials = credentials
        self.disabled = False
        self.login: Login | None = None
        self.new_day = False  # While it is set, a login that claims no message starts the numbers again.
        self.last_received = 0
        self.last_sent = [0] * (unit_count + 1)  # by unit; there is no unit 0

    def export(self) -> list[int]:
        return [int(self.new_day), self.last_received, len(self.last_sent) - 1, *self.last_sent[1:]]

    def restore(self, numbers: Sequence[int]) -> None:
        """A unit that `numbers` has is kept even if it has no symbols now, since its messages can still be replayed."""
        self.new_day = bool(numbers[0])
        self.last_received = numbers[1]
        self.last_sent[1 : 1 + numbers[2]] = numbers[3 : 3 + numbers[2]]

    def log_in(self, frame: bytes, now_ns: int) -> Login:
        """Raises LoginRefusedError, and then has changed nothing."""
        try:
            request = decode(self.market, frame)
        except MalformedError as error:
            raise self._refusal("M", str(error)) from None
        self._check_identity(request)
        wanted = self._wanted(request)
        replayed = self._replay_start(wanted)
        return_bitfields = self._return_bitfields(request)
        restarts = self.new_day and not any(sequence for _, sequence in wanted.units)
        self.new_day = False
        if restarts:
            self.last_received = 0
            self.last_sent = [0] * len(self.last_sent)
            replayed = list(self.last_sent)
        response = Message(
            self.roles[layouts.LOGIN_RESPONSE],
            {
                "LoginResponseStatus": "A",
                "LoginResponseText": "Accepted",
                "NoUnspecifiedUnitReplay": wanted.no_unspecified_unit_replay,
                "LastReceivedSequenceNumber": self.last_received,
            },
            units=self._units(),
            param_groups=request.param_groups,
        )
        self.login = Login(encode(response), return_bitfields, replayed, now_ns, restarts)
        return self.login

    def _check_identity(self, request: Message) -> None:
        mine = self.credentials
        password_fits = hmac.compare_digest(request.text("Password").encode(), mine.password.encode())
        sub_id = request.text("SessionSubID") or request.text("SessionSubId")
        if (request.text("Username") or request.text("SessionId")) != mine.username or not password_fits:
            raise self._refusal("N", "wrong username or password", _padding(request))
        if sub_id != mine.session_sub_id:
            raise self._refusal("S", f"this port has no session {sub_id!a}", _padding(request))
        if self.disabled:
            raise self._refusal("D", "the session is disabled")
        if self.login is not None:
            raise self._refusal("B", "the session is already connected")

    def _wanted(self, request: Message) -> UnitSequences:
        sequences = [group for group in request.param_groups if isinstance(group, UnitSequences)]
        if len(sequences) > 1:
            raise self._refusal("M", "more than one unit sequences group")
        return sequences[0] if sequences else UnitSequences(0, [])

    def _replay_start(self, wanted: UnitSequences) -> list[int]:
        if wanted.no_unspecified_unit_replay > 1:
            raise self._refusal("M", "NoUnspecifiedUnitReplay must be binary 0 or 1")
        start = list(self.last_sent) if wanted.no_unspecified_unit_replay else [0] * len(self.last_sent)
        for unit, sequence in wanted.units:
            if not 1 <= unit < len(start):
                raise self._refusal("I", f"no unit {unit}: the units are 1 to {len(start) - 1}")
            if sequence > self.last_sent[unit]:
                raise self._refusal("Q", f"unit {unit} is at {self.last_sent[unit]}, not {sequence}")
            start[unit] = sequence
        return start

    def _return_bitfields(self, request: Message) -> dict[int, bytes]:
        chosen = {}
        for group in request.param_groups:
            if not isinstance(group, ReturnBitfields):
                continue
            layout = self.market.get(group.message_type)
            if layout is None or layout.to_exchange:
                # Clients list types that only other Cboe markets send.
                row = (f"type 0x{group.message_type:02X}", "out", "")
                layout = Layout(layouts.VERSION, group.message_type, 0, row, "", {})
            try:
                layout.chosen(group.bitfields)
            except BitNotAllowedError as error:
                raise self._refusal("F", str(error)) from None
            if "bitfields" in layout.tail:
                chosen[layout.type] = group.bitfields
        return chosen

    def _refusal(self, status: str, cause: str, hint: str = "") -> LoginRefusedError:
        response = Message(self.roles[layouts.LOGIN_RESPONSE], units=self._units_in_refusal(status))
        response.fields = {"LoginResponseStatus": status, "LoginResponseText": fit_text(cause)}
        return LoginRefusedError(status, cause + hint, encode(response))

    def _units_in_refusal(self, status: str) -> list[tuple[int, int]]:
        return []

    def _units(self) -> list[tuple[int, int]]:
        return list(enumerate(self.last_sent))[1:]

    def count_received(self, frame: bytes) -> None:
        """Takes the number of an application message. Zero is never checked or kept."""
        self._count(frame[6] | frame[7] << 8 | frame[8] << 16 | frame[9] << 24)

    def _count(self, sequence: int) -> None:
        if sequence > self.last_received:
            self.last_received = sequence
        elif sequence:
            raise MalformedError(f"sequence number {sequence} is not above {self.last_received}")

    def next_sequence(self, unit: int) -> int:
        sequence = self.last_sent[unit] + 1
        self.last_sent[unit] = sequence
        return sequence

    def next_replay(self, login: Login) -> tuple[int, int, int] | None:
        """The unit, first and last number of the next run to resend; None once the client has everything.

        Reports numbered during a replay must be held back. They come up here, in their turn.
        """
        for unit, last_sent in self._units():
            have = login.replayed[unit]
            if have < last_sent:
                login.replayed[unit] = last_sent
                return unit, have + 1, last_sent
        login.replaying = False
        return None

    def bare(self, role: int) -> bytes:
        """A message that is only a header."""
        return encode(Message(self.roles[role]))

    def echo(self, heartbeat: bytes) -> bytes:
        """The answer to a Client Heartbeat, if it asks for one."""
        layout = self.roles[layouts.SERVER_HEARTBEAT]
        _, _, _, unit, sequence = layout.version.header.unpack_from(heartbeat)
        return encode(Message(layout, unit=unit, sequence=sequence)) if unit == _ECHO_UNIT else b""

    def logout(self, reason: str, cause: str, *, logged_in: bool) -> bytes:
        """A client that has not logged in learns nothing of the session's numbers."""
        message = Message(self.roles[layouts.LOGOUT], {"LogoutReason": reason, "LogoutReasonText": fit_text(cause)})
        if logged_in:
            message.fields["LastReceivedSequenceNumber"] = self.last_received
            message.units = [(unit, sequence) for unit, sequence in self._units() if sequence]
        return encode(message)
