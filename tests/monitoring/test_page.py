"""The manual's table of alerts says what the rules do."""

import re

from tests.monitoring.shipped import DOCKER, rules

PAGE = DOCKER.parent / "docs/monitoring.md"


def test_the_page_lists_every_alert_with_its_severity():
    listed = re.findall(r"^\| `(Seawall\w+)` \| (\w+) \|", PAGE.read_text(), re.MULTILINE)
    assert listed == [(rule["alert"], rule["labels"]["severity"]) for rule in rules()]
