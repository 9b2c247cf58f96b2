"""One row of an explanation."""

from dataclasses import dataclass
from typing import Any, Literal

Row = dict[str, Any]
Kind = Literal[
    "load",
    "revision",
    "flag",
    "verdict",
    "drift",
    "fit",
    "term",
    "level",
    "neighbour",
    "fill",
    "component",
    "missing",
]


@dataclass(frozen=True)
class Part:
    """A step on the way to a value. One that only bears on the value has no contribution."""

    kind: Kind
    part: str
    contribution: float | None
    detail: str
    load_id: int | None = None
    fit_id: int | None = None
