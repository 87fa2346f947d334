"""The guide's code, and the manual's examples."""

import re
import shutil
from pathlib import Path

import pytest

from seawall_testkit import sample_config

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "guide"
BOE_EXAMPLE = ROOT / "examples" / "guide_boe"


def blocks(page, *languages):
    text = (ROOT / "docs" / page).read_text()
    return [code for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL) if language in languages]


def test_the_guide_quotes_the_files_as_they_are():
    _, settings, handler, test, _, _ = blocks("guide.md", "ini", "python")
    assert settings == (EXAMPLE / "trader.cfg").read_text()
    assert handler in (EXAMPLE / "trader.py").read_text()
    assert test == (EXAMPLE / "test_trader.py").read_text()


def test_the_settings_file_has_the_port_number_of_the_sample():
    (port,) = (port for port in sample_config()["ports"] if port["name"] == "standard-44")
    assert f"SocketConnectPort={port['port']}\n" in (EXAMPLE / "trader.cfg").read_text()


def test_the_guide_and_the_first_example_of_the_test_kit_page_pass(pytester):
    pytest.importorskip("quickfix")
    shutil.copytree(EXAMPLE, pytester.path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*grown*"))
    pytester.makepyfile(test_page=blocks("testkit.md", "python")[0])
    result = pytester.runpytest_subprocess(timeout=120)
    result.assert_outcomes(passed=2)
    assert result.ret == 0


def test_the_boe_guide_quotes_the_files_and_the_sample_as_they_are():
    *_, handler, test = blocks("guide.md", "python")
    client = (BOE_EXAMPLE / "boe_trader.py").read_text()
    assert (handler in client, test) == (True, (BOE_EXAMPLE / "test_boe_trader.py").read_text())
    (port,) = (port for port in sample_config("options")["ports"] if port["name"] == "alpha-boe3")
    assert f'("127.0.0.1", {port["port"]})' in client
    assert f"`127.0.0.1:{port['port']}`" in (ROOT / "docs" / "guide.md").read_text()


def test_the_boe_guide_and_the_boe_example_of_the_test_kit_page_pass(pytester):
    shutil.copytree(BOE_EXAMPLE, pytester.path, dirs_exist_ok=True)
    pytester.makepyfile(test_page=next(code for code in blocks("testkit.md", "python") if "alpha-boe3" in code))
    pytester.runpytest_subprocess(timeout=120).assert_outcomes(passed=4)
