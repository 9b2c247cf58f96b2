"""Decodes a text file into blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from ...solar.errors import HeliofitError
from .. import agencies
from ..options import NoTableError

UNDECODED = "\N{REPLACEMENT CHARACTER}"
ENCODING_ADVICE = (
    "The file is not in UTF-8 or a Western code page. Name its encoding with --encoding, "
    "such as cp1250, cp1251, cp932, cp949 or gbk."
)
LONGEST_RECORD = 20  # lines that one quoted cell may span

_LONGEST_LINE = 1_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Python hands over a byte that is not UTF-8 as a lone surrogate.
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_AS_UNKNOWN = dict.fromkeys(_AS_WESTERN, UNDECODED)
_STRAY = re.compile("[\udc80-\udcff]")
# Such bytes are no Western text if they come four in a row, make a word by themselves, are unused
# or rare in Windows-1252, pair up as in East Asian code pages, or put a symbol before a letter.
_NOT_WESTERN = re.compile(
    "[\udc80-\udcff]{4}"
    "|(?<![A-Za-z\udc80-\udcff])[\udcc0-\udcff]{2,3}(?![A-Za-z])"
    "|[\udc81-\udc83\udc86-\udc89\udc8b\udc8d\udc8f\udc90\udc98\udc9b\udc9d]"
    "|[\udc8a-\udc9f][\udc80-\udcbf]"
    "|[\udc9f\udca3\udca5\udcaf\udcb3\udcb9\udcbe\udcbf][A-Za-z\udcc0-\udcff]"
)


def encoding_of(path: Path, given: str | None) -> str:
    """Return the encoding that a file shows or the user names, or else UTF-8."""
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if given:
        return given
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) and start.count(0) < 0.6 * len(start):
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 0.05 * len(start):
        raise NoTableError("It is not text, a workbook, Parquet or JSON. Save it as one of those.")
    return agencies.encoding(start) or "utf-8"


def mended(text: str) -> tuple[str, bool]:
    """Return the text with stray bytes read as Windows-1252 if they fit it, and whether they do."""
    if text.isascii() or not _STRAY.search(text):
        return text, False
    western = not any(_NOT_WESTERN.match(text, stray.start()) for stray in _STRAY.finditer(text))
    letters = _AS_WESTERN if western else _AS_UNKNOWN
    return _STRAY.sub(lambda found: letters[ord(found[0])], text), western


def blocks(path: Path, encoding: str, size: int) -> Iterator[str]:
    """Yield about `size` characters at a time, with every kind of line end as a line feed."""
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    with path.open(encoding=encoding, errors=errors) as file:
        while block := file.read(size):
            rest = file.readline(_LONGEST_LINE)
            if len(rest) == _LONGEST_LINE:
                raise HeliofitError(
                    f"It has a line longer than the limit of {_LONGEST_LINE:,} characters, "
                    "so it is no table, or has far too many columns."
                )
            block += rest
            open_quote = '"' in block and block.count('"') % 2
            for _ in range(LONGEST_RECORD if open_quote else 0):
                block += (rest := file.readline(_LONGEST_LINE))
                if rest.count('"') % 2:
                    break
            yield block.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
