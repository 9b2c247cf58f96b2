"""The world model's estimate for each day, from whatever inputs that day has.

One network reads temperature, humidity, rain and the usual turbidity. Far fewer stations record
sunshine or cloud, so a second, smaller one adds those to the first one's result. A satellite's
value is then averaged in, by inverse variance.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from .. import blending
from ..geometry import Dates, Floats
from ..rows import owners_of
from ..site import Site
from . import climates
from .features import FEATURES, Features
from .weights import CENTRE, LATEST, UNIT, NeuralNetwork, Weights, load

GROUPS = {
    "range": "root_range",
    "mean": "temp_mean",
    "humidity": "rh",
    "rain": "log_rain",
    "sunshine": "s",
    "cloud": "cloud",
    "satellite": "satellite",
}
"""The groups of inputs, each with the quantity that is known on the days that have it."""
GROUP_VARIABLES = {
    "range": ("temp_min", "temp_max"),
    "mean": ("temp_mean",),
    "humidity": ("humidity", "dew_point"),
    "rain": ("precipitation",),
    "sunshine": ("sunshine",),
    "cloud": ("cloud_cover",),
    "satellite": ("satellite_radiation",),
}
"""The variables that each group reads. The dew point stands in for a missing humidity."""
EVERYTHING = frozenset(GROUPS)
DIRECT = frozenset({"sunshine", "satellite"})
"""The groups that tell of the day's radiation itself."""
WEATHER = frozenset({"range", "mean", "humidity", "rain"})
SKY = frozenset({"sunshine", "cloud"})

WATCHED = {
    "noon_sun": ("", "the noon sun's height"),
    "altitude": ("", "the altitude"),
    "high": ("range", "the maximum temperature"),
    "low": ("range", "the minimum temperature"),
    "root_range": ("range", "the temperature range"),
    "past_root_range": ("range", "the past month's temperature range"),
    "temp_mean": ("mean", "the mean temperature"),
    "past_rh": ("humidity", "the past month's humidity"),
    "log_vapour": ("humidity", "the vapour pressure"),
    "past_s": ("sunshine", "the past month's sunshine"),
    "linke": ("", "the air's turbidity"),
}
"""The quantities that are compared with the training days' range, each with its group."""
OUTSIDE = tuple(name for _, name in WATCHED.values())

DARKEST, CLEAREST = 0.02, 0.86
SATELLITE_LEVELS = np.array([0.1, 0.25, 0.4, 0.55, 0.7])
_THINNER_AIR = 3e-5  # H/H0 rises by this share with each metre of altitude
_USUAL_ALTITUDE = 300.0  # m, where none is known
_WIDER_PER_RANGE, _WIDEST = 5.0, 2.0  # a tenth of the seen range beyond it widens by a half
_SATELLITE_MONTHS = 0.5  # of its daily scatter is taken to stay in a monthly mean
_SATELLITE_CORRELATION = 0.25  # of its error with that of an estimate from the ground


@dataclass(frozen=True, eq=False)
class Clearness:
    """Each row's H/H0 and the standard deviation of its error, or NaN if it has no input."""

    value: Floats
    scatter: Floats


@dataclass(frozen=True, eq=False)
class WorldEstimate:
    """The world model's results for each row, which are NaN on a row with no input."""

    radiation: Floats
    """[MJ/m²]"""
    scatter: Floats
    """The standard deviation of a day's own error [MJ/m²]."""
    level_error: Floats
    """The standard deviation of the error that all the days share, as a share of the estimate."""
    outside: NDArray[np.intp]
    """The position in `OUTSIDE` of what lies furthest outside the training days, or −1."""


def air_factor(days: Features, weights: Weights) -> Floats:
    """Return the factor that takes the sky network's H/H0 from clean air at sea level to a station.

    Too few climates record sunshine for the network to learn what altitude and haze do.
    """
    metres = days["altitude_m"]
    factor = 1 + _THINNER_AIR * np.where(np.isnan(metres), _USUAL_ALTITUDE, metres.clip(0, 5000))
    return factor * days["through_haze"] if weights.knows_haze else factor


