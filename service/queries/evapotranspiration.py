"""Reference evapotranspiration from the cleaned, filled record, by day and by month."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from ...solar import evapotranspiration
from ...solar.errors import HeliofitError
from ...solar.evapotranspiration import LEAST_WIND, OPTIONAL, REQUIRED, VAPOUR
from ...solar.variables import RADIATION, REFERENCE_ET, Resolution
from ...sql.record import editions, hourly_record, measurements, register, totals
from ...sql.record.editions import Edition
from ...sql.store import Store
from . import vapour

_MEASURED = ("measured", "corrected")
_COMPUTED = dict.fromkeys(("value", "lower", "upper"), pl.Float64) | {"assumed": pl.String}


def days(
    store: Store, stations: Sequence[str], period: tuple[date, date], edition: Edition | None
) -> pl.DataFrame:
    """Return the record's days with `value` [mm], and with the inputs that were `assumed`.

    `source` and `flag` are those of the least certain input. `lower` and `upper` follow from the
    interval of a filled radiation, whose `model`, `fit_id` and `drift_event_id` come too.
    """
    columns: dict[str, pl.Series] = {}
    for name in (*REQUIRED, *OPTIONAL):
        wanted = f"value as {name}, source as {name}_source, flag as {name}_flag"
        wanted += (
            ", lower, upper, level_error, model, fit_id, drift_event_id"
            if name == RADIATION
            else ""
        )
        read = measurements.with_fills(store, "daily", stations, period, name, wanted, edition)
        columns |= read.to_dict()
    inputs, sites = pl.DataFrame(columns), editions.stations(store, edition)
    computed, hourly = (
        [pl.DataFrame(schema=_COMPUTED)],
        hourly_record.stations_with(store, "humidity", published=edition is not None),
    )
    least_wind = 0 if vapour.has_first_rules(edition) else LEAST_WIND
    for (station,), own in inputs.group_by("station", maintain_order=True):
        air = own["date", "humidity", "temp_min", "temp_max"]
        own = own.with_columns(
            pl.Series(VAPOUR, vapour.of_days(store, station, air, edition, hourly))
        )
        computed.append(_at_station(own, sites.filter(station=station), least_wind))
    known = pl.col("value").is_not_null()
    return (
        inputs.drop("lower", "upper")
        .hstack(pl.concat(computed))
        .select(
            "station", "date", "value",
            pl.when(known).then(_source()).otherwise(pl.lit("missing")).alias("source"),
            pl.when(known & _suspect()).then(pl.lit("suspect")).alias("flag"),
            pl.when(known & (pl.col("assumed") != "")).then("assumed").alias("assumed"),
            "lower", "upper", "level_error", "model", "fit_id", "drift_event_id",
            checks=pl.lit(None, pl.String),
        )
    )  # fmt: skip


def _at_station(rows: pl.DataFrame, site: pl.DataFrame, least_wind: float) -> pl.DataFrame:
    station, latitude, altitude, height = site[
        "station", "latitude", "altitude", "wind_height"
    ].row(0)
    if latitude is None:
        return pl.DataFrame(schema=_COMPUTED).clear(rows.height)
    weather = {name: rows[name].to_numpy() for name in (*REQUIRED, *OPTIONAL, VAPOUR)}
    h0 = evapotranspiration.extraterrestrial(latitude, rows["date"].to_numpy())
    try:
        value, *ends = (
            evapotranspiration.penman_monteith(
                weather | {RADIATION: one.to_numpy()}, h0, altitude, height, least_wind
            )
            for one in rows[RADIATION, "lower", "upper"]
        )
    except HeliofitError as error:
        raise HeliofitError(f"At station {station!r}, {error}") from None
    # Under a low sun a clearer sky loses more heat than it brings, so the ends may swap.
    depths = {
        "value": value,
        "lower": np.min([value, *ends], 0),
        "upper": np.max([value, *ends], 0),
    }
    made = evapotranspiration.assumed(weather, h0, altitude, height)
    words = (pl.when(pl.Series(chosen)).then(pl.lit(name)) for name, chosen in made.items())
    return pl.DataFrame(depths, nan_to_null=True).select(
        pl.all().round(3), assumed=pl.concat_str(words, separator=" ", ignore_nulls=True)
    )


def _of_inputs(part: str) -> list[pl.Expr]:
    """Return each input's `source` or `flag`, which is null on the days that do not use it."""
    used = {name: pl.col(name).is_not_null() for name in (*REQUIRED, *OPTIONAL)}
    used["humidity"] &= ~used["dew_point"]
    return [pl.when(on).then(pl.col(f"{name}_{part}").cast(pl.String)) for name, on in used.items()]


def _source() -> pl.Expr:
    filled = (pl.when(~source.is_in(_MEASURED)).then(source) for source in _of_inputs("source"))
    return pl.coalesce(*filled, pl.col(f"{RADIATION}_source").cast(pl.String))


def _suspect() -> pl.Expr:
    return pl.any_horizontal(flag == "suspect" for flag in _of_inputs("flag"))


def exported(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    edition: Edition | None,
) -> pl.DataFrame:
    """Return `days` under the column names of an export. A month that was loaded has no value."""
    if resolution == "monthly":
        none = f"null::double as {REFERENCE_ET}, 'missing' as {REFERENCE_ET}_source, "
        none += f"null::text as {REFERENCE_ET}_flag, drift_event_id"
        return measurements.with_fills(
            store, resolution, stations, period, RADIATION, none, edition
        )
    parts = ("source", "flag", "assumed", "lower", "upper")
    return days(store, stations, period, edition).select(
        "station",
        "date",
        pl.col("value").alias(REFERENCE_ET),
        pl.col(parts).name.prefix(f"{REFERENCE_ET}_"),
        "drift_event_id",
    )


def months(store: Store, edition: Edition | None, stations: Sequence[str]) -> pl.DataFrame:
    """Return monthly totals like `totals.months`, with `assumed_days`.

    Their errors are those of their radiation.
    """
    day, parts = pl.col("date").dt, []
    for group in register.in_groups(stations):
        rows = days(store, group, (date.min, date.max), edition)
        assumed = rows.group_by("station", year=day.year(), month=day.month().cast(pl.Int32)).agg(
            assumed_days=pl.count("assumed").cast(pl.Int32)
        )
        parts.append(
            totals.months_of(store, rows, REFERENCE_ET).join(assumed, ["station", "year", "month"])
        )
    known = pl.sum_horizontal("measured_days", "corrected_days", "filled_days")
    return pl.concat(parts).filter(known.max().over("station") > 0)
