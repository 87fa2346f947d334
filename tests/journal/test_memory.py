from gateway.journal.rows import Sent
from gateway.journal.store import MemoryJournal
from tests.journal.test_disk import record


def test_a_busy_stream_forgets_its_oldest_messages_and_no_other_streams():
    journal, message = MemoryJournal(), bytes(20 << 20)
    journal.append(record(0, sent=[Sent("quiet", 1, 1, b"kept")]), lambda: None)
    for number in range(1, 6):
        journal.append(record(number, sent=[Sent("busy", number, number, message)]), lambda: None)
    assert [block[0] for block in journal.sent("busy", 1)] == [3, 4, 5]
    assert list(journal.sent("quiet", 1)) == [(1, 1, b"kept")]