class World:
    """The world model at one place. Results for different groups of inputs share their work."""

    def __init__(self, days: Features, weights: Weights) -> None:
        self.days, self.weights = days, weights
        self._results: dict[frozenset[str], Clearness] = {}
        self._known = {group: ~np.isnan(days[name]) for group, name in GROUPS.items()}
        self._present = frozenset(group for group, name in GROUPS.items() if days.ever_has(name))
        self._rows: dict[frozenset[str], NDArray[np.bool_]] = {}
        self._excursions: dict[tuple[str, bool], tuple[NDArray[np.intp], Floats]] = {}

    def clearness(self, groups: frozenset[str] = EVERYTHING) -> Clearness:
        """Return the estimate that each day gets from the inputs that it has among these groups."""
        groups &= self._present
        if groups not in self._results:
            if "satellite" in groups:
                result = self._with_satellite(groups)
            elif groups & SKY:
                result = self._with_sky(groups, self.clearness(groups - SKY))
            else:
                result = self._from_weather(groups)
            self._results[groups] = result
        return self._results[groups]

    def outside(self, groups: frozenset[str] = EVERYTHING) -> tuple[NDArray[np.intp], Floats]:
        """Return the input that is furthest outside training, and a factor for the scatter."""
        groups &= self._present
        which, furthest = np.full(self.days.size, -1), np.zeros(self.days.size)
        by_sky = self.has_any(groups & SKY)
        count = np.count_nonzero(by_sky)
        networks = [sky for sky, rows in ((True, count), (False, len(by_sky) - count)) if rows]
        for position, (name, (group, _)) in enumerate(WATCHED.items()):
            for sky in networks if group in groups or not group else ():
                rows, beyond = self._beyond(name, sky)
                if len(rows):
                    further = (by_sky[rows] == sky) & (beyond > furthest[rows])
                    which[rows[further]], furthest[rows[further]] = position, beyond[further]
        return which, (1 + _WIDER_PER_RANGE * furthest).clip(1, _WIDEST)

    def scatter(self, groups: frozenset[str] = EVERYTHING) -> Floats:
        """The standard deviation of the error in H/H0, widened outside the training days."""
        result = self.clearness(groups)
        scatter = result.scatter
        if self.days.monthly:
            scatter = np.hypot(scatter, self.weights.month_error * result.value)
        return scatter * self.outside(groups)[1]

    def level_error(self, groups: frozenset[str] = EVERYTHING) -> Floats:
        """The standard deviation of the level's error at a place with no fit, as a share."""
        groups &= self._present
        if not self.weights.climates:
            return self.days.full(0)
        if "satellite" in groups:
            share, ground = self._satellite_share(groups), self.level_error(groups - {"satellite"})
            return np.hypot((1 - share) * ground, share * self.weights.satellite_level_error)
        found, sunny = np.empty(self.days.size), self.has_any(groups & {"sunshine"})
        for name, rows in (("sunshine", sunny), ("weather", ~sunny)):
            found[rows] = self.weights.climates[name].level_error(self._climate[:, rows])
        return found

    @cached_property
    def _climate(self) -> Floats:
        return climates.coordinates(self.days)

    def _beyond(self, name: str, sky: bool) -> tuple[NDArray[np.intp], Floats]:
        """The rows outside a network's range of a quantity, and how far, as a share of it."""
        if (name, sky) not in self._excursions:
            seen = (self.weights.sky if sky else self.weights.weather).seen
            values, (low, high) = self.days[name], seen.get(name, (-np.inf, np.inf))
            (rows,) = ((values < low) | (values > high)).nonzero()
            beyond = values[rows]
            if len(rows):
                beyond = np.maximum(low - beyond, beyond - high) / (high - low)
            self._excursions[name, sky] = rows, beyond
        return self._excursions[name, sky]

    def has_any(self, groups: frozenset[str]) -> NDArray[np.bool_]:
        """The rows that have at least one of these groups. Callers share the array."""
        groups &= self._present
        if groups not in self._rows:
            self._rows[groups] = np.zeros(self.days.size, dtype=bool)
            for group in groups:
                self._rows[groups] |= self._known[group]
        return self._rows[groups]

    def _inputs(self, network: NeuralNetwork, groups: frozenset[str], **others: Floats) -> Floats:
        """The network's inputs from the features of these groups, and from `others`."""
        features = {i: self.days[network.features[i]] for i in _positions(network, groups)}
        features |= {network.features.index(name): values for name, values in others.items()}
        return network.inputs(features, self.days.size)

    @cached_property
    def _weather_inputs(self) -> Floats:
        return self._inputs(self.weights.weather, self._present)

    def _from_weather(self, groups: frozenset[str]) -> Clearness:
        if not groups:
            return Clearness(self.days.full(None), self.days.full(None))
        network = self.weights.weather
        found = network(self._weather_inputs, _positions(network, groups))
        value, scatter = found
        np.copyto(found, np.nan, where=~self.has_any(groups))
        return Clearness(value.clip(DARKEST, CLEAREST), scatter)

    def _with_sky(self, groups: frozenset[str], weather: Clearness) -> Clearness:
        rows, factor = self.has_any(groups & SKY), air_factor(self.days, self.weights)
        network = self.weights.sky
        inputs = self._inputs(network, groups, **passed_on(weather, factor))
        value, scatter = factor * network(inputs, range(len(network.features)))
        return Clearness(
            np.where(rows, value.clip(DARKEST, CLEAREST), weather.value),
            np.where(rows, scatter, weather.scatter),
        )

    @cached_property
    def _satellite(self) -> Clearness:
        above = np.clip(self.days["satellite"], DARKEST, CLEAREST)
        scatter = np.interp(above, SATELLITE_LEVELS, self.weights.satellite_scatter)
        return Clearness(above, scatter * (_SATELLITE_MONTHS if self.days.monthly else 1))

    def _satellite_share(self, groups: frozenset[str]) -> Floats:
        """The satellite's weight. It is greater where the level from the ground is unsure."""
        rest, above = groups - {"satellite"}, self._satellite
        ground = self.clearness(rest)
        share = blending.share(
            np.hypot(ground.scatter, self.level_error(rest) * ground.value),
            np.hypot(above.scatter, self.weights.satellite_level_error * above.value),
            _SATELLITE_CORRELATION,
        )
        return np.where(np.isnan(share), ~np.isnan(above.value), share)

    def _with_satellite(self, groups: frozenset[str]) -> Clearness:
        ground, above = self.clearness(groups - {"satellite"}), self._satellite
        pairs = (ground.value, ground.scatter), (above.value, above.scatter)
        value, error = blending.blend(*pairs, _SATELLITE_CORRELATION, self._satellite_share(groups))
        both = ~np.isnan(error)
        return Clearness(
            np.where(both, value, np.fmax(ground.value, above.value)),
            np.where(both, error, np.fmax(ground.scatter, above.scatter)),
        )


