"""A blocking BOE client. Its requests and its one-line summaries are those of the test kit's FIX client."""

import itertools
import socket
from decimal import Decimal

from protocol.boe import layouts as m
from protocol.boe.codec import Message, ReturnBitfields, UnitSequences, decode, encode
from protocol.boe.framing import Framer

PASSWORD = "open-up"
SEND_TIME = 1_800_000_000 * 10**9
TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4"}
_SUMMARY_NEEDS = {m.ORDER_MODIFIED: "OrigClOrdID"}
_FENCE = "~fence~"


def units(price):
    return int(Decimal(price) * 10_000)


class Reply:
    """It equals its summary, and any dict of fields that it holds."""

    def __init__(self, message):
        self.message = message
        self.fields = message.fields
        self.number = (message.unit, message.sequence)

    def __getitem__(self, name):
        return self.fields[name]

    def __eq__(self, other):
        if isinstance(other, dict):
            return {name: self.fields.get(name) for name in other} == other
        return str(self) == other if isinstance(other, str) else self.message == other.message

    def __repr__(self):
        return repr(str(self)) + (f" ({self.text})" if self.text else "")

    @property
    def text(self):
        return next((value for name, value in self.fields.items() if name.endswith("Text") and name != "EchoText"), "")

    def __str__(self):
        fields, kind = self.fields, self.message.layout.type
        name = fields.get("ClOrdID") or fields.get("QuoteUpdateID")
        reason = next((value for field, value in fields.items() if field.endswith("Reason")), "")
        match kind:
            case m.ORDER_ACKNOWLEDGMENT:
                return f"accepted {name}"
            case m.ORDER_EXECUTION | m.QUOTE_EXECUTION:
                left = f" leaves {fields['LeavesQty']}" if fields["LeavesQty"] else ""
                return f"filled {name} {fields['LastShares']} @ {Decimal(fields['LastPx']) / 10_000:.2f}{left}"
            case m.ORDER_CANCELLED | m.QUOTE_CANCELLED:
                return f"expired {name}" if reason == "X" else f"cancelled {name} [{reason}]"
            case m.ORDER_REJECTED:
                return f"rejected {name} [{reason}]"
            case m.ORDER_MODIFIED:
                return f"replaced {fields.get('OrigClOrdID')} by {name}"
            case m.ORDER_RESTATED | m.QUOTE_RESTATED:
                return f"restated {name} [{reason}]"
            case m.TRADE_CANCEL_OR_CORRECT:
                return f"busted {name}"
            case m.MASS_CANCEL_ACKNOWLEDGMENT:
                return f"purged {fields['CancelledOrderCount']}"
            case m.PURGE_NOTIFICATION:
                return f"notified {fields['CancelledOrderCount']}"
            case m.QUOTE_UPDATE_ACKNOWLEDGMENT if reason == " ":
                return f"quoted {''.join(each['QuoteResult'] for each in self.message.quotes)}"
            case m.RESET_RISK_ACKNOWLEDGMENT:
                return f"reset [{fields['RiskResetResult']}]"
            case m.LOGIN_RESPONSE:
                return f"login [{fields['LoginResponseStatus']}]"
            case m.LOGOUT:
                return f"logout [{reason}]"
        return f"refused [{reason}]" if reason else self.message.layout.name


