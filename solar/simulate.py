"""Simulated daily weather for a network, seeded, for the demo, tests and benchmarks.

Nothing here is a measurement. Nearby stations share their cloudiness, and radiation follows a
curved Ångström relation with a little haze that the sunshine recorder does not see.
"""

from collections.abc import Sequence

import numpy as np

from . import geometry
from .geometry import Dates, Floats
from .site import Site

_WEATHER_SCALE = 4.0  # degrees over which two stations' weather loses most of its likeness


def _weather_field(
    rng: np.random.Generator, sites: Sequence[Site], days: int, persistence: float
) -> Floats:
    """Standard normal values for each day and station, correlated in space and time."""
    places = np.array([(site.latitude, site.longitude or 0.0) for site in sites])
    distance = np.linalg.norm(places[:, None] - places, axis=-1)
    mixing = np.linalg.cholesky(np.exp(-distance / _WEATHER_SCALE) + 1e-9 * np.eye(len(sites)))
    field = rng.standard_normal((days, len(sites))) @ mixing.T
    for day in range(1, days):
        field[day] = persistence * field[day - 1] + np.sqrt(1 - persistence**2) * field[day]
    return field


def weather(sites: Sequence[Site], dates: Dates, seed: int) -> list[dict[str, Floats]]:
    """For each site, its variables on consecutive `dates`, rounded as an agency would."""
    rng = np.random.default_rng(seed)
    day = geometry.day_of_year(dates)
    sky, haze, warmth = (_weather_field(rng, sites, len(day), p).T for p in (0.4, 0.3, 0.8))
    return [_station(rng, site, day, sky[i], haze[i], warmth[i]) for i, site in enumerate(sites)]


def _station(
    rng: np.random.Generator, site: Site, day: np.ndarray, sky: Floats, haze: Floats, warmth: Floats
) -> dict[str, Floats]:
    def noise(scale: float) -> Floats:
        return rng.normal(0, scale, len(day))

    season = np.sign(site.latitude) * np.cos(2 * np.pi * (day - 197) / 365.25)
    altitude = site.altitude or 0.0
    openness = 0.42 + 0.1 * season + 0.36 * sky
    fraction = np.clip(openness, 0, 0.93 + noise(0.015))
    clearness = 0.17 + 0.24 * np.sqrt(fraction) + 0.36 * fraction + 0.2 * np.minimum(openness, 0)
    clearness = np.maximum(clearness, 0.05) * (1 - 0.035 * haze + noise(0.025) + altitude / 3e4)
    mean = 27 - 0.33 * abs(site.latitude) * (1 - 0.55 * season) - altitude / 170 + 3 * warmth
    spread = np.maximum(2.5 + 13 * clearness + 1.2 * season + noise(1.6), 0.8)
    wetness = np.maximum(0.35 - openness + noise(0.2), 0)
    columns = {
        "sunshine": fraction * geometry.day_length(site.latitude, day),
        "temp_min": mean - spread / 2,
        "temp_max": mean + spread / 2,
        "temp_mean": mean + spread * np.clip(noise(0.06), -0.4, 0.4),
        "humidity": np.clip(92 - 36 * clearness + 4 * haze + noise(3), 15, 100),
        "pressure": 1013.25 * (1 - 2.25577e-5 * altitude) ** 5.25588 + 3 * sky + noise(4),
        "cloud_cover": np.clip(8 - 7.5 * fraction + noise(0.7), 0, 8),
        "precipitation": 14 * wetness * rng.exponential(1, len(day)),
    }
    radiation = clearness * geometry.extraterrestrial(site.latitude, day)
    return {"global_radiation": radiation.round(2)} | {k: v.round(1) for k, v in columns.items()}
