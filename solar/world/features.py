"""What the world model's networks read: a station's days as centred, unitless features.

A feature is NaN where the day lacks what it needs, and the networks then read 0 for it. Trained
weights depend on these definitions, so a released feature is never changed: add a new one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import geometry, turbidity
from ..geometry import Dates, Floats
from ..site import Site

LOOK_BACK, LOOK_AHEAD = 30, 1
"""A day's estimate depends on the inputs of only so many days before it and after it."""

_LEAST_PAST_DAYS = 7
_STEP = 2.0**-12  # sums of its multiples are exact, so they do not depend on where they start
_YEAR = np.arange(1, 367)
_APART = 1 << 32  # days that are put between two places, so that neither sees the other's


class Features:
    """One place's rows in order of date, with variables and features computed on demand.

    `values` holds variables in their stored units. It may hold `s` in place of `sunshine`.
    With `monthly`, each row is a month's mean day, and knows no other row. Several places may
    follow each other, with `owners` giving each row's position among the sites.
    """

    def __init__(
        self,
        site: Site | Sequence[Site],
        dates: Dates,
        values: Mapping[str, Floats],
        monthly: bool = False,
        owners: NDArray[np.intp] | int = 0,
    ) -> None:
        self.sites = sites = [site] if isinstance(site, Site) else site
        self.latitudes = np.array([[one.latitude] for one in sites])
        self.monthly, self.size, self._values = monthly, len(dates), values
        altitudes = np.array([one.altitude for one in sites], dtype=np.float64)
        self._columns: dict[str, Floats] = {"altitude_m": self.full(0) + altitudes[owners]}
        self._past_days: dict[bytes, Floats] = {}  # most quantities are known on the same days
        day = geometry.day_of_year(dates)
        if monthly:
            day = geometry.MEAN_DAYS[geometry.month(dates) - 1]
        self._cell = day + (owners * len(_YEAR) - 1)
        number = dates.astype("datetime64[D]").view(np.int64) + owners * _APART
        self._first = number.searchsorted(number - (0 if monthly else LOOK_BACK))
        (self._before_break,) = ((number[1:] - number[:-1] != 1) | monthly).nonzero()

    def __getitem__(self, name: str) -> Floats:
        if name not in self._columns:
            if name in FEATURES:
                self._columns[name] = FEATURES[name].compute(self)
            elif name in _QUANTITIES and (name != "s" or "s" not in self._values):
                self._columns[name] = _QUANTITIES[name](self)
            else:
                given = self._values.get(name)
                self._columns[name] = self.full(None) if given is None else np.asarray(given, float)
        return self._columns[name]

    def ever_has(self, name: str) -> bool:
        """Whether a quantity is known on any day that these rows can see."""
        return not np.isnan(self[name]).all()

    def take(self, rows: slice | NDArray[np.intp]) -> "Features":
        """Some of the rows, whose features still draw on the days around them."""
        return _SomeDays(self, rows)

    def full(self, value: float | None) -> Floats:
        """Return a column that has one value on every row, or NaN for None."""
        column = np.empty(self.size)
        column.fill(np.nan if value is None else value)
        return column

    def by_day_of_year(self, values: Floats) -> Floats:
        """Each row's entry in a table of 366 values for each of `latitudes`."""
        return values.take(self._cell)

    def before(self, name: str) -> Floats:
        """The value of the day before."""
        shifted = np.empty(self.size)
        shifted[:1], shifted[1:], shifted[1:][self._before_break] = np.nan, self[name][:-1], np.nan
        return shifted

    def after(self, name: str) -> Floats:
        """The value of the day after."""
        shifted = np.empty(self.size)
        shifted[-1:], shifted[:-1], shifted[self._before_break] = np.nan, self[name][1:], np.nan
        return shifted

    def usual(self, name: str) -> Floats:
        """The mean over the `LOOK_BACK` days before, where at least a week of them is known."""
        key = f"usual {name}"
        if key not in self._columns:
            known = np.isfinite(self[name])
            if (days := known.tobytes()) not in self._past_days:
                count = self._past_sum(known)
                self._past_days[days] = np.where(count < _LEAST_PAST_DAYS, np.nan, count)
            steps = np.where(known, np.rint(self[name] * (1 / _STEP)), 0)
            self._columns[key] = self._past_sum(steps) * _STEP / self._past_days[days]
        return self._columns[key]

    def _past_sum(self, whole_numbers: Floats | NDArray[np.bool_]) -> NDArray[np.int64]:
        running = np.zeros(self.size + 1, dtype=np.int64)
        running[1:] = whole_numbers
        running.cumsum(out=running)
        return running[:-1] - running.take(self._first)


