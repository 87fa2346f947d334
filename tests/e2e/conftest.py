from contextlib import closing

import pytest

from tests.e2e.rig import PROTOCOLS, Rig


@pytest.fixture(params=PROTOCOLS)
def rig(seawall, request):
    """The test runs once for each protocol. Its marker names one of the configs in rig.py."""
    with closing(Rig(seawall, request.param)) as rig:
        yield rig


@pytest.fixture
def boe(seawall):
    with closing(Rig(seawall, "boe")) as rig:
        yield rig
