"""A purge port: Cboe's purge, FIX 4.4's mass cancel, and credit limits."""

from gateway.core.reasons import UNKNOWN_SYMBOL
from gateway.core.refusal import Refusal
from gateway.core.risk.credit import LimitChange
from gateway.core.risk.purge import Purge
from gateway.ports.fix.status import scope_fields
from gateway.ports.fix.trading import TradingPort
from gateway.ports.fix.values import cause, echo, read_money, text_of
from gateway.ports.host import Host
from gateway.ports.instructions import read_mass_cancel
from gateway.ports.settings import PortSettings
from protocol.fix.message import Message
from protocol.fix.wire import optional


class PurgePort(TradingPort):
    def __init__(self, settings: PortSettings, host: Host) -> None:
        super().__init__(settings, host)
        self.handlers.update({b"F": self._purge, b"q": self._mass_cancel, b"UL": self._limit})

    def _purge(self, request: Message) -> None:
        fields, engine = request.fields, self.host.engine
        try:
            if 7700 not in fields:
                raise Refusal(f"purge port {self.name} takes only purges, and MassCancelInst (7700) is missing")
            if 41 in fields:
                raise Refusal("a purge has no OrigClOrdID (41); cancel one order on the port that entered it")
            named = [fields, *[entry.fields for entry in request.groups.get(146, [])]]
            symbols = tuple([self.instructions.symbol(each) for each in named if 55 in each])
            purge = Purge("", symbols, _risk_groups(request))
            letters, request_id = text_of(fields, 7700), text_of(fields, 7695)
            style = read_mass_cancel(purge, letters, text_of(fields, 115), request_id, engine.listings.is_options)
            count = len(engine.purges.purge(self.actor, purge))
        except Refusal as refusal:
            self.refuse_purge(request, refusal)
            return
        self.host.publish()
        if style != "M":
            summary = self.reports.purge_summary(engine.ledger.next_exec_id(), count, self.transact_time())
            self.answer(request, b"8", echo(fields, 7695, 11) + summary)

    def _mass_cancel(self, request: Message) -> None:
        fields, scope = request.fields, request.fields[530]
        try:
            purge = Purge(text_of(fields, 115), self._mass_cancel_symbols(fields), _risk_groups(request))
            result = b"531=%b\x01533=%d\x01" % (scope, len(self.host.engine.purges.purge(self.actor, purge)))
            self.host.publish()
        except Refusal as refusal:
            self.note("purge_refused", refusal.text)
            # MassCancelRejectReason is one character in stock dictionaries, which rules out its own value for "other".
            code = b"0" if scope not in b"127" else scope if refusal.reason == UNKNOWN_SYMBOL else None
            result = b"531=0\x01" + optional(532, code) + cause(refusal.reason, refusal.text)
        body = b"37=NONE\x01%b%b60=%b\x01" % (echo(fields, 11, 530, 55, 311), result, self.transact_time())
        self.answer(request, b"r", body)

    def _mass_cancel_symbols(self, fields: dict[int, bytes]) -> tuple[str, ...]:
        scope = fields[530]
        if scope not in b"127":
            raise Refusal(f"MassCancelRequestType (530) {scope.decode()} is not supported; use 1, 2 or 7")
        if 54 in fields:
            raise Refusal("a mass cancel by Side (54) is not supported")
        if scope == b"7":
            return ()
        symbol = text_of(fields, 311) if scope == b"2" and 311 in fields else self.instructions.symbol(fields)
        if not symbol:
            raise Refusal(f"{self.dialect.name_of(55 if scope == b'1' else 311)} is missing", UNKNOWN_SYMBOL)
        return (symbol,)

    def _limit(self, request: Message) -> None:
        fields, credit = request.fields, self.host.engine.credit
        mpid, group, action = self.mpid_of(request), int(fields.get(7699, b"0")), fields[20004]
        try:
            if action == b"Q":
                scopes = credit.query(self.actor, mpid, group)
            else:
                change = LimitChange(mpid, group, None, None)
                if action == b"S" and 20002 in fields:
                    change.gross = read_money(fields[20002], "GrossLimit (20002)")
                if action == b"S" and 20003 in fields:
                    change.net = read_money(fields[20003], "NetLimit (20003)")
                scopes = [credit.set_limits(self.actor, change)]
        except Refusal as refusal:
            self.refuse_risk(request, refusal)
            return
        for scope in scopes:
            self.answer_risk(request, b"A", scope_fields(scope))
        self.host.publish()


def _risk_groups(request: Message) -> tuple[int, ...]:
    """A group named without the counter counts too: overlooking it would widen the purge to every order."""
    named = [request.fields, *[entry.fields for entry in request.groups.get(7698, [])]]
    return tuple([int(fields[7699]) for fields in named if 7699 in fields])
