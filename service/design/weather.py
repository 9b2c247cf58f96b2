"""The hours of a typical year's other weather: measured, or else made from daily values."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from ...solar import geometry
from ...solar.evapotranspiration import wind_at_2m
from ...solar.geometry import Dates, Floats
from ...solar.hourly import weather
from ...solar.hourly.solar_day import Mask
from ...sql.record import editions
from ...sql.record.editions import Edition
from ...sql.store import Store
from ..queries.place_record import MEASURED, side_by_side
from ..sites.request import REACH
from ..sites.stand_ins import stand_ins
from .place import StudiedPlace

FIELDS = (
    "temp_mean", "dew_point", "humidity", "pressure", "wind_speed", "cloud_cover", "precipitation",
)  # fmt: skip
_DAILY = ("temp_min", "temp_max", *FIELDS[:-1])
_LAPSE = {"temp_min": 0.0065, "temp_max": 0.0065, "temp_mean": 0.0065, "dew_point": 0.002}  # °C/m
_MAST = 10.0  # m, the height of the wind in weather files
_STAND_INS = 5
_MARGIN = timedelta(3)


@dataclass(frozen=True)
class OtherWeather:
    """The cleaned weather of a place's own station, or of one that stands in for a site."""

    store: Store
    edition: Edition | None
    place: StudiedPlace
    station: str | None
    days: pl.DataFrame
    wind_height: float | None = None
    km: float = 0.0
    metres_higher: float = 0.0

    def daily(self, name: str, dates: Dates) -> Floats:
        """Return a variable on these dates. Means and dew points are worked out if they lack."""
        rows = pl.DataFrame({"date": dates}).join(self.days, "date", "left", maintain_order="left")
        low, high, mean = rows["temp_min", "temp_max", "temp_mean"].to_numpy().T
        air = np.where(np.isnan(mean), (low + high) / 2, mean)
        others = {
            "temp_mean": air,
            "dew_point": weather.dew_point(air, rows["humidity"].to_numpy()),
        }
        own = rows[name].to_numpy()
        return self._moved(name, np.where(np.isnan(own), others.get(name, np.nan), own))

    def _moved(self, name: str, values: Floats) -> Floats:
        return np.asarray(values + _LAPSE.get(name, 0) * self.metres_higher)

    def hourly(self, months: list[Dates]) -> pl.DataFrame:
        """Return the `FIELDS` with their `_source`, given the ends of each month's hours."""
        ends = np.concatenate(months)
        measured = self._measured(ends)
        parts = [self._from_days(month) for month in months]
        made = {name: np.concatenate([part[0][name] for part in parts]) for name in parts[0][0]}
        filled = {name: np.concatenate([part[1][name] for part in parts]) for name in made}
        air = measured["temp_mean"]
        own_dew = weather.dew_point(air, measured["humidity"])
        measured["dew_point"] = _or(measured["dew_point"], own_dew)
        measured["humidity"] = _or(
            measured["humidity"], weather.humidity(air, measured["dew_point"])
        )
        values = {name: _or(measured[name], made.get(name, np.nan)) for name in FIELDS}
        values["dew_point"] = np.minimum(values["dew_point"], _or(values["temp_mean"], np.inf))
        by_dew = weather.humidity(values["temp_mean"], values["dew_point"])
        values["humidity"] = _or(measured["humidity"], _or(by_dew, made["humidity"])).clip(0, 100)
        filled["humidity"] = filled["dew_point"]
        self._to_standard(values)
        columns: dict[str, Any] = {}
        for name, column in values.items():
            cases = np.isnan(column), np.isfinite(measured[name]), filled.get(name, False)
            source = np.select(cases, ("missing", "measured", "from_filled_days"), "from_days")
            columns |= {name: column.round(1), f"{name}_source": source}
        return pl.DataFrame(columns, nan_to_null=True)

    def _to_standard(self, values: dict[str, Floats]) -> None:
        """Bring the pressure to the place's altitude, and a wind of known height to 10 m."""
        if (altitude := self.place.site.altitude) is not None:
            there = altitude + self.metres_higher
            values["pressure"] = weather.pressure_at(altitude, values["pressure"], there)
        if height := self.wind_height:
            values["wind_speed"] = wind_at_2m(values["wind_speed"], height) / wind_at_2m(
                np.ones(1), _MAST
            )

    def _measured(self, ends: Dates) -> dict[str, Floats]:
        found = dict.fromkeys(FIELDS, np.full(len(ends), np.nan))
        if self.station != self.place.record.station or self.place.record.hours.is_empty():
            return found  # another station's hours would not go with the site's synthetic ones
        days = ends.astype("datetime64[D]")
        period = days.min().item() - _MARGIN, days.max().item() + _MARGIN
        rows = side_by_side(self.store, "hourly", [self.station], period, FIELDS, self.edition)
        for name in FIELDS:
            known = rows.drop_nulls(name)
            found[name] = weather.on_clock(ends, known["time"].to_numpy(), known[name].to_numpy())
        return found

    def _from_days(self, ends: Dates) -> tuple[dict[str, Floats], dict[str, Mask]]:
        """Return consecutive hours from their days, and which of them come from filled days."""
        site = self.place.site
        day, hour = geometry.true_solar_time(ends - np.timedelta64(30, "m"), site.longitude or 0)
        dates = np.arange(day[0] - 1, day[-1] + 2)
        at = (day - dates[0]).astype(int)
        time, days = 24 * at + hour, {name: self.daily(name, dates) for name in _DAILY}
        made = {name: weather.through_noons(time, days[name]) for name in FIELDS[:-1]}
        swing = weather.temperature(time, dates, site.latitude, days["temp_min"], days["temp_max"])
        made["temp_mean"] = _or(swing, made["temp_mean"])
        rows = pl.DataFrame({"date": dates}).join(self.days, "date", "left", maintain_order="left")

        def is_filled(*names: str) -> Mask:
            fills = (~pl.col(f"{name}_source").is_in([*MEASURED, "missing"]) for name in names)
            return np.asarray(rows.select(pl.any_horizontal(fills).fill_null(False))[at, 0])

        inputs = {"temp_mean": ("temp_min", "temp_max"), "dew_point": ("humidity",)}
        return made, {name: is_filled(name, *inputs.get(name, ())) for name in made}


