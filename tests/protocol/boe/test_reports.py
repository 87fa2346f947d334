import pytest
from hypothesis import given

from protocol.boe import layouts as m
from protocol.boe.codec import Message, decode, encode
from protocol.boe.layouts import EQUITIES, MARKETS
from protocol.boe.reports import NO_SERIES, Renderer, make_record, series_part, split_records, trade_part
from tests.protocol.boe.strategies import any_bitfields, any_message, any_values, quick, seeds
from tests.protocol.boe.vectors import EXECUTION, NEW_ORDER, PRICE_15, TIME, TIME_NS, chars

ORDER = {
    "TransactionTime": TIME_NS, "ClOrdID": "A1", "OrderID": 77, "OrigClOrdID": "A0", "Side": "1",
    "ClearingFirm": "ALFA", "OrderQty": 100, "Price": 150_000, "MaxFloor": 10, "LeavesQty": 60, "DisplayPrice": 149_900,
    "WorkingPrice": 149_950, "BaseLiquidityIndicator": "A", "CancelReason": "U", "Subreason": "B",
}  # fmt: skip
SERIES = {"Symbol": "00000a", "MaturityDate": 20270115, "StrikePrice": 500_000, "PutOrCall": "1"}
TRADE = {
    "ExecID": 5, "LastShares": 40, "LastPx": 150_000, "CumQty": 40, "AvgPx": 150_001, "ContraBroker": "BYXX",
    "ContraTrader": "BRVO", "TradeDate": 20270104, "OrigTime": 3,
}  # fmt: skip

# What version 1 puts on disk. It must never change.
STORED_EXECUTION = (
    bytes.fromhex("01 cf00 2c 02 03000000" + TIME) + chars("A1", 20)
    + bytes.fromhex("4d00000000000000") + chars("A0", 20)
    + b"1ALFA" + bytes.fromhex("64000000" + PRICE_15 + "0a000000 3c000000 8c49020000000000 be49020000000000") + b"AUB"
    + bytes(19)
    + bytes.fromhex("0500000000000000 28000000" + PRICE_15 + "28000000 f149020000000000") + b"BYXXBRVO"
    + bytes.fromhex("184c3501 0300000000000000")
    + NEW_ORDER[35:]
)  # fmt: skip


def raw(fields):
    return [value.encode() if isinstance(value, str) else value for value in fields.values()]


def test_version_1_is_written_and_read_as_it_always_was():
    rest = NO_SERIES + trade_part(*raw(TRADE)) + NEW_ORDER[35:]
    assert make_record(m.ORDER_EXECUTION, 2, 3, *raw(ORDER), rest) == STORED_EXECUTION
    assert list(split_records(STORED_EXECUTION * 2)) == [STORED_EXECUTION] * 2
    assert Renderer(EQUITIES, {m.ORDER_EXECUTION: b"\x01\x01"}).render(STORED_EXECUTION) == EXECUTION


def test_a_record_from_a_later_release_is_refused():
    with pytest.raises(ValueError, match="version 2"):
        list(split_records(b"\x02" + STORED_EXECUTION[1:]))


@pytest.mark.parametrize("name", MARKETS)
@quick
@given(seeds)
def test_any_bitfields_get_the_state_then_the_terms_then_zeros(name, rng):
    market = MARKETS[name]
    for layout in (each for each in market.values() if each.sequenced and not each.to_exchange):
        entered = any_message(rng, market[m.NEW_ORDER])
        if not layout.tail:
            entered.bitfields, entered.fields = b"", {}
        trade = TRADE if layout.type in (m.ORDER_EXECUTION, m.TRADE_CANCEL_OR_CORRECT, m.QUOTE_EXECUTION) else {}
        rest = series_part(*raw(SERIES)) + (trade_part(*raw(trade)) if trade else b"") + encode(entered)[35:]
        record = make_record(layout.type, 2, 3, *raw(ORDER), rest)
        bitfields = any_bitfields(rng, layout) if layout.tail else b""

        message = decode(market, Renderer(market, {layout.type: bitfields}).render(record))

        known = (
            {"OrdType": "2", "TimeInForce": "0", "MultilegReportingType": "1"} | entered.fields | SERIES | ORDER | trade
        )
        known |= {"Symbol": entered.fields.get("Symbol", "00000a")}
        known |= {"QuoteUpdateID": "A1", "RestatementReason": "U", "ExecRefID": 5}
        assert (message.layout, message.unit, message.sequence, message.bitfields) == (layout, 2, 3, bitfields)
        assert message.fields == {field: known.get(field, type(value)()) for field, value in message.fields.items()}


@pytest.mark.parametrize("kind", [m.ORDER_ACKNOWLEDGMENT, m.ORDER_EXECUTION])
@quick
@given(seeds)
def test_one_login_echoes_each_order_of_a_mix_of_short_long_and_repeated_bitfields(kind, rng):
    new_order = EQUITIES[m.NEW_ORDER]
    echoed = ["Symbol", "Account", "MinQty", "RoutingInst", "EchoText", "StopPx", "PreventMatch"]
    renderer = Renderer(EQUITIES, {kind: EQUITIES[kind].bitfields(echoed)})
    mixes = [rng.sample([*echoed, "LocateReqd", "DisplayRange"], count) for count in range(9)]
    for names in rng.choices(mixes, k=40):
        bitfields = new_order.bitfields(names) + bytes(rng.choice([0, 0, 0, 1, 200]))
        entered = Message(new_order, any_values(rng, new_order.chosen(bitfields)), bitfields)
        rest = NO_SERIES + (trade_part(*raw(TRADE)) if kind == m.ORDER_EXECUTION else b"") + encode(entered)[35:]

        fields = decode(EQUITIES, renderer.render(make_record(kind, 2, 3, *raw(ORDER), rest))).fields

        assert [fields[name] for name in echoed] == [entered.fields.get(name, type(fields[name])()) for name in echoed]
        assert (fields["TransactionTime"], fields["ClOrdID"]) == (TIME_NS, "A1")
