"""Lets a method of the Python API declare its command and its route, with its parameters' help.

A parameter is annotated with an `Option`, and the method is marked `offered`. The command line and
the HTTP API then take everything from the method's signature and its docstring.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, get_args

import polars as pl

from .arguments import Day, Names, StationId

Method = TypeVar("Method", bound=Callable[..., pl.DataFrame])
Remarks = Callable[[pl.DataFrame, Mapping[str, Any]], Iterable[str]]
"""Takes a command's result and its arguments, and gives what the user should know about it."""
Admit = Callable[[Any, Mapping[str, Any]], None]
"""Takes the API and a request's arguments, and refuses more work than the service should do."""
Paged = Callable[[Any, Mapping[str, Any], int, int], tuple[pl.DataFrame, int] | None]
"""Takes those, an offset and a limit, and may give that page alone, with the count of all rows."""


@dataclass(frozen=True)
class Option:
    """How a parameter appears on the command line and over HTTP."""

    help: str
    name: str = ""
    """The parameter's name in the command and the route, where that is not its name in Python."""
    short: str = ""
    metavar: str | None = None
    positional: bool = False
    given_as: Any = None
    """The type of the text that users give, where `plain_type` does not know it."""
    local: bool = False
    """Whether it names a file on the caller's machine, so that the route does not have it."""


@dataclass(frozen=True)
class Document:
    """A file of a form of its own, such as a page, in which a table can also be had.

    A command writes it to an `--output` with this ending, and a route with this ending sends it.
    """

    ending: str
    media_type: str
    make: Callable[..., tuple[pl.DataFrame, Callable[[], bytes]]]
    """Takes the method's arguments, and gives the table and a function that gives the file."""


@dataclass(frozen=True)
class Offer:
    """A method with its command, such as `drift visits`, and its GET route under /api/v1.

    A route that starts with `ONE_STATION` takes a single station, there or as a parameter.
    """

    method: Callable[..., pl.DataFrame]
    command: str | None
    route: str | None
    remarks: Remarks | None
    document: Document | None
    admit: Admit | None
    paged: Paged | None

    @property
    def parameters(self) -> list[inspect.Parameter]:
        """The method's parameters, but for `output`, which commands and routes have anyway."""
        _, *own = inspect.signature(self.method).parameters.values()
        return [parameter for parameter in own if parameter.name != "output"]

    @property
    def summary(self) -> str:
        """The first paragraph of the method's docstring. The others may speak of Python."""
        return (inspect.getdoc(self.method) or "").partition("\n\n")[0]


MOST_ROWS = 1_000_000
"""The days or hours that the service holds in memory for one request."""
OFFERS: list[Offer] = []
ONE_STATION = "/stations/{station:path}"


def offered(
    command: str | None = None,
    *,
    route: str | None = None,
    remarks: Remarks | None = None,
    document: Document | None = None,
    admit: Admit | None = None,
    paged: Paged | None = None,
) -> Callable[[Method], Method]:
    """Return a decorator that gives a method a command, a route, or both."""

    def declare(method: Method) -> Method:
        OFFERS.append(Offer(method, command, route, remarks, document, admit, paged))
        return method

    return declare


def plain_type(parameter: inspect.Parameter, day: type) -> tuple[Any, Option]:
    """Return the type in which text gives a parameter, with dates as `day`, and its option."""
    kind, option = get_args(parameter.annotation)
    plain: dict[Any, Any] = {Names: list[str] | None, StationId: str, StationId | None: str | None}
    plain |= {Day: day, Day | None: day | None}
    return option.given_as or plain.get(kind, kind), option


def chooses_stations(parameter: inspect.Parameter) -> bool:
    """Return whether a parameter takes any number of stations."""
    return STATIONS in get_args(parameter.annotation)


STATIONS = Option("A station id; may be repeated.", short="-s", metavar="ID")
FROM = Option("First day, or a year.", "from", metavar="DATE")
TO = Option("Last day, or a year.", "to", metavar="DATE")
Stations = Annotated[Names, STATIONS]
Networks = Annotated[
    Names, Option("All the stations of this network; may be repeated.", metavar="NAME")
]
NETWORK = inspect.Parameter(
    "network", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Networks
)
"""The command line and HTTP add this parameter wherever `STATIONS` chooses among stations."""
OneStation = Annotated[StationId, Option("The station's id.", positional=True)]
From = Annotated[Day | None, FROM]
To = Annotated[Day | None, TO]
FirstYear = Annotated[int | None, Option("First year.", "from", metavar="YEAR")]
LastYear = Annotated[int | None, Option("Last year.", "to", metavar="YEAR")]
EditionName = Annotated[
    str | None, Option("Read this edition, and not today's record.", metavar="NAME")
]
UnitName = Annotated[str | None, Option("Of radiation: MJ/m2, the default, or kWh/m2.")]
Tilt = Annotated[float | None, Option("Of the plane, from the horizontal.", metavar="DEG")]
Azimuth = Annotated[
    float | None, Option("Of the plane; 180 is south. Default: to the equator.", metavar="DEG")
]
Albedo = Annotated[float | None, Option("Of the ground before the plane. Default: 0.2.")]
Why = Annotated[str, Option("Why; it is kept with the decision.")]