class _SomeDays(Features):
    def __init__(self, days: Features, rows: slice | NDArray[np.intp]) -> None:
        self._days, self._rows, self._columns = days, rows, {}
        self.monthly, self.size = days.monthly, len(self["altitude_m"])

    def __getitem__(self, name: str) -> Floats:
        if name not in self._columns:
            self._columns[name] = self._days[name][self._rows]
        return self._columns[name]

    def ever_has(self, name: str) -> bool:
        return self._days.ever_has(name)


def _root(values: Floats) -> Floats:
    return np.sqrt(np.maximum(values, 0))


def _present(values: Floats) -> Floats:
    return values * 0 + 1


def _share(top: Floats, bottom: Floats) -> Floats:
    """The quotient, within 0 and 1; 0 in polar night, where the divisor is."""
    return np.clip(np.divide(top, bottom, out=top * 0, where=bottom > 0), 0, 1)


def _log_vapour_pressure(temperature: Floats) -> Floats:
    """Tetens' formula (FAO-56, eq. 11), less its constant."""
    return 17.27 * temperature / (np.maximum(temperature, -100) + 237.3)


def _air_temperature(days: Features) -> Floats:
    middle = (days["temp_min"] + days["temp_max"]) / 2
    return np.where(np.isnan(middle), days["temp_mean"], middle)


def _relative_humidity(days: Features) -> Floats:
    """The measured humidity [%], or else that which the dew point implies."""
    humidity = days["humidity"]
    if (np.isnan(humidity) & ~np.isnan(days["dew_point"])).any():
        deficit = _log_vapour_pressure(days["dew_point"]) - _log_vapour_pressure(days["air"])
        humidity = np.where(np.isnan(humidity), 100 * np.exp(np.minimum(deficit, 0)), humidity)
    return np.clip(humidity, 0, 100)


def _satellite(days: Features) -> Floats:
    """The satellite's H/H0. A value that twilight cannot explain above H0 counts as missing."""
    values, h0 = days["satellite_radiation"], days["h0"]
    return _share(np.where(values > h0 + 1, np.nan, values), h0)


def _recent(days: Features, name: str) -> Floats:
    """The past month's mean of a quantity, or the row's own value where that is unknown."""
    return np.where(np.isnan(days.usual(name)), days[name], days.usual(name))


def _spread(days: Features, name: str) -> Floats:
    """The standard deviation of a quantity over the past month."""
    return _root(days.usual(f"{name}_squared") - days.usual(name) ** 2)


def _through_haze(days: Features) -> Floats:
    """The share of the radiation that the usual haze lets through, in the latitude's usual air."""
    water = 50 * np.cos(np.radians(days.latitudes)) ** 3  # mm
    return days.by_day_of_year(turbidity.transmitted(turbidity.by_day_of_year(days.sites), water))


def _lengthening(days: Features) -> Floats:
    """Positive in spring and negative in autumn, in either hemisphere; 0 on the equator."""
    trend = np.cos(2 * np.pi * (284 + _YEAR) / 365)
    return days.by_day_of_year(trend * np.clip(days.latitudes / 30, -1, 1))


_QUANTITIES: dict[str, Callable[[Features], Floats]] = {
    "h0": lambda d: d.by_day_of_year(geometry.extraterrestrial(d.latitudes, _YEAR)),
    "day_length": lambda d: d.by_day_of_year(geometry.day_length(d.latitudes, _YEAR)),
    "s": lambda d: _share(d["sunshine"], d["day_length"]),
    "satellite": _satellite,
    "latitude": lambda d: d.by_day_of_year(d.latitudes.repeat(len(_YEAR), 1)),
    "linke": lambda d: d.by_day_of_year(turbidity.by_day_of_year(d.sites)),
    "through_haze": _through_haze,
    "air": _air_temperature,
    "rh": _relative_humidity,
    "high": lambda d: d["temp_max"] + 0 * d["temp_min"],
    "low": lambda d: d["temp_min"] + 0 * d["temp_max"],
    "root_range": lambda d: _root(d["temp_max"] - d["temp_min"]),
    "log_rain": lambda d: np.log1p(np.maximum(d["precipitation"], 0)),
    "rainy": lambda d: np.minimum(d["log_rain"], 1),
    "cloud": lambda d: np.clip(d["cloud_cover"] / 8, 0, 1),
    "log_vapour": lambda d: np.log(np.maximum(d["rh"], 1) / 100) + _log_vapour_pressure(d["air"]),
    "root_range_squared": lambda d: d["root_range"] ** 2,
    "past_s": lambda d: d.usual("s"),
    "past_rh": lambda d: d.usual("rh"),
    "past_root_range": lambda d: d.usual("root_range"),
    "night": lambda d: np.where(np.isnan(d["low"]), d["temp_mean"] - 5, d["low"]),
    "recent_night": lambda d: _recent(d, "night"),
    "recent_root_range": lambda d: _recent(d, "root_range"),
}


