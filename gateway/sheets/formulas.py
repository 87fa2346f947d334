"""An apostrophe keeps a spreadsheet from running text as a formula; reading takes it off again."""

import re

# A spreadsheet set to another delimiter starts a new cell after a semicolon, a tab or a line break.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=[ '"]*[-=+@])"""
_UNGUARDED = re.compile(_CELL_START + _FORMULA)
_GUARDED = re.compile(_CELL_START + "'" + _FORMULA)


def guard(text: str) -> str:
    # Some spreadsheets skip padding before a formula, and the reader drops it anyway.
    return _UNGUARDED.sub(r"\1'", text.strip())


def unguard(text: str) -> str:
    if len(text) > 2 and text.startswith('="') and text.endswith('"'):  # How exports keep leading zeros from Excel.
        return text[2:-1]
    return _GUARDED.sub(r"\1", text) if "'" in text else text
