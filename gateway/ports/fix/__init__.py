"""FIX ports. A kind of port is a subclass of `FixPort` that fills in `handlers`, and a line in `_KINDS`."""

from gateway.ports.base import Port
from gateway.ports.fix.drop import DropPort
from gateway.ports.fix.market_data import MarketDataPort
from gateway.ports.fix.orders import OrderPort
from gateway.ports.fix.port import FixPort
from gateway.ports.fix.purges import PurgePort
from gateway.ports.host import Host
from gateway.ports.settings import PortSettings

_KINDS: dict[str, type[FixPort]] = {
    "order": OrderPort,
    "purge": PurgePort,
    "drop": DropPort,
    "market_data": MarketDataPort,
}


def create_fix_port(settings: PortSettings, host: Host) -> Port:
    return _KINDS[settings.kind](settings, host)
