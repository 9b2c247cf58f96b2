"""Finds the id of a station that a file calls by its name."""

from collections import defaultdict
from collections.abc import Iterable

from ..solar.errors import HeliofitError
from .detect.headers import squeezed


class StationNames:
    """Holds the register's ids and names. `matched` has each name that was taken for an id."""

    def __init__(self, register: Iterable[tuple[str, str | None]] = ()) -> None:
        self._ids: set[str] = set()
        self._named: dict[str, list[str]] = defaultdict(list)
        self.matched: dict[str, str] = {}
        for station, name in register:
            self._ids.add(station)
            if name and any(map(str.isalpha, name)):
                self._named[squeezed(name)].append(station)

    def id_of(self, text: str) -> str:
        """Return the id of the one station with this name, or else the text itself.

        Case, accents and punctuation do not count in a name. A registered id is never a name.
        """
        found = [] if text in self._ids else sorted(self._named.get(squeezed(text), ()))
        if len(found) > 1:
            raise HeliofitError(
                f"It names the station {text!r}, and {' and '.join(found)} have that name. "
                "Write the id in the file, or give it with --station."
            )
        if found:
            self.matched[text] = found[0]
        return self.matched.get(text, text)
