"""Tells the code page of text that is not UTF-8, or says that it is unsure.

A table holds few words, and most code pages make letters of any byte. So Western text is known by
its spelling, and charset-normalizer is believed only where it has enough text and no close second.
"""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

_USUAL = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258",
    "cp874", "cp932", "cp949", "gb18030", "big5", "euc_jp", "koi8_r", "cp866", "cp850",
    "iso8859_2", "mac_roman",
)  # fmt: skip
_ENOUGH_BYTES = 24
_MOST_CHAOS, _LEAD = 0.1, 0.1
_MOST_WORDS, _OFFERED = 2000, 6

_LETTER = "a-zß-öø-ÿœšž"
_VOWEL = "aeiouà-åè-ïò-öù-ü"
# What letters of other code pages look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    "|".join(
        (
            r"[^\x00-\x7f]{4}|^[à-ÿ]{2,3}$",  # other scripts
            "[�‚ƒ†‡ˆ‹˜›¤¦¨¬¯¸]",
            f"[{_LETTER}][„…‰¡-£¥§©«®¶»¼-¿×÷][{_LETTER}]|[£¥¼-¾][{_LETTER}]",
            f"[°±²³¹][{_LETTER}]{{2}}(?<!°[a-z]{{2}})|[{_LETTER}]{{3}}(?<!.[ck]m)(?<!wm.)[³¹±]",
            f"[ºª](?![cf]$)[{_LETTER}]|[{_LETTER}]{{4}}[ºª]",
            "[ðþý]",  # Turkish, Romanian and Czech as often as Icelandic
            f"[ìòù][{_LETTER}]|è[{_VOWEL}]|[{_VOWEL}]è$|^èe|[^{_VOWEL}]è[kn]|ø[eiaáíéì]",  # Czech
            "õ(?!e)|ã(?![oeis]|$)|û(?![tlrnmc]|$)",  # Hungarian and Romanian
            "î(?![lmnt])|â([js]|$)",  # Latvian
            f"ñ(?![{_VOWEL}])|œ(?![ui]|$)|[{_VOWEL}]æ|ê[bdkp]",  # Polish and Croatian
        )
    )
)
_CAPITAL_WITHIN = re.compile("[a-z][À-ÖØ-ÞŠŽŒŸ]|[A-Za-z][À-ÖØ-ÞŠŽŒŸ][a-z]")


def is_western(word: str) -> bool:
    """Return whether a word, read as Windows-1252, is spelt as Western languages spell."""
    return not (_NOT_WESTERN.search(word.lower()) or _CAPITAL_WITHIN.search(word))


def _words(sample: bytes) -> list[bytes]:
    """Return the distinct cells that are not plain ASCII. Numbers would only blur the evidence."""
    cells = dict.fromkeys(re.split(rb'[,;\t\r\n"\0]', sample))
    return [cell.strip() for cell in cells if not cell.isascii()][:_MOST_WORDS]


def _matches(words: list[bytes]) -> list["CharsetMatch"]:
    from charset_normalizer import from_bytes

    return list(from_bytes(b" ".join(words), cp_isolation=[*_USUAL], preemptive_behaviour=False))


def sure_of(sample: bytes) -> str | None:
    """Return the code page of a file's first bytes, if they leave no doubt."""
    words = _words(sample)
    if sum(byte > 127 for word in words for byte in word) < _ENOUGH_BYTES:
        return None
    matches = _matches(words)
    if not matches or matches[0].chaos > _MOST_CHAOS or matches[0].coherence < _LEAD:
        return None
    best, *others = matches
    close = (
        other.chaos < best.chaos + _LEAD and other.coherence > best.coherence - _LEAD
        for other in others
    )
    return None if any(close) else best.encoding


def choices(sample: bytes) -> str:
    """Return a sentence that spells a word of the file in each of its likeliest code pages."""
    words = _words(sample)
    word = max(words, key=lambda cell: (len(cell) < 40, len({b for b in cell if b > 127})))
    spellings: dict[str, str] = {}
    for encoding in (*(match.encoding for match in _matches(words)), *_USUAL):
        text = word.decode(encoding, "replace")
        if text.isprintable() and "\N{REPLACEMENT CHARACTER}" not in text:
            spellings.setdefault(text[:40], encoding)
    shown = [f"{text!r} with --encoding {name}" for text, name in spellings.items()][:_OFFERED]
    return f"Choose the one that spells this rightly: {', '.join(shown)}." if shown else ""
