"""Turn a text file, however it was saved, into UTF-8 with plain line ends."""

import codecs
import re

from epicordon.base.errors import EpicordonError
from epicordon.base.wording import excerpt
from epicordon.ingest.faults import RowError
from epicordon.ingest.summary import Summary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]")


def opening_text(opening: bytes) -> str:
    """The start of a file, decoded well enough to tell its format."""
    return opening.decode(marked_encoding(opening) or "latin-1", "replace").lstrip("\ufeff")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > 0.5 * len(odd) > 5 * even.count(0):
        return "utf-16-le"
    if even.count(0) > 0.5 * len(even) > 5 * odd.count(0):
        return "utf-16-be"
    return None


def as_utf8(data: bytes, encoding: str | None, summary: Summary) -> bytes:
    """The text in UTF-8, without byte-order marks, and with every line ending in a line feed."""
    encoding = marked_encoding(data) or encoding
    if encoding is not None:
        data = _recode(data, encoding)
        summary.note("encoding", f"Read the text as {encoding}.")
    elif not data.isascii():
        data = _recode_unmarked(data, summary)
    if b"\0" in data:
        raise EpicordonError(
            "this is not text, nor any other format that can be read, or it is damaged. Save it "
            "as CSV. `epicordon plugins` lists the formats."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Files that were joined end to end keep a mark at each joint.
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    return data.removesuffix(b"\x1a")


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        raise RowError(
            f"line {line}: the text is not valid {encoding}. Name the file's own encoding, as in "
            "`encoding: cp1250`, or save it again as UTF-8."
        ) from None


def _recode_unmarked(data: bytes, summary: Summary) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        first = error.start
    else:
        return data
    if b"\0" in data:
        return data
    line = data.count(b"\n", 0, first) + 1
    # Read as one code page, such a file would spell the same id in two ways.
    if _UTF8_LETTER.search(data):
        raise RowError(
            f"line {line}: this line is not UTF-8, though other text in the file seems to be. Save "
            "the whole file as UTF-8, or name its encoding, as in `encoding: cp1251`."
        )
    recoded = _recode(data, "cp1252")
    example = data[max(first - 20, data.rfind(b"\n", 0, first) + 1) : first + 20].splitlines()[0]
    summary.warn(
        "encoding",
        f"The text is not UTF-8, so it was read as cp1252 (Western Windows). Line {line} then has "
        f"{excerpt(example.decode('cp1252'))}. If that is wrong, set `encoding`.",
    )
    return recoded
