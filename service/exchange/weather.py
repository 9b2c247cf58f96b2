"""What the crop models' weather files share: one station's days, and the account given of them."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ...jobs.runs import counted
from ...solar.errors import HeliofitError
from ...solar.evapotranspiration import ASSUMPTIONS, OPTIONAL, VAPOUR, assumed
from ...solar.geometry import Floats
from ...solar.variables import RADIATION, VARIABLES
from .record import ExportedRecord

REQUIRED = (RADIATION, "temp_max", "temp_min", "precipitation")
CODE = (
    "The code has a digit each for radiation, maximum and minimum temperature, and rain: "
    "1 measured, 2 corrected, 3 filled, 4 measured but suspect, 9 missing."
)
_DIGITS = {"measured": "1", "corrected": "2", "missing": "9"}
_SPANS_NAMED = 5
_LONGEST_TEXT = 100


class Weather:
    """One station's unbroken run of days. A record that no crop model could use is refused."""

    def __init__(self, record: ExportedRecord, model: str) -> None:
        rows = record.rows
        if record.resolution != "daily":
            raise HeliofitError(f"{model}'s weather files hold days, not {record.resolution} rows.")
        if rows.is_empty():
            raise HeliofitError(f"The record has no days there to write for {model}.")
        if (count := rows["station"].n_unique()) > 1:
            raise HeliofitError(
                f"{model}'s weather files hold one station each, and this export has {count}. "
                "Choose one with --station."
            )
        self.rows, self.id = rows, rows["station"][0]
        self.station: dict[str, Any] = record.stations.filter(station=self.id).row(0, named=True)
        self.days = {name: self._values(name) for name in (*REQUIRED, *OPTIONAL)}
        if absent := [name for name in REQUIRED if not self.has(name)]:
            raise HeliofitError(
                f"{model} needs {', '.join(absent)}, which this export of station {self.id!r} "
                f"lacks. {_remedy(rows, absent)}"
            )
        if self.station["latitude"] is None:
            raise HeliofitError(
                f"{model} needs the latitude of station {self.id!r}. "
                "Give it with `heliofit stations import FILE`."
            )
        self.dates: list[date] = rows["date"].to_list()
        self.whole = ~np.isnan([self.days[name] for name in REQUIRED]).any(axis=0)
        """The days that have all that a crop model needs."""
        self.climate = record.provenance.climate(self.id)
        hourly = rows.select("date").join(
            self.climate.vapour, "date", "left", maintain_order="left"
        )
        self.days[VAPOUR] = np.where(np.isnan(self.days["humidity"]), np.nan, hourly[VAPOUR])
        self.origin = f"Written by {record.provenance}."

    def _values(self, name: str) -> Floats:
        if name not in self.rows.columns:
            return np.full(self.rows.height, np.nan)
        return np.asarray(self.rows[name].to_numpy(), dtype=np.float64)

    def has(self, name: str) -> bool:
        """Return whether any day has this variable."""
        return not np.isnan(self.days[name]).all()

    def codes(self) -> list[str]:
        """Return each day's digits, as `CODE` describes them."""

        def digit(name: str) -> pl.Expr:
            source = pl.col(f"{name}_source").cast(pl.String)
            suspect = (source == "measured") & pl.col(f"{name}_flag").is_not_null()
            plain = source.replace_strict(_DIGITS, default="3")
            return pl.when(suspect).then(pl.lit("4")).otherwise(plain)

        return self.rows.select(pl.concat_str(map(digit, REQUIRED))).to_series().to_list()

    def when(self, chosen: Any) -> str:
        """Return the number of the chosen days, with their first few spans."""
        spans = [(self.dates[first], self.dates[last]) for first, last in _spans(chosen)]
        named = [f"{a}" if a == b else f"{a} to {b}" for a, b in spans[:_SPANS_NAMED]]
        if more := len(spans) - len(named):
            named.append(f"and {counted(more, 'later span')}")
        return f"{counted(int(np.sum(np.asarray(chosen))), 'day')} ({', '.join(named)})"

    def account(self, missing_mark: str, optional: Sequence[str]) -> Iterator[str]:
        """Yield a sentence on each variable's corrected, filled and missing days."""
        for name in (*REQUIRED, *filter(self.has, optional)):
            label, source = VARIABLES[name].label, self.rows[f"{name}_source"].cast(pl.String)
            if (corrected := source == "corrected").any():
                yield f"The {label} is corrected for a sensor fault on {self.when(corrected)}."
            if (filled := ~source.is_in(list(_DIGITS))).any():
                methods = ", ".join(source.filter(filled).unique().sort())
                yield f"The {label} is filled on {self.when(filled)}, by: {methods}."
            if name in REQUIRED and (missing := source == "missing").any():
                yield f"The {label} is MISSING on {self.when(missing)}."
        if not self.whole.all():
            runs = _spans(self.whole)
            longest = max(runs, key=lambda run: run[1] - run[0], default=None)
            yield f"A missing value is written {missing_mark} and no simulation can cross it. " + (
                f"The longest unbroken run is {self.dates[longest[0]]} to {self.dates[longest[1]]}."
                if longest
                else "No day has all that is needed."
            )
        if (crossed := self.days["temp_max"] < self.days["temp_min"]).any():
            yield f"The maximum temperature is below the minimum on {self.when(crossed)}."

    def steady_vapour(self) -> Iterator[str]:
        """Yield a sentence on the days whose vapour pressure follows from a mean humidity alone."""
        days = assumed(self.days, np.ones(len(self.dates)), 0, 2)["hourly_humidity"]
        if days.any():
            words = ASSUMPTIONS["hourly_humidity"]
            yield f"With only a mean humidity, {words} on {self.when(days)}."

    def lacks_climate(self, names: str) -> Iterator[str]:
        """Yield a sentence if the mean temperature and the amplitude are unknown."""
        if self.climate.amplitude is None:
            yield f"{names} are unknown, since they need temperatures in all twelve months."


def _spans(chosen: Any) -> list[tuple[int, int]]:
    """Return the first and the last position of each run of true values."""
    edges = np.flatnonzero(np.diff(np.asarray(chosen, dtype=np.int8), prepend=0, append=0))
    return [(start, end - 1) for start, end in edges.reshape(-1, 2).tolist()]


def _remedy(rows: pl.DataFrame, absent: Sequence[str]) -> str:
    if RADIATION in absent and RADIATION in rows.columns:
        return "`heliofit run` estimates radiation; the others must be loaded."
    return "Load what is lacking, and leave out --variable."


def one_line(text: str) -> str:
    """Return a user's text on one short line, with the accents taken off its Latin letters.

    In other scripts a mark makes another letter, as in Й and ガ.
    """
    bare = re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", text))
    plain = "".join(letter if letter.isprintable() else " " for letter in bare)
    return unicodedata.normalize("NFC", " ".join(plain.split()))[:_LONGEST_TEXT]


def cells(values: Floats, decimals: int, missing: str) -> list[str]:
    """Return numbers as text, with this mark for those that are missing."""
    return [missing if np.isnan(value) else f"{value:z.{decimals}f}" for value in values.tolist()]


def aligned(columns: Mapping[str, Sequence[str]], least: int) -> list[str]:
    """Return the header and the rows, with each column's cells ending under the end of its name."""
    whole = [[name, *column] for name, column in columns.items()]
    widths = [max(least, *map(len, column)) for column in whole]
    return [" ".join(map(str.rjust, row, widths)) for row in zip(*whole, strict=True)]
