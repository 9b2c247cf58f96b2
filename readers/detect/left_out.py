"""Warns of columns that look like radiation or sunshine, but are not read."""

import re
from collections.abc import Collection, Iterator, Sequence

from ...solar.variables import FRACTION, RADIATION
from ..formats.decoding import ENCODING_ADVICE, UNDECODED
from ..parse import units
from . import headers, vocabulary
from .layout import map_option, unit_in

_SOLAR = (RADIATION, "sunshine", *vocabulary.COMPONENTS)
_MOST = 4


def warnings(header: Sequence[str], settled: Collection[int], read: Collection[str]) -> list[str]:
    """Return a sentence with the option for each such column, given the roles that are `read`.

    The columns with the `settled` indices are read, or the user has left them out.
    """
    wanted = {*_SOLAR} - {"sunshine" if r == FRACTION else r for r in read}
    unread = [(index, name) for index, name in enumerate(header) if index not in settled]
    found = []
    for index, name in unread:
        key = name if header.count(name) == 1 else index + 1
        if roles := [role for role in _resembled(name) if role in wanted]:
            labels = " or ".join(role.removeprefix("global_") for role in roles)
            options = " or ".join(map_option(key, _target(name, role)) for role in roles)
            found.append(
                f"Column {name!r} looks like {labels} but was left out: {options} reads it."
            )
        elif (meaning := headers.recognise(name)) and meaning.role in {*_SOLAR} & {*read}:
            option = map_option(key, _target(name, meaning.role))
            found.append(f"Column {name!r} was left out for another: {option} reads it instead.")
    if wanted - {*vocabulary.COMPONENTS} and any(UNDECODED in name for _, name in unread):
        found.insert(0, f"Columns whose headers cannot be decoded were left out. {ENCODING_ADVICE}")
    return found[:_MOST]


def _resembled(name: str) -> Iterator[str]:
    """Yield the roles that a header may name, by its unit or else by its words."""
    words = re.sub(r"[\W_]+", " ", headers.folded(headers.parted(re.split(r"[(\[]", name)[0])))
    timed = unit_in(name, "sunshine")
    accompanies = vocabulary.NO_MEASUREMENT.search(words.removesuffix(" min"))
    if accompanies or unit_in(name, "temp_mean"):
        return
    for role, part in vocabulary.COMPONENTS.items():
        if part.search(words) and not vocabulary.OTHER_THINGS.search(part.sub("", words)):
            yield from [role] if unit_in(name, role) and not headers.recognise(name) else ()
            return
    if vocabulary.OTHER_THINGS.search(words):
        return
    if (flux := unit_in(name, RADIATION)) and ("2" in name or "²" in name or flux.rate == 0):
        yield RADIATION
        return
    resembled = [role for role, part in vocabulary.LOOKS_LIKE.items() if part.search(words)]
    yield from ["sunshine"] if resembled and timed else resembled


def _target(name: str, role: str) -> str:
    if role == "sunshine" and "%" in name:
        return f"{FRACTION}:%"
    unit = unit_in(name, role)
    return f"{role}:{units.typed(unit)}" if unit else role
