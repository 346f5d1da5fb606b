"""Text that a spreadsheet will show, and not run as a formula."""

import re

# Where the decimal mark is a comma, a spreadsheet starts a new cell at a semicolon too.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=\s*[-=+@'＝＋－＠])|^(?=[\t\r])")


def defused(text: str) -> str:
    """The text, with an apostrophe before whatever could start a formula.

    A leading apostrophe gets one too, so that two different ids never come out the same.
    """
    return _FORMULA_START.sub(r"\1'", text)
