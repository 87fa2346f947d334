"""Makes the right kind of port for its settings."""

from gateway.ports.base import Port
from gateway.ports.host import Host
from gateway.ports.settings import PortSettings


def create_port(settings: PortSettings, host: Host) -> Port:
    # A protocol's tables are loaded only by a venue that speaks it.
    if settings.protocol == "boe":
        from gateway.ports.boe import create_boe_port

        return create_boe_port(settings, host)
    from gateway.ports.fix import create_fix_port

    return create_fix_port(settings, host)
