"""Ports and feeds, and the trouble that the operator causes on them."""

from typing import Literal

from seawall_testkit._api.records import Faults, Feed, FeedFaults, Port
from seawall_testkit._api.transport import Transport, route_to

Fault = Literal[
    "delay", "withhold", "duplicate", "garble", "disconnect", "silence", "sequence", "reject", "fill_before_cancel"
]


class PortCalls(Transport):
    def ports(self) -> dict[str, Port]:
        return {port.name: port for port in self._get(list[Port], "/ports")}

    def port(self, name: str) -> Port:
        return self._get(Port, route_to("ports", name))

    def download_messages(self, port: str, *, order: str | None = None) -> bytes:
        """The port's messages since the reset, or one order's, as a pcap file."""
        return bytes(self.request("GET", route_to("ports", port, "messages.pcap"), order=order))

    def add_fault(self, port: str, fault: Fault, **settings: int | str) -> None:
        """For example `add_fault("alpha-orders", "withhold", count=2)`."""
        self.request("POST", route_to("ports", port, "faults"), {"fault": fault, **settings})

    def faults(self, port: str) -> Faults:
        return self._get(Faults, route_to("ports", port, "faults"))

    def clear_faults(self, port: str) -> None:
        self.request("DELETE", route_to("ports", port, "faults"))

    def log_out(self, port: str) -> None:
        """Has the venue log that port's client out."""
        self.request("POST", route_to("ports", port, "logout"))

    def send_test_request(
        self, port: str, id: str, fault: Literal["withhold", "duplicate", "garble"] | None = None
    ) -> None:
        self.request("POST", route_to("ports", port, "test-request"), {"id": id, "fault": fault})

    def send_resend_request(self, port: str, first: int, last: int | None = None) -> None:
        self.request("POST", route_to("ports", port, "resend-request"), {"first": first, "last": last})

    def feeds(self) -> dict[str, Feed]:
        return {feed.name: feed for feed in self._get(list[Feed], "/feeds")}

    def add_feed_fault(self, feed: str, fault: Literal["withhold", "duplicate", "reorder"], *, count: int = 1) -> None:
        """It acts on so many of a depth feed's next packets."""
        self.request("POST", route_to("feeds", feed, "faults"), {"fault": fault, "count": count})

    def feed_faults(self, feed: str) -> FeedFaults:
        return self._get(FeedFaults, route_to("feeds", feed, "faults"))

    def clear_feed_faults(self, feed: str) -> None:
        self.request("DELETE", route_to("feeds", feed, "faults"))
