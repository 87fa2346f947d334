"""A typed handle on the venue's HTTP API. It refuses nothing itself: the venue is the judge."""

from seawall_testkit._api.market_calls import MarketCalls
from seawall_testkit._api.port_calls import PortCalls
from seawall_testkit._api.risk_calls import RiskCalls
from seawall_testkit._api.transport import ApiError

__all__ = ["Api", "ApiError"]


class Api(MarketCalls, RiskCalls, PortCalls):
    """The API as one token sees it."""
