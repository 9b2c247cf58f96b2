"""Decodes a text file into blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from ...solar.errors import HeliofitError
from .. import agencies
from ..options import NoTableError
from . import code_pages

UNDECODED = "\N{REPLACEMENT CHARACTER}"
ENCODING_ADVICE = "The file is not in UTF-8, and its code page is unsure: --encoding names it."
LONGEST_RECORD = 20  # lines that one quoted cell may span

_LONGEST_LINE = 1_000_000
_SAMPLE = 1_000_000  # bytes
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


def encoding_of(path: Path, given: str | None) -> str:
    """Return the encoding that a file shows, the user names or its words make sure, or UTF-8."""
    sample = _sample(path)
    start = sample[:4096]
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
    if known := agencies.encoding(start):
        return known
    return (code_pages.sure_of(sample) if _is_foreign(sample) else None) or "utf-8"


def _sample(path: Path) -> bytes:
    """Return a file's first whole lines, without the NUL bytes that pad some files."""
    with path.open("rb") as file:
        return (file.read(_SAMPLE) + file.readline(_LONGEST_LINE)).rstrip(b"\0")


def _is_foreign(sample: bytes) -> bool:
    """Return whether bytes are neither UTF-8 nor Western text."""
    text = sample.decode(errors="surrogateescape")
    return not text.isascii() and bool(_STRAY.search(text)) and not mended(text)[1]


def likely_encodings(path: Path) -> str:
    """Return a sentence on the encodings that a file may have, or nothing if it was decoded."""
    sample = _sample(path)
    return code_pages.choices(sample) if _is_foreign(sample) else ""


def mended(text: str) -> tuple[str, bool]:
    """Return the text with stray bytes read as Windows-1252 if they fit it, and whether they do."""
    if text.isascii() or not _STRAY.search(text):
        return text, False
    words = {word for word in re.findall("[A-Za-z\udc80-\udcff]+", text) if not word.isascii()}
    western = all(code_pages.is_western(word.translate(_AS_WESTERN)) for word in words)
    letters = _AS_WESTERN if western else _AS_UNKNOWN
    return _STRAY.sub(lambda found: letters[ord(found[0])], text), western


def blocks(path: Path, encoding: str, size: int) -> Iterator[str]:
    """Yield about `size` characters at a time, with every kind of line end as a line feed."""
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    with path.open(encoding=encoding, errors=errors) as file:
        while block := file.read(size):
            rest = file.readline(_LONGEST_LINE)
            if len(rest) == _LONGEST_LINE and not rest.endswith("\0"):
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