def _or(values: Floats, others: Floats | float) -> Floats:
    return np.where(np.isnan(values), others, values)


def of_place(store: Store, edition: Edition | None, place: StudiedPlace) -> OtherWeather:
    """Return a station's own weather. A site takes that of the most alike station with enough."""
    period = (
        max(place.period[0], date.min + _MARGIN) - _MARGIN,
        min(place.period[1], date.max - _MARGIN) + _MARGIN,
    )

    def days_of(*stations: str) -> pl.DataFrame:
        return side_by_side(store, "daily", stations, period, _DAILY, edition)

    site, register = place.site, editions.stations(store, edition)
    heights = dict(register["station", "wind_height"].rows())
    if place.interpolation is None:
        own = place.record.station
        return OtherWeather(store, edition, place, own, days_of(own), heights[own])
    near = stand_ins(register, site.latitude, site.longitude or 0, site.altitude or 0, REACH)
    days = days_of(*near["station"].head(_STAND_INS))
    warm = days.filter(pl.coalesce("temp_mean", "temp_max").is_not_null())["station"].value_counts()
    enough = warm.filter(pl.col("count") >= 0.8 * pl.max("count"))
    for station, km, higher in near.join(enough, "station", "semi", maintain_order="left").rows():
        return OtherWeather(
            store,
            edition,
            place,
            station,
            days.filter(station=station),
            heights[station],
            km,
            higher,
        )
    return OtherWeather(store, edition, place, None, days.clear())
