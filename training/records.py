"""The real records that train the world model, and which of their years are sound."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from heliofit.solar import geometry, neighbours
from heliofit.solar.drift.witnesses import clear_sky
from heliofit.solar.geometry import Dates, Floats
from heliofit.solar.site import Site

RADIATION = "global_radiation"
_LIMITS = {
    "temp_min": (-70, 45),
    "temp_max": (-65, 58),
    "temp_mean": (-70, 48),
    "humidity": (2, 103),
    "dew_point": (-70, 35),
    "precipitation": (0, 600),
    "cloud_cover": (0, 9),
    "sunshine": (0, 24),
    "pressure": (500, 1090),
    "satellite_radiation": (0, 50),
}
# A year's bright days are the 95th percentile of its radiation over that of the clear sky, which
# allows for altitude, moisture and haze.
_BRIGHT_DAYS = (0.83, 1.15)
_LEAST_IF_CLEAR = 0.9  # in a year whose sunshine shows that those days were cloudless
_CLOUDLESS = 0.8  # of the day's length
_FROM_NEIGHBOURS, _FROM_OTHER_YEARS = 0.11, 0.05  # the most that a sound year's differ, as shares
_NEIGHBOURS, _LEAST_NEIGHBOURS, _NEIGHBOUR_KM = 8, 3, 400.0
_HIGH_SUN = 12.0  # MJ/m² of H0; under a lower sun the clear sky is not known well enough
_LEAST_DAYS = 120
_YEARS = 14  # the newest of each station, since instruments have changed


@dataclass(frozen=True, eq=False)
class Record:
    """A station's days. `sound` marks those whose radiation may train a model."""

    station: str
    network: str
    part: str
    """The folder that it comes from."""
    zone: str
    site: Site
    dates: Dates
    values: dict[str, Floats]
    sound: NDArray[np.bool_]

    @property
    def h0(self) -> Floats:
        return geometry.extraterrestrial(self.site.latitude, geometry.day_of_year(self.dates))

    @property
    def possible(self) -> NDArray[np.bool_]:
        """The days whose radiation is physically possible, whether it is sound or not."""
        clearness = self.values[RADIATION] / np.maximum(self.h0, 1)
        return np.asarray((self.h0 > 1) & (clearness > 0.01) & (clearness < 0.95))

    @property
    def scored(self) -> NDArray[np.bool_]:
        """The days that measure a model's error.

        In regions/ these are all the possible days. Its unsound years may only be hazy, and to
        leave them out would understate the error.
        """
        return self.possible if self.part == "regions" else self.sound


def folder() -> Path:
    if "HELIOFIT_RECORDS" not in os.environ:
        raise SystemExit(
            "Set HELIOFIT_RECORDS to the folder that holds world/, clean/ and regions/."
        )
    return Path(os.environ["HELIOFIT_RECORDS"])


def _network(station: str, place: Mapping[str, Any]) -> str:
    """The agency: as regions/ names it, by the id's prefix in world/, by the place in clean/."""
    if "country" in place and "zone" in place:
        return f"{place['network']} {place['country']}"
    if "-" in station:
        return station.split("-")[0]
    if station.isalpha():
        return "meteoswiss"
    if (east := place["longitude"]) < 0:
        return "uscrn" if east < -30 else "meteireann"
    return "kma" if east > 100 else "knmi" if east < 7 else "dwd"


def _read(part: str) -> Iterator[Record]:
    """Yield a folder's newest years, with impossible inputs blanked and no day marked as sound."""
    stations = pl.read_csv(folder() / part / "stations.csv", schema_overrides={"station": str})
    places = {row["station"]: row for row in stations.to_dicts()}
    year = pl.col("date").dt.year()
    newest = year.filter(pl.col(RADIATION).is_not_null()).max().over("station")
    days = pl.read_parquet(folder() / part / "daily.parquet").filter(year > newest - _YEARS)
    for (station,), rows in days.sort("date").partition_by("station", as_dict=True).items():
        place = places[station]
        site = Site(place["latitude"], place["longitude"], place["altitude"])
        dates = rows["date"].to_numpy().astype("datetime64[D]")
        values = {RADIATION: rows[RADIATION].to_numpy().astype(float)}
        for name, (low, high) in _LIMITS.items():
            column = rows[name].to_numpy().astype(float) if name in rows else dates.size * [np.nan]
            values[name] = np.where(np.clip(column, low, high) == column, column, np.nan)
        values["temp_max"][values["temp_max"] <= values["temp_min"]] = np.nan
        names = station, _network(station, place), part, place.get("zone", "temperate")
        yield Record(*names, site, dates, values, np.zeros(len(dates), bool))


def _bright_days(record: Record) -> Floats:
    """For each possible day, how bright its year's bright days are; NaN if sunshine belies them."""
    dates, h0, possible = record.dates, record.h0, record.possible
    clear = clear_sky([record.site], 0, geometry.day_of_year(dates), h0, record.values["temp_min"])
    length = geometry.day_length(record.site.latitude, geometry.day_of_year(dates))
    cloudless = record.values["sunshine"] > _CLOUDLESS * length
    years, bright = dates.astype("datetime64[Y]"), np.full(len(dates), np.nan)
    for year in np.unique(years):
        if (days := possible & (years == year)).sum() >= _LEAST_DAYS:
            lit = days & (h0 >= min(_HIGH_SUN, float(np.median(h0[days]))))
            level = np.quantile(record.values[RADIATION][lit] / clear[lit], 0.95)
            belied = level < _LEAST_IF_CLEAR and np.mean(cloudless[lit]) > 0.05
            bright[days] = np.nan if belied else level
    return bright


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def read() -> list[Record]:
    """All the records, in order of id, with their sound days marked.

    A year is sound if its bright days are possible in that air, and like those of the neighbours
    and of the station's other years. A lone station in a dim climate therefore counts.
    """
    records = [record for part in ("world", "clean", "regions") for record in _read(part)]
    records.sort(key=lambda record: record.station)
    years = [_bright_days(record) for record in records]
    usual = np.array([*map(_median, years), np.nan])  # the last is for a missing neighbour
    places = np.array([(record.site.latitude, record.site.longitude) for record in records])
    nearby = neighbours.nearest(places, places, _NEIGHBOURS + 1, _NEIGHBOUR_KM)[0]
    found = []
    for position, (record, bright, near) in enumerate(zip(records, years, nearby, strict=True)):
        sound = (bright > _BRIGHT_DAYS[0]) & (bright < _BRIGHT_DAYS[1])
        around = usual[near[near != position]]
        if np.count_nonzero(~np.isnan(around)) >= _LEAST_NEIGHBOURS:
            sound &= np.abs(bright / _median(around) - 1) < _FROM_NEIGHBOURS
        sound &= np.abs(bright / _median(bright[sound]) - 1) < _FROM_OTHER_YEARS
        found.append(replace(record, sound=sound))
    return found


def with_weather(records: Sequence[Record]) -> list[Record]:
    """The records that have more than radiation and a satellite's series."""
    inputs = [name for name in _LIMITS if name != "satellite_radiation"]
    return [one for one in records if np.isfinite([one.values[name] for name in inputs]).any()]
