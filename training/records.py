"""The real records that train the world model, and which of their years are sound."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from heliofit.solar import geometry
from heliofit.solar.geometry import Dates, Floats
from heliofit.solar.site import Site
from heliofit.solar.world.features import LOOK_BACK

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
}
_BRIGHT_DAYS = (0.64, 0.86)  # the 95th percentile of a sound year's H/H0
_BRIGHT_DAYS_DRIFT = 0.045  # from the station's median year
_LEAST_DAYS = 120
_YEARS = 14  # the newest of each station, since instruments have changed


@dataclass(frozen=True, eq=False)
class Record:
    """A station's days. `sound` marks those whose radiation may train or score a model."""

    station: str
    network: str
    region: str
    zone: str
    site: Site
    dates: Dates
    values: dict[str, Floats]
    sound: NDArray[np.bool_]


def folder() -> Path:
    if "HELIOFIT_RECORDS" not in os.environ:
        raise SystemExit("Set HELIOFIT_RECORDS to the folder that holds world/ and clean/.")
    return Path(os.environ["HELIOFIT_RECORDS"])


def _network(station: str, site: Site) -> str:
    """The agency, by the id's prefix in world/ and by the place in clean/."""
    assert site.longitude is not None
    if "-" in station:
        return station.split("-")[0]
    if station.isalpha():
        return "meteoswiss"
    if site.longitude < 0:
        return "uscrn" if site.longitude < -30 else "meteireann"
    return "kma" if site.longitude > 100 else "knmi" if site.longitude < 7 else "dwd"


def _region(site: Site) -> str:
    """One of the parts of the world that validation leaves out whole."""
    north, east = site.latitude, site.longitude
    assert east is not None
    if north > 54.5:
        return "Arctic and Alaska"
    if east > -30:
        return "Europe and Korea"
    if north > 15:
        return "western North America" if east < -102 else "eastern North America"
    if north < -20:
        return "southern South America"
    return "north-eastern Brazil" if east > -45 else "Amazon and central Brazil"


def _sound(site: Site, dates: Dates, radiation: Floats) -> NDArray[np.bool_]:
    """The possible values of those recent years whose brightest days are plausible."""
    h0 = geometry.extraterrestrial(site.latitude, geometry.day_of_year(dates))
    clearness = radiation / np.maximum(h0, 1)
    possible = (h0 > 1) & (clearness > 0.01) & (clearness < 0.95)
    years = dates.astype("datetime64[Y]")
    bright = np.full(len(dates), np.nan)
    levels = []
    for year in np.unique(years[possible])[-_YEARS:]:
        if (days := possible & (years == year)).sum() >= _LEAST_DAYS:
            level = np.quantile(clearness[days], 0.95)
            if _BRIGHT_DAYS[0] < level < _BRIGHT_DAYS[1]:
                bright[days] = level
                levels.append(level)
    return np.asarray(np.abs(bright / np.median(levels or [1]) - 1) < _BRIGHT_DAYS_DRIFT)


def read() -> list[Record]:
    """The records that have a sound year, with impossible inputs blanked, in order of id."""
    records = []
    for part in ("world", "clean"):
        stations = pl.read_csv(folder() / part / "stations.csv", schema_overrides={"station": str})
        places = {row["station"]: row for row in stations.to_dicts()}
        days = pl.read_parquet(folder() / part / "daily.parquet").sort("station", "date")
        for (station,), rows in days.partition_by("station", as_dict=True).items():
            place = places[station]
            site = Site(place["latitude"], place["longitude"], place["altitude"])
            dates = rows["date"].to_numpy().astype("datetime64[D]")
            values = {RADIATION: rows[RADIATION].to_numpy().astype(float)}
            for name, (low, high) in _LIMITS.items():
                column = rows[name].to_numpy().astype(float)
                values[name] = np.where((column >= low) & (column <= high), column, np.nan)
            values["temp_max"][values["temp_max"] <= values["temp_min"]] = np.nan
            names = station, _network(station, site), _region(site), place.get("zone", "temperate")
            sound = _sound(site, dates, values[RADIATION])
            if sound.any():  # older days neither train nor bear on those that do
                recent = slice(max(int(sound.argmax()) - LOOK_BACK, 0), None)
                values = {name: column[recent] for name, column in values.items()}
                records.append(Record(*names, site, dates[recent], values, sound[recent]))
    return sorted(records, key=lambda record: record.station)
