"""The manual's pages, and the parts of them that tests read."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").rglob("*.md"))

_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [code for found, code in _FENCED.findall(page.read_text("utf-8")) if found == language]


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))
