"""What crop models' files need of a station's whole record, such as its Ångström coefficients."""

from datetime import date

import numpy as np
import polars as pl

from ...solar import geometry
from ...solar.daily.presets import PRESETS
from ...solar.evapotranspiration import VAPOUR
from ...solar.variables import RADIATION
from ...sql.record import editions, hourly_record, measurements
from ...sql.record.champions import newest_coefficients
from ...sql.record.editions import Edition
from ...sql.store import Store
from ..exchange.record import StationClimate
from . import vapour

_FEWEST_IN_MONTH = 10  # days of a calendar month, over all years
_FEWEST_MEASURED = 200
_DULL_AND_CLEAR = (5, 98)  # percentiles of H/H0; PCSE takes these for satellite records
_LEAST_H0 = 5  # MJ/m²; under a lower sun H/H0 is mostly noise


def of_station(store: Store, station: str, edition: Edition | None) -> StationClimate:
    """Return the climate of the station's whole record, today's or an edition's."""

    def read(name: str) -> pl.DataFrame:
        whole, wanted = (date.min, date.max), "value, source, flag"
        return measurements.with_fills(store, "daily", [station], whole, name, wanted, edition)

    air = read("temp_min").select(
        "date",
        temp_min="value",
        temp_max=read("temp_max")["value"],
        humidity=read("humidity")["value"],
    )
    hourly = hourly_record.stations_with(store, "humidity", published=edition is not None)
    moisture = air.select(
        "date", pl.Series(VAPOUR, vapour.of_days(store, station, air, edition, hourly))
    )
    mean = air.select("date", value=(pl.col("temp_min") + pl.col("temp_max")) / 2)
    by_month = mean.group_by(pl.col("date").dt.month()).agg(
        mean=pl.col("value").mean(), days=pl.col("value").count()
    )
    means = by_month.filter(pl.col("days") >= _FEWEST_IN_MONTH).sort("date")["mean"].to_numpy()
    temperatures = (float(means.mean()), float(np.ptp(means))) if len(means) == 12 else (None, None)
    latitude = editions.stations(store, edition, [station])["latitude"].item()
    angstrom = _fitted(store, station, edition) or _by_clearness(read(RADIATION), latitude)
    a, b = PRESETS["fao56"].equations[0].coefficients.tolist()
    default = (a, b), "those of FAO-56, since the station has too few measured days for its own"
    coefficients, origin = angstrom or default
    middle, amplitude = temperatures
    return StationClimate(middle, amplitude, coefficients, origin, moisture)


def _fitted(
    store: Store, station: str, edition: Edition | None
) -> tuple[tuple[float, float], str] | None:
    """Return the newest fit to the station's own sunshine and radiation, if there is one."""
    made_by = edition.published_at if edition else None
    terms = newest_coefficients(store, [station], "angstrom_prescott", False, made_by)
    terms = terms.filter(basis="station")
    if terms.is_empty():
        return None
    values = dict(terms["term", "value"].rows())
    origin = f"those of fit {terms['fit_id'][0]}, to the sunshine and radiation of this station"
    return (values["a"], values["b"]), origin


def _by_clearness(days: pl.DataFrame, latitude: float) -> tuple[tuple[float, float], str] | None:
    """Return A as the clearness of dull days, and A + B as that of clear ones."""
    days = days.filter(pl.col("source").is_in(["measured", "corrected"]), pl.col("flag").is_null())
    h0 = geometry.extraterrestrial(latitude, geometry.day_of_year(days["date"].to_numpy()))
    clearness = days["value"].to_numpy()[h0 > _LEAST_H0] / h0[h0 > _LEAST_H0]
    if len(clearness) < _FEWEST_MEASURED:
        return None
    dull, clear = np.percentile(clearness, _DULL_AND_CLEAR).tolist()
    return (dull, clear - dull), "taken from the dullest and clearest days measured at this station"
