"""The alert rules, on made-up series."""

import subprocess
from pathlib import Path

import pytest

from tests.monitoring.shipped import PROMETHEUS_CONFIG, needs, read_yaml, rules

CASES = Path(__file__).with_name("alert_cases.yml")


@needs("promtool")
@pytest.mark.parametrize(
    "command", [("check", "config", PROMETHEUS_CONFIG), ("test", "rules", CASES)], ids=["config", "rules"]
)
def test_promtool_passes(command):
    checked = subprocess.run(["promtool", *command], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_every_alert_has_a_case_in_which_it_fires():
    cases = [case for test in read_yaml(CASES)["tests"] for case in test["alert_rule_test"]]
    assert {case["alertname"] for case in cases if case.get("exp_alerts")} == {rule["alert"] for rule in rules()}
