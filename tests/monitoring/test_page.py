"""The manual's tables say what the venue and the rules do."""

import re

from prometheus_client.parser import text_string_to_metric_families

from tests.monitoring.shipped import DOCKER, rules

PAGE = DOCKER.parent / "docs/monitoring.md"


def metric_rows(scrape):
    for family in text_string_to_metric_families(scrape):
        name = family.name.removeprefix("seawall_") + ("_total" if family.type == "counter" else "")
        labels = ", ".join(f"`{label}`" for label in sorted(family.samples[0].labels))
        if not name.startswith("process_"):
            yield f"| `{name}` | {labels} | {family.documentation} |"


def test_the_page_lists_every_metric_with_its_labels_and_help(seawall):
    listed = re.findall(r"^\| `[a-z_]+` \|.*", PAGE.read_text(), re.MULTILINE)
    assert listed == list(metric_rows(seawall.api.request("GET", "/metrics")))


def test_the_page_lists_every_alert_with_its_severity():
    listed = re.findall(r"^\| `(Seawall\w+)` \| (\w+) \|", PAGE.read_text(), re.MULTILINE)
    assert listed == [(rule["alert"], rule["labels"]["severity"]) for rule in rules()]