@dataclass(frozen=True)
class Feature:
    """A network's input, and the groups of information without which it is unknown."""

    needs: frozenset[str]
    compute: Callable[[Features], Floats]


def _feature(needs: str, compute: Callable[[Features], Floats]) -> Feature:
    return Feature(frozenset(needs.split()), compute)


def _in_time(group: str, of: str, centre: float, unit: float) -> dict[str, Feature]:
    """A quantity on the day, and how far the adjacent days and the past month differ from that."""
    return {
        f"{of}_today": _feature(group, lambda d: (d[of] - centre) / unit),
        f"{of}_before": _feature(f"{group} before", lambda d: (d.before(of) - d[of]) / unit),
        f"{of}_after": _feature(f"{group} after", lambda d: (d.after(of) - d[of]) / unit),
        f"{of}_usual": _feature(f"{group} past", lambda d: (d.usual(of) - d[of]) / unit),
    }


def _known(group: str, of: str) -> dict[str, Feature]:
    """Features that tell a value of 0 from a missing one."""
    return {
        f"has_{of}": _feature(group, lambda d: _present(d[of])),
        f"has_{of}_after": _feature(f"{group} after", lambda d: _present(d[f"{of}_after"])),
        f"has_{of}_usual": _feature(f"{group} past", lambda d: _present(d[f"{of}_usual"])),
    }


FEATURES: dict[str, Feature] = {
    "noon_sun": _feature(
        "", lambda d: d.by_day_of_year(4 * geometry.cos_zenith(d.latitudes, _YEAR, 0) - 3)
    ),
    "long_day": _feature("", lambda d: (d["day_length"] - 12) / 4),
    "lengthening": _feature("", _lengthening),
    "monthly": _feature("", lambda d: d.full(d.monthly)),
    "altitude": _feature("altitude", lambda d: (d["altitude_m"] - 400) / 1000),
    # Sunshine was recorded at few higher stations, so the sky network is not told more than this.
    "upland": _feature("altitude", lambda d: (np.minimum(d["altitude_m"], 500) - 250) / 500),
    "turbidity": _feature("turbidity", lambda d: (d["linke"] - 3.7) / 1.5),
    "has_turbidity": _feature("turbidity", lambda d: _present(d["linke"])),
    **_in_time("range", "root_range", 3.3, 0.7),
    **_known("range", "root_range"),
    "range_spread": _feature("range past", lambda d: (_spread(d, "root_range") - 0.45) / 0.2),
    "range_score": _feature(
        "range past",
        lambda d: (d["root_range"] - d.usual("root_range")) / (_spread(d, "root_range") + 0.1),
    ),
    **_in_time("range", "high", 20, 6),
    **_in_time("range", "low", 10, 6),
    "evening_fall": _feature(
        "range after", lambda d: (_root(d["high"] - d.after("low")) - d["root_range"]) / 0.5
    ),
    **_in_time("mean", "temp_mean", 15, 6),
    **_known("mean", "temp_mean"),
    "mean_excess": _feature("range mean", lambda d: np.clip(d["temp_mean"] - d["air"], -4, 4)),
    **_in_time("humidity", "rh", 68, 15),
    **_known("humidity", "rh"),
    "dryness": _feature("humidity", lambda d: (_root(100 - d["rh"]) - 5.5) / 1.5),
    **_in_time("rain", "log_rain", 0, 1),
    **_known("rain", "log_rain"),
    "wet": _feature("rain", lambda d: np.minimum(5 * d["log_rain"], 1)),
    "wet_month": _feature("rain past", lambda d: 4 * d.usual("rainy") - 1),
    **_in_time("sunshine", "s", 0.45, 0.3),
    "has_s": _feature("sunshine", lambda d: _present(d["s"])),
    "root_s": _feature("sunshine", lambda d: (np.sqrt(d["s"]) - 0.6) / 0.3),
    **_in_time("cloud", "cloud", 0.6, 0.3),
    "has_cloud": _feature("cloud", lambda d: _present(d["cloud"])),
}
