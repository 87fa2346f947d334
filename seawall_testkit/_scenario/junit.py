"""Outcomes as JUnit XML: a suite for each file and a case for each scenario."""

import itertools
import re
from xml.etree import ElementTree

from seawall_testkit._scenario.runner import Outcome

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(outcomes: list[Outcome]) -> bytes:
    root = ElementTree.Element("testsuites", _totals("seawall", outcomes))
    for path, group in itertools.groupby(outcomes, lambda outcome: outcome.scenario.path):
        of_file = list(group)
        suite = ElementTree.SubElement(root, "testsuite", _totals(str(path), of_file))
        for outcome in of_file:
            scenario = outcome.scenario
            case = ElementTree.SubElement(suite, "testcase", name=scenario.title, classname=path.stem)
            case.attrib |= {"file": str(path), "line": str(scenario.line), "time": f"{outcome.seconds:.3f}"}
            if outcome.failure:
                failure = ElementTree.SubElement(case, "failure", message=outcome.failure.partition("\n")[0])
                failure.text = outcome.failure
                ElementTree.SubElement(case, "system-out").text = outcome.transcript
    ElementTree.indent(root)
    text = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'.encode()


def _totals(name: str, outcomes: list[Outcome]) -> dict[str, str]:
    return {
        "name": name,
        "tests": str(len(outcomes)),
        "failures": str(sum(bool(outcome.failure) for outcome in outcomes)),
        "errors": "0",
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