@lru_cache(maxsize=256)
def _positions(network: NeuralNetwork, groups: frozenset[str]) -> list[int]:
    """The positions of the network's features that these groups give."""
    hidden = EVERYTHING - groups
    names = enumerate(network.features)
    return [i for i, name in names if name in FEATURES and not FEATURES[name].needs & hidden]


def passed_on(weather: Clearness, factor: Floats) -> dict[str, Floats]:
    """The weather network's result, as features of the sky network."""
    return {
        "weather": (weather.value / factor - CENTRE) / UNIT,
        "weather_scatter": weather.scatter / 0.1,
    }


def estimate(
    site: Site,
    dates: Dates,
    values: Mapping[str, Floats],
    *,
    without: Collection[str] = (),
    version: int = LATEST,
) -> WorldEstimate:
    """The world model's radiation for a station's days, which are in order of date.

    `values` holds any variables, with NaN where one is missing. Measured radiation is never read,
    and neither are the variables named in `without`, such as `sunshine` or `satellite_radiation`.
    """
    world = World(Features(site, dates, values), load(version))
    groups = frozenset(g for g, names in GROUP_VARIABLES.items() if not {*names} & {*without})
    clearness, outside = world.clearness(groups), world.outside(groups)[0]
    h0, level_error = world.days["h0"], world.level_error(groups) + 0 * clearness.value
    outside[np.isnan(clearness.value)] = -1
    return WorldEstimate(clearness.value * h0, world.scatter(groups) * h0, level_error, outside)


def level_errors_at(sites: Sequence[Site]) -> Floats:
    """The usual error of each site's level from the weather, as a share, by its position alone."""
    year, owners = np.arange(12).astype("datetime64[M]"), owners_of([12] * len(sites))
    months = Features(sites, np.tile(year, len(sites)), {}, monthly=True, owners=owners)
    return np.asarray(World(months, load()).level_error().reshape(-1, 12).mean(axis=1))
