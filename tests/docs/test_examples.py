"""The examples that a newcomer copies first, run as they are printed."""

import pytest

from seawall_testkit import Venue
from tests.docs.manual import README, ROOT, blocks


def test_the_first_test_of_the_readme_passes(seawall):
    names = {}
    exec(blocks(README, "python")[0], names)
    names["test_a_breach_blocks_the_group"](seawall)


@pytest.mark.seawall(house=True)
def test_the_first_client_fills_and_then_is_blocked(seawall, capsys):
    script = blocks(ROOT / "docs/guide.md", "python")[0]
    exec(script.replace("9001", str(seawall.address("alpha-orders")[1])), {})
    assert capsys.readouterr().out == "['accepted O1', 'filled O1 10 @ 400.01']\n['rejected O2 [f]']\n"


def test_the_small_config_trades():
    (config,) = blocks(ROOT / "docs/configuration.md", "toml")
    with Venue.start(config, house=True) as venue:
        assert venue.client("acme-orders").buy("IBM", 10, "201.00") == ["accepted O1", "filled O1 10 @ 200.01"]


def test_the_depth_feeds_example_passes(seawall):
    names = {}
    exec(blocks(ROOT / "docs/market-data.md", "python")[0], names)
    names["test_a_lost_packet_is_recovered"](seawall)
