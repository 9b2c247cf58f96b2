"""A day's vapour pressure, from its hours of temperature and humidity."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from ...jobs.rows.aggregate import ENOUGH_HOURS, local_day
from ...solar import evapotranspiration
from ...solar.geometry import Floats
from ...sql.record import editions, measurements
from ...sql.record.editions import Edition
from ...sql.store import Store

_SAME_HUMIDITY = 3  # %; a day that was loaded with another mean is not that of its hours


def has_first_rules(edition: Edition | None) -> bool:
    """Return whether an edition was published with FAO-56's eq. 19, and with no least wind."""
    return edition is not None and edition.format <= 17


def of_days(
    store: Store, station: str, days: pl.DataFrame, edition: Edition | None, hourly: set[str]
) -> Floats:
    """Return the vapour pressure [kPa] on each of a station's days, or NaN if no hours give it.

    `days` has `date`, `humidity`, `temp_min` and `temp_max`. `hourly` are the stations with hours.
    """
    if has_first_rules(edition):
        return evapotranspiration.by_equation_19({c.name: c.to_numpy() for c in days})
    if not days["humidity"].count() or station not in hourly:
        return np.full(days.height, np.nan)
    site = editions.stations(store, edition, [station])
    offset = site.select(pl.coalesce("utc_offset", pl.col("longitude") / 15, 0.0)).item()
    first, last = days.select(pl.min("date"), last=pl.max("date")).row(0)
    period = first - timedelta(first > date.min), last + timedelta(1)
    moist, warm = (
        measurements.with_fills(store, "hourly", [station], period, name, "value", edition)
        for name in ("humidity", "temp_mean")
    )
    saturation = pl.Series(evapotranspiration.saturation_pressure(warm["value"].to_numpy()))
    hours = moist.select(
        "value",
        period=pl.col("time").dt.convert_time_zone("UTC"),
        utc_offset=offset,
        vapour=pl.col("value").clip(upper_bound=100) / 100 * saturation.fill_nan(None),
    ).drop_nulls()
    means = hours.group_by(date=local_day()).agg(pl.mean("value", "vapour"), pl.len())
    agree = (pl.col("value") - pl.col("humidity")).abs() <= _SAME_HUMIDITY
    both = days.join(means, on="date", how="left", maintain_order="left")
    return both.select(pl.when(agree, pl.col("len") >= ENOUGH_HOURS).then("vapour"))[
        "vapour"
    ].to_numpy()