class BoeClient:
    def __init__(self, venue, port, market):
        """`port` is the port's table in the config."""
        self.venue, self.port, self.market = venue, port, market
        self.options = market is m.OPTIONS
        self.next_out = 1
        self.have = {}
        self.heartbeats = 0
        self._socket = None
        self._ids = itertools.count(1)
        self._prices = {}

    def connect(self):
        self.close()
        self._socket = socket.create_connection(self.venue.address(self.port["name"]), timeout=10)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._framer = Framer(self.market, to_exchange=False)

    def close(self):
        if self._socket:
            self._socket.close()

    def login_request(self, groups=(), **fields):
        identity = {"SessionSubID": "0001", "Username": self.port["username"], "Password": PASSWORD}
        return encode(Message(self.market[m.LOGIN_REQUEST], identity | fields, param_groups=list(groups)))

    def logon(self, returns=_SUMMARY_NEEDS, replay=None):
        """Returns what is replayed: by default, what was missed. `returns` names each type's optional fields."""
        groups = [ReturnBitfields(kind, self.market[kind].bitfields(names.split())) for kind, names in returns.items()]
        self.connect()
        self.send_bytes(self.login_request([replay or UnitSequences(0, list(self.have.items())), *groups]))
        self.response = self.read()
        assert self.response == "login [A]"
        self.next_out = self.response["LastReceivedSequenceNumber"] + 1
        return self.read_until(lambda reply: reply == "ReplayComplete")

    def logout(self):
        self.send_bytes(encode(Message(self.market[m.LOGOUT_REQUEST])))
        return self.wait_closed()

    def disconnect(self):
        self._socket.shutdown(socket.SHUT_WR)
        return self.wait_closed()

    def encode(self, kind, fields, sequence=None, **parts):
        """A field that is None is left out."""
        layout = self.market[kind]
        fields = {name: value for name, value in fields.items() if value is not None}
        bitfields = layout.bitfields(fields.keys() - {each.name for each in layout.fixed})
        if sequence is None:
            sequence, self.next_out = self.next_out, self.next_out + 1
        return encode(Message(layout, fields, bitfields, sequence=sequence, **parts))

    def send_bytes(self, data):
        self._socket.sendall(data)

    def ask(self, kind, fields, **parts):
        self.send_bytes(self.encode(kind, fields, **parts))
        return self.drain()

    def read(self):
        """The next message but for heartbeats, or None once the venue has closed the connection."""
        while True:
            while (frame := self._framer.next_frame()) is None:
                if not (data := self._socket.recv(1 << 16)):
                    return None
                self._framer.feed(data)
            message = decode(self.market, frame)
            if message.unit:
                self.have[message.unit] = message.sequence
            if message.layout.type != m.SERVER_HEARTBEAT:
                return Reply(message)
            self.heartbeats += 1

    def read_until(self, is_end):
        replies = []
        while (reply := self.read()) is None or not is_end(reply):
            assert reply is not None, f"the venue closed the connection after {replies}"
            replies.append(reply)
        return replies

    def wait_closed(self):
        replies = []
        while reply := self.read():
            replies.append(reply)
        return replies

    def drain(self):
        """BOE has no test request, so this sends what the port's kind never takes, and reads up to the refusal."""
        if self.port["kind"] == "purge":
            self.send_bytes(self.encode(m.CANCEL_ORDER, {"OrigClOrdID": _FENCE}, sequence=0))
            return self.read_until(lambda reply: reply == {"ClOrdID": _FENCE})
        self.send_bytes(self.encode(m.PURGE_ORDERS, {}, sequence=0))
        return self.read_until(lambda reply: reply.message.layout.type == m.PURGE_REJECTED)

    def order(self, side, symbol, quantity, price=None, *, id=None, mpid=None, risk_group=None, **more):
        """The fields of a New Order. `more` holds `time_in_force`, and any field by its name."""
        id = id or f"O{next(self._ids)}"
        self._prices[id] = price
        fields = {"ClOrdID": id, "Side": side, "OrderQty": quantity, "Symbol": symbol, "ClearingFirm": mpid}
        fields |= {"Price": units(price)} if price else {"OrdType": "1"}
        fields |= {"Capacity": "F", "CustomGroupID": risk_group} if self.options else {"Capacity": "P"}
        fields |= {} if self.options else {"RiskGroupID": risk_group}
        return fields | {"TimeInForce": TIMES_IN_FORCE.get(more.pop("time_in_force", None))} | more

    def buy(self, *terms, **options):
        return self.ask(m.NEW_ORDER, self.order("1", *terms, **options))

    def sell(self, *terms, **options):
        return self.ask(m.NEW_ORDER, self.order("2", *terms, **options))

    def cancel(self, id, **fields):
        return self.ask(m.CANCEL_ORDER, {"OrigClOrdID": id} | self._send_time() | fields)

    def replace(self, id, quantity, price=None, *, new_id, **fields):
        price = price or self._prices[id]
        self._prices[new_id] = price
        terms = {"ClOrdID": new_id, "OrigClOrdID": id, "OrderQty": quantity, "Price": units(price)}
        return self.ask(m.MODIFY_ORDER, terms | fields)

    def purge(self, mpid=None, *, symbols=(), risk_groups=(), lock=False, **fields):
        (symbol,) = symbols or [None]
        instruction = ("F" if mpid else "A") + "B" + ("L" if lock else "N")
        scope = {"ClearingFirm": mpid, "RiskRoot" if self.options else "Symbol": symbol}
        fields = {"MassCancelInst": instruction, "MassCancelID": "P1"} | scope | self._send_time() | fields
        self.send_bytes(self.encode(m.PURGE_ORDERS, fields, risk_groups=list(risk_groups)))
        # On an order port, this refusal must not be taken for the one that ends a drain.
        return ([] if self.port["kind"] == "purge" else [self.read()]) + self.drain()

    def _send_time(self):
        return {"SendTime": SEND_TIME} if self.options else {}
