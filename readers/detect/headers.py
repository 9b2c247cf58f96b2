"""Recognises a column by its header, whatever the order, case and spelling of its words.

A header counts only as a whole, so `rain_duration` is not rain. Gusts, maxima and vector means are
not the mean wind speed.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from ...solar.variables import FRACTION, RADIATION
from ..parse import units
from ..parse.units import Unit
from . import vocabulary

PERIOD_ROLES = ("date", "time", "year", "month", "day", "day_of_year", "hour", "minute")
POSITION = ("latitude", "longitude", "altitude")
PLACE_ROLES = ("name", *POSITION, "climate", "network", "utc_offset", "wind_height")
LONG_ROLES = ("element", "value", "unit")
"""The columns of a long table: what was measured, how much, and in which unit."""
ROLES = tuple(vocabulary.ALIASES)

_TWINS = {"sunshine": (FRACTION, RADIATION)}
_NO_UNIT = re.compile(
    rf"{vocabulary.OTHER_THINGS.pattern}|\b(dur\w+|dauer|rate|days|flag|qc|quality|count|std|sd"
    r"|standard deviation|range|anomal\w+|normals?|estimat\w+|model\w*|satell?it\w+|forecast)\b"
)
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_CODED_EXTREME = re.compile(r"^T(?:(MA?X)|MI?N)(?:_\w+)?$", re.I)
_HEIGHT = re.compile(r"(at )?\d+([.,]\d+)? ?m")
_TRAILING = re.compile(r"(.+)[ _](avg|tot|max|min)", re.I)
_BREAK = re.compile(r"[\s_,;:/(\[{.\-]+|(?=[%°])")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?([+-]\d\d?(?::?\d\d)?)?", re.I)


def folded(text: str) -> str:
    """Return the text in lower case, without accents."""
    parts = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Return only the letters and digits of a header."""
    return re.sub(r"[\W_]", "", folded(text))


def _words(text: str) -> tuple[str, ...]:
    found = re.findall(r"[^\W_]+|[%°]", re.sub(r"\b[dl]['’]", "", folded(text)))
    return tuple(sorted(filter(None, (vocabulary.SYNONYMS.get(word, word) for word in found))))


_KNOWN = {
    _words(f"{alias} {extra}"): (role, rank)
    for role, aliases in vocabulary.ALIASES.items()
    for rank, alias in reversed(list(enumerate(aliases.split(", "))))
    for extra in ("", *vocabulary.OPTIONAL.get(role, ()))
}
_WITH_A_UNIT = _KNOWN | {(word,): ("sunshine", 99) for word in vocabulary.BY_UNIT}


@dataclass(frozen=True)
class Meaning:
    """What a header says that its column holds."""

    role: str
    rank: int
    unit: Unit | None = None
    unknown_unit: str = ""
    remark: str = ""
    """What stands in the brackets of a header that states no known unit."""


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    """Return what a header names as a whole. To contain a known word is not enough."""
    if len(header) > 200:
        return None
    spaced = parted(header)
    # Loggers put the unit before the statistic, as in `Rain_mm_Tot`.
    turned = _TRAILING.sub(r"\2 \1", spaced) if _TRAILING.fullmatch(spaced) else spaced
    return _recognise(header) or _recognise(spaced) or _recognise(turned)


def parted(header: str) -> str:
    """Return a header with blanks between words that it runs together, as `MaxTemp` does."""
    return re.sub(
        r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)|(?<=^Slr)(?=k?W|[Mk]J)|(?<=^AirT)(?=[CF])", " ", header
    )


def _recognise(header: str) -> Meaning | None:
    if known := _KNOWN.get(_words(header)):
        return Meaning(*known)
    for gap in reversed(list(_BREAK.finditer(header))):
        known = _WITH_A_UNIT.get(_words(header[: gap.start()]))
        numbered = header[gap.end() :].isdecimal()  # a sensor's or a day's number is no unit
        if (
            known
            and not numbered
            and (meaning := with_unit(Meaning(*known), header[gap.end() :])).unit
        ):
            return meaning
    if (known := _KNOWN.get(_words(_ZONE.sub("", header)))) and known[0] in PERIOD_ROLES:
        return Meaning(*known)
    if re.fullmatch(r"hours of (bright )?sun(shine)?", folded(header).replace("_", " ")):
        return Meaning("sunshine", 1, units.default("sunshine"))
    return _with_brackets(header)


