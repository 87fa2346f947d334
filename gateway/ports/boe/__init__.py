"""Order, quoting and purge ports that speak Cboe BOE version 2."""

from gateway.ports.base import Port
from gateway.ports.boe.port import BoePort
from gateway.ports.host import Host
from gateway.ports.settings import PortSettings


def create_boe_port(settings: PortSettings, host: Host) -> Port:
    return BoePort(settings, host)
