"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class HeliofitError(Exception):
    """A problem that the user can mend. The message names the cause and what to do next."""


class NotFoundError(HeliofitError):
    """A station, model, fit, load or event that does not exist."""


class StoreError(HeliofitError):
    """The database cannot be opened or written."""


class LockedError(StoreError):
    """Another process holds the database."""


class OutOfMemoryError(StoreError):
    """The machine has too little memory for what was asked."""

    ADVICE = (
        "There is not enough memory, and the step stored nothing. Ask for fewer stations or a "
        "shorter period, or close other programs."
    )

    def __init__(self, message: str = ADVICE) -> None:
        super().__init__(message)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    by_lower_case = {other.lower(): other for other in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
