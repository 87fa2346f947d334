"""The files under docker/, and the tools that read them."""

import shutil
from pathlib import Path

import pytest
import yaml

DOCKER = Path(__file__).parents[2] / "docker"
PROMETHEUS_CONFIG = DOCKER / "prometheus/prometheus.yml"
ALERTS = DOCKER / "prometheus/alerts.yml"


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not on PATH; Debian's prometheus has it")


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def rules():
    return [rule for group in read_yaml(ALERTS)["groups"] for rule in group["rules"]]
