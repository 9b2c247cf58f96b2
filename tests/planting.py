"""Plants faults and gaps in simulated records."""

from datetime import date

import numpy as np
import polars as pl

from heliofit.solar import clearsky, geometry
from heliofit.solar.site import Site

RADIATION = "global_radiation"


def on(first, last=None, station="S0"):
    span = date.fromisoformat(str(first)), date.fromisoformat(str(last or first))
    return (pl.col("station") == station) & pl.col("date").is_between(*span)


def put(rows, where, **values):
    return rows.with_columns(
        pl.when(where).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


def found(flags):
    return set(flags.select("variable", "check_name", "severity").rows())


def simulated_hours(station, site: Site, start, days, index=0.9):
    """Hours whose clear-sky index is constant."""
    time = np.datetime64(start, "us") + np.arange(1, 24 * days + 1) * np.timedelta64(1, "h")
    dates, hour = geometry.true_solar_time(time - np.timedelta64(30, "m"), site.longitude)
    angles = np.pi * (hour[:, None] + np.linspace(-0.475, 0.475, 20) - 12) / 12
    watts = clearsky.irradiance(site, geometry.day_of_year(dates)[:, None], angles).mean(axis=1)
    rows = pl.DataFrame({"station": station, "time": time, RADIATION: index * 0.0036 * watts})
    return rows.with_columns(pl.col("time").dt.replace_time_zone("UTC"), pl.col(RADIATION).round(4))


def register(**sites):
    return pl.DataFrame(
        {"station": name, "latitude": s.latitude, "longitude": s.longitude, "altitude": s.altitude}
        for name, s in sites.items()
    )
