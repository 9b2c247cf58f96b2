"""Gathers the reasons to refuse a file, so that its user can mend them all at once."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ..solar.errors import HeliofitError

Item = TypeVar("Item")
Result = TypeVar("Result")


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return the function's result for each item, or raise one error with all that it raised."""
    results, reasons = [], []
    for item in items:
        try:
            results.append(function(item))
        except HeliofitError as error:
            reasons.append(str(error))
    if reasons:
        raise HeliofitError(" ".join(reasons))
    return results
