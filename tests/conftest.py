"""Clients of the ports that both samples have. The `seawall` fixture comes from the installed plugin."""

import pytest

pytest_plugins = ["pytester"]


@pytest.fixture
def alpha(seawall):
    return seawall.client("alpha-orders")


@pytest.fixture
def bravo(seawall):
    return seawall.client("bravo-orders")


@pytest.fixture
def alpha_purge(seawall):
    return seawall.client("alpha-purge")