def _with_brackets(header: str) -> Meaning | None:
    """Return the meaning of a header whose brackets hold more than a known unit.

    What stands in them is a remark if the unit is stated elsewhere, or if it is in plain words.
    """
    texts = [text.strip() for text in _BRACKETED.findall(header)]
    named = recognise(" ".join(_BRACKETED.sub(" ", header).split())) if texts else None
    if named is None or not units.choices(named.role):
        return named
    for text in texts:
        words = re.sub(r"[\W_]+", " ", folded(text))
        stated = with_unit(named, text)
        if stated.unit and not stated.unknown_unit:
            named = stated
        elif _NO_UNIT.search(words):
            return None
        elif (extreme := extreme_in(words)) and not named.role.endswith(extreme):
            variable = recognise(f"{named.role.removesuffix('_mean')} {extreme}")
            if variable is None:
                return None
            named = replace(named, role=variable.role)
    if named.unit:
        return named
    doubtful = (text for text in texts if text.strip("-– ") and not _is_remark(text, named.role))
    return replace(named, unknown_unit=next(doubtful, ""), remark=", ".join(texts))


def _is_remark(text: str, role: str) -> bool:
    words = re.findall(r"[^\W_]+", folded(text))
    if any(units.resembles(role, word) for word in words) and not _HEIGHT.fullmatch(text):
        return False
    return bool(_HEIGHT.fullmatch(text) or vocabulary.REMARKS.search(" ".join(words))) or (
        len(words) > 1 and not re.search(r"[/%°^²*]|\d", text)
    )


def extreme_in(text: str) -> str | None:
    """Return `max` or `min` if a text has a word for just one of them. Minutes are no minimum."""
    found = {"max", "min"} & {*_words(re.sub(r"\d ?min\b", "", text, flags=re.I))}
    return found.pop() if len(found) == 1 else None


def narrowed(element: str, description: str) -> str:
    """Return an element's name, with what a description adds that makes another thing of it.

    A `temperature` that is described as `daily maximum` is no mean.
    """
    description = _CODED_EXTREME.sub(lambda code: "max" if code[1] else "min", description)
    meaning, words = recognise(element), {*_words(description)}
    if meaning is None or not (words <= {"max", "min"} or words & {*_words(element)}):
        return element
    other = vocabulary.OTHER_THINGS.search(folded(description))
    if other and meaning.role.startswith("temp") and other[0] != "ground":
        return f"{element} {other[0]}"
    extreme = extreme_in(description)
    return f"{element} {extreme}" if extreme and not extreme_in(meaning.role) else element


def with_unit(meaning: Meaning, text: str) -> Meaning:
    """Return the meaning once a unit is stated. A unit may show that "sun" is no duration."""
    if not units.choices(meaning.role) or not text.strip("-–()[] "):
        return meaning
    for role in (meaning.role, *_TWINS.get(meaning.role, ())):
        if unit := units.parse(role, text):
            return Meaning(role, meaning.rank, unit)
    return Meaning(meaning.role, meaning.rank, unknown_unit=text)


def month_in(text: str) -> int | None:
    """Return the number of the month that a text names, and nothing besides."""
    return vocabulary.MONTHS.get(squeezed(text))


def is_summary(label: str) -> bool:
    """Return whether a label is that of a total, a mean or an extreme of other cells."""
    return bool(re.fullmatch(rf"\W*{vocabulary.SUMMARIES}\b.*", label, re.I))


def zone_in(header: str) -> str | None:
    """Return the time zone that a header states, as in `time (UTC+1)`."""
    found = _ZONE.search(header)
    return found and (found[1] or "UTC")
