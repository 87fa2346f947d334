"""Everything that the routes share for as long as the venue runs."""

from collections.abc import Callable

from gateway.control.feed import Feeds
from gateway.control.history import History
from gateway.control.standing import Standing
from gateway.control.tokens import Keyring
from gateway.control.venue import Venue


class Desk:
    def __init__(
        self, venue: Venue, comp_id: str, keyring: Keyring, metrics: Callable[[], bytes], scrapers: Keyring | None
    ) -> None:
        """Without `scrapers`, anyone may read the metrics."""
        self.venue = venue
        self.comp_id = comp_id
        self.keyring = keyring
        self.metrics = metrics
        self.scrapers = scrapers
        self.standing: Callable[[], Standing] | None = None  # For a journal in NATS.
        self.feeds = Feeds(venue)
        self.history = History(venue)

    def close(self) -> None:
        self.feeds.close()
        self.history.close()
