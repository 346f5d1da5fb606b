"""The sizes past which input is refused. docs/data.md lists them."""

from epicordon.base.errors import EpicordonError

FILE_BYTES = 8 * 10**9
MARKUP_BYTES = 2 * 10**9
"""For workbooks and graph formats, whose parsers need many times the file's size."""
COLUMNS = 20_000
ROWS = 2 * 10**8
CELLS = 2 * 10**9
SHEET_CELLS = 10**8
EXPANSION = 250
"""The most that compressed data may grow, once it is past `FREE_EXPANSION_BYTES`."""
FREE_EXPANSION_BYTES = 5 * 10**8
NESTING = 3


def refuse_past(limit: int, size: int, unit: str) -> None:
    """Stop if `size` is over the limit."""
    if size > limit:
        raise EpicordonError(
            f"it holds at least {size:,} {unit}, and the limit is {limit:,}. Keep only the rows "
            "and columns that you need, sum the repeated rows, and save the result as CSV."
        )
