"""What a user can tell the readers, on the command line or in a saved profile."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import Any

from ..solar.errors import HeliofitError, did_you_mean
from ..solar.variables import MEASURES

HOUR, DAY = 3600, 86400
MONTH = 31 * DAY
FIRST_YEAR, LAST_YEAR = 1700, 2200
MEGABYTE = 1_000_000
_SPANS = {"s": 1, "min": 60, "h": HOUR, "d": DAY, "mo": MONTH}


class NoTableError(HeliofitError):
    """A file or sheet in which no table was recognised."""


@dataclass(frozen=True)
class Options:
    """The user's answers to what a file leaves open."""

    station: str | None = None
    station_pattern: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    timezone: str | None = None
    date_format: str | None = None
    stamps: str | None = None
    interval: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    encoding: str | None = None
    sheet: str | None = None
    network: str | None = None
    trust_units: bool = False
    variable: str | None = None
    year: int | None = None

    def __post_init__(self) -> None:
        if self.stamps not in (None, "start", "end"):
            raise HeliofitError(f"--stamps is start or end, not {self.stamps!r}.")
        if self.decimal not in (None, "point", "comma"):
            raise HeliofitError(f"--decimal is point or comma, not {self.decimal!r}.")
        if self.station is not None and not (self.station.strip() and self.station.isprintable()):
            raise HeliofitError(f"--station needs an id in plain text, not {self.station!r}.")
        if self.variable is not None and (name := self.variable.partition(":")[0]) not in MEASURES:
            raise HeliofitError(
                f"--variable names a variable, not {name!r}.{did_you_mean(name, MEASURES)} "
                f"The choices are {', '.join(MEASURES)}."
            )
        if self.year is not None and not FIRST_YEAR <= self.year <= LAST_YEAR:
            raise HeliofitError(f"--year lies from {FIRST_YEAR} to {LAST_YEAR}, not {self.year}.")
        divides_hour = self.seconds and HOUR % self.seconds == 0
        if self.interval and not (divides_hour or self.seconds in (DAY, MONTH)):
            raise HeliofitError(
                f"--interval is 1mo, 1d, 1h or an even part of an hour, such as 10min; "
                f"not {self.interval!r}."
            )
        try:
            re.compile(self.station_pattern or "")
            "a".encode(self.encoding or "utf-8")
        except re.error as error:
            raise HeliofitError(f"station_pattern is no regular expression: {error}.") from None
        except LookupError:
            raise HeliofitError(
                f"There is no encoding {self.encoding!r}. Usual ones are cp1250, cp1251 and gbk."
            ) from None

    @property
    def seconds(self) -> int | None:
        """Return the length of `interval`."""
        found = re.fullmatch(r"(\d+) ?(s|min|h|d|mo)", self.interval or "")
        return int(found[1]) * _SPANS[found[2]] if found else None

    def station_for(self, file: str) -> str | None:
        """Return the station that the user has named for a file, if any."""
        if self.station or not self.station_pattern:
            return self.station and self.station.strip()
        found = re.search(self.station_pattern, base_name(file))
        if not found:
            raise HeliofitError(f"The name does not match station_pattern {self.station_pattern}.")
        return found[found.lastindex or 0]


def base_name(file: str) -> str:
    return PurePosixPath(file.replace("\\", "/")).name


@dataclass(frozen=True)
class Profile:
    """Options for all files, further ones for files whose names match, and the user's last word."""

    layers: tuple[tuple[str, Mapping[str, Any]], ...] = ()
    """Patterns of file names, each with its options. Later ones win."""

    @classmethod
    def of(cls, path: str | Path | None = None, **given: Any) -> "Profile":
        """Return the profile in a TOML file, overruled by the `given` options that are set."""
        given = {key: value for key, value in given.items() if value or value == ""}
        profile = cls((*(() if path is None else _read(Path(path))), ("*", given)))
        profile.options("")
        return profile

    def options(self, file: str) -> Options:
        name = base_name(file).lower()
        merged: dict[str, Any] = {"columns": {}}
        for pattern, layer in self.layers:
            if fnmatch(name, pattern.lower()):
                merged |= {**layer, "columns": {**merged["columns"], **layer.get("columns", {})}}
        merged["missing"] = tuple(map(str, merged.get("missing", ())))
        return Options(**merged)


def _read(path: Path) -> list[tuple[str, Mapping[str, Any]]]:
    import tomllib

    try:
        general = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        sections = general.pop("files", {})
        if not isinstance(sections, dict):
            raise HeliofitError('Write the options for some files under [files."*.csv"].')
        for section in (general, *sections.values()):
            _validate(section)
    except OSError as error:
        raise HeliofitError(f"Cannot read the profile {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, HeliofitError) as error:
        raise HeliofitError(f"The profile {path} is not valid: {error}") from None
    return [("*", general), *sections.items()]


def _validate(section: object) -> None:
    if not isinstance(section, dict):
        raise HeliofitError(f"{section!r} stands where a table of options belongs.")
    known = [option.name for option in fields(Options)]
    kinds = {
        "columns": (dict, "a table"),
        "missing": (list, "a list"),
        "year": (int, "a number"),
        "trust_units": (bool, "true or false"),
    }
    for key, value in section.items():
        if key not in known:
            raise HeliofitError(f"There is no option {key!r}.{did_you_mean(key, known)}")
        kind, words = kinds.get(key, (str, "text in quotes"))
        if not isinstance(value, kind):
            raise HeliofitError(f"{key} must be {words}.")
    if not all(isinstance(target, str) for target in section.get("columns", {}).values()):
        raise HeliofitError("Each entry under columns must be text in quotes.")
    Options(**section)
