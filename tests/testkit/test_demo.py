from click.testing import CliRunner

from gateway.cli import main
from seawall_testkit import Venue


def test_the_demo_tells_its_whole_story():
    result = CliRunner().invoke(main, ["demo"])
    assert result.exit_code == 0, result.output
    story = ["alert ALFA group 1 50%", "breach ALFA group 1", "$4,500", "rejected A5 [f]", "purged 2", "seawall serve"]
    assert sorted(story, key=result.output.index) == story


def test_the_demo_fails_if_the_venue_does_something_else(seawall, monkeypatch):
    seawall.api.set_state("AAPL", "halted")
    monkeypatch.setattr(Venue, "start", lambda config: Venue(seawall.url, seawall.api.token))
    result = CliRunner().invoke(main, ["demo"])
    assert result.exit_code == 1
    assert "alpha-orders should have been sent ['accepted A1'], but got ['rejected A1 [H]']" in result.stderr
