"""The cleaned, filled record of every variable, with flags and sources."""

from collections.abc import Sequence
from datetime import date, timedelta

import polars as pl
import polars.selectors as cs

from ...solar.errors import HeliofitError
from ...solar.hourly.plane import Plane
from ...solar.variables import (
    COMPONENTS,
    EVERY_DAY,
    LONG_TERM_YEAR,
    RADIATION,
    REFERENCE_ET,
    TILTED,
    VARIABLES,
    Resolution,
    stored_as,
)
from ...sql.record import editions, extents, measurements, register
from ...sql.record.editions import Edition
from ...sql.record.series import monthly_means
from ...sql.store import Store
from . import components, evapotranspiration, sums
from .place_record import MEASURED

_ORIGIN = {"daily": ", lower, upper, fit_id, model", "hourly": ", lower, upper", "monthly": ""}
_MAY_DRIFT = {RADIATION, "sunshine", REFERENCE_ET, *COMPONENTS}


def variables_held(
    store: Store, resolution: Resolution, stations: Sequence[str], edition: Edition | None = None
) -> list[str]:
    """Return radiation, and whatever else these stations have ever reported."""
    tables = ("daily", "monthly") if resolution == "monthly" else (resolution,)
    ids = list(stations)
    if edition:
        held = editions.variables(store, edition, tables, ids)
        return [name for name in VARIABLES if name == RADIATION or name in held]
    counts = ", ".join(f"count({name}) as {name}" for name in VARIABLES)
    found = pl.concat(
        store.read(f"select {counts} from {table}_observations where station in $ids", ids=ids)
        for table in tables
    )
    return [name for name in VARIABLES if name == RADIATION or found[name].sum()]


def rows_needed(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    *,
    parted: bool = False,
) -> int:
    """Return how many days or hours an export would hold, with the days that lack a value.

    Radiation that is `parted` into its components is worked out by the hour, at any resolution.
    """
    records = extents.extents_at(store, stations)
    first, last = pl.col("first_date").clip(period[0]), pl.col("last_date").clip(None, period[1])
    days = ((last - first).dt.total_days() + 1).clip(0)
    if parted:
        return 24 * int(records.group_by("station").agg(days=days.max())["days"].sum())
    if resolution != "hourly":
        return int(records.filter(resolution="daily").select(days.sum()).item())
    sql = "select count(*) from hourly_observations"
    sql += " where station in $ids and time::date between $a and $b"
    return int(store.value(sql, ids=list(stations), a=period[0], b=period[1]))


def require_affordable(rows: int, most: int, command: str) -> None:
    """Refuse a request to the service that would take more rows than it may."""
    if rows > most:
        raise HeliofitError(
            f"That would take more than {most:,} rows, of days or hours. Ask for fewer stations "
            f"or a shorter period, or use `heliofit {command}`."
        )


def cleaned(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    edition: Edition | None = None,
    plane: Plane | None = None,
) -> pl.DataFrame:
    """Return the record, with each variable's `_source` and `_flag`, and `drift_event_id`.

    Months hold means per day. After those come each variable's `_unit`, and its `_total` if it
    has one. Given a `plane`, gaps in the components of radiation are estimated.
    """
    if resolution == "hourly" and REFERENCE_ET in variables:
        raise HeliofitError(f"{REFERENCE_ET} is worked out for days and months, not for hours.")
    parts = []
    for some in register.in_groups(stations):
        if resolution == "monthly":
            months = _months(store, some, period, variables, edition, plane)
            parts.append(_with_totals(store, months, some, period, variables, edition, plane))
        else:
            parts.append(_rows(store, resolution, some, period, variables, edition, plane))
    rows = pl.concat(parts)
    if plane and TILTED in variables:
        places = editions.stations(store, edition).drop_nulls("latitude")["station", "latitude"]
        facing = {station: plane.facing(latitude) for station, latitude in places.rows()}
        azimuth = pl.col("station").replace_strict(facing, default=None, return_dtype=pl.Float64)
        rows = rows.with_columns(
            tilt=float(plane.tilt or 0), azimuth=azimuth, albedo=float(plane.albedo)
        )
    return rows if _MAY_DRIFT.intersection(variables) else rows.drop("drift_event_id")


def series(
    store: Store, resolution: Resolution, stations: Sequence[str], period: tuple[date, date]
) -> pl.DataFrame:
    """Return the cleaned, filled radiation, with short names for its `source` and `flag`."""
    if resolution == "monthly":
        rows = cleaned(store, resolution, stations, period, [RADIATION])
        return rows.rename(lambda name: name.removeprefix(f"{RADIATION}_"))
    columns = f"value as {RADIATION}, source{_ORIGIN[resolution]}, measured, flag, drift_event_id"
    return measurements.with_fills(store, resolution, stations, period, RADIATION, columns)


def _rows(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    edition: Edition | None,
    plane: Plane | None,
) -> pl.DataFrame:
    """Set the variables' records side by side. All of them have the same rows."""
    columns: dict[str, pl.Series] = {}
    for name in variables:
        if name == REFERENCE_ET:
            worked_out = evapotranspiration.exported(store, resolution, stations, period, edition)
            columns |= worked_out.to_dict()
            continue
        wanted = f"value as {name}, source as {name}_source, flag as {name}_flag"
        wanted += f", checks as {name}_checks{_ORIGIN[resolution]}" if name == RADIATION else ""
        wanted += ", drift_event_id" if name == variables[-1] else ""
        if name == TILTED:  # it is never stored
            wanted = f"null::double as {name}, 'missing' as {name}_source, "
            wanted += f"null::text as {name}_flag, drift_event_id"
        rows = measurements.with_fills(
            store, resolution, stations, period, stored_as(name), wanted, edition
        )
        columns |= rows.to_dict()
    rows = pl.DataFrame(columns)
    if plane:
        rows = components.added(
            store, rows, resolution, stations, period, variables, plane, edition
        )
        for name in filter(COMPONENTS.__contains__, variables):
            rows = rows.select(~cs.starts_with(name), cs.starts_with(name))
    return rows.select(pl.exclude("drift_event_id"), "drift_event_id")


def _whole_months(period: tuple[date, date]) -> tuple[date, date]:
    last = min(period[1], date(9999, 11, 1)).replace(day=28) + timedelta(4)
    return period[0].replace(day=1), last - timedelta(last.day)


def _months(
    store: Store,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    edition: Edition | None,
    plane: Plane | None,
) -> pl.DataFrame:
    """Return the means that were loaded, else those of the cleaned, filled days, else the fills."""
    whole = _whole_months(period)
    days = _rows(store, "daily", stations, whole, variables, edition, plane)
    loaded = _rows(store, "monthly", stations, whole, variables, edition, plane)
    key = ["station", "date"]
    both = loaded.join(
        _means(days, variables, edition), on=key, how="full", coalesce=True, suffix="_days"
    )
    columns = []
    for name in variables:
        given = pl.col(f"{name}_source").is_in(MEASURED).fill_null(False)
        by_days = ~given & pl.col(f"{name}_days").is_not_null()
        filled = pl.when(by_days).then(f"{name}_filled_days")
        source = pl.when(filled > 0).then(pl.lit("filled_days")).otherwise(pl.lit("measured_days"))
        columns += [
            pl.when(by_days).then(f"{name}_days").otherwise(name).alias(name),
            pl.when(by_days)
            .then(source)
            .otherwise(pl.col(f"{name}_source").fill_null("missing"))
            .alias(f"{name}_source"),
            pl.coalesce(f"{name}_flag", pl.when(by_days).then(f"{name}_flag_days")),
            filled,
        ]
        if name == REFERENCE_ET:
            columns.append(pl.when(by_days).then(f"{name}_assumed_days"))
    year = pl.col("date").dt.year()
    return both.sort(key).select(
        "station",
        pl.when(year != LONG_TERM_YEAR).then(year).alias("year"),
        pl.col("date").dt.month().alias("month"),
        *columns,
        drift_event_id=pl.coalesce("drift_event_id_days", "drift_event_id"),
    )


def _with_totals(
    store: Store,
    months: pl.DataFrame,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    edition: Edition | None,
    plane: Plane | None,
) -> pl.DataFrame:
    """Add the unit of each variable's mean, and for a sum the month's total with its unit."""
    key = ["station", "year", "month"]
    for name in variables:
        summed = name in sums.UNITS
        unit = sums.UNITS[name] if summed else VARIABLES[name].unit
        months = months.with_columns(pl.lit(unit + "/day" * summed).alias(f"{name}_unit"))
        if summed:
            if name in COMPONENTS and not plane:  # the measurements alone, as the means are
                total = (pl.col(name) * pl.date("year", "month", 1).dt.days_in_month()).round(3)
                months = months.with_columns(
                    total.alias(f"{name}_total"), pl.lit(unit).alias(f"{name}_total_unit")
                )
                continue
            totals = sums.months(store, edition, name, stations, plane, _whole_months(period))
            totals = totals.cast({"month": pl.Int8})
            totals = totals.select(*key, pl.col("total").cast(pl.Float64).alias(f"{name}_total"))
            months = months.join(totals, on=key, how="left", maintain_order="left")
            months = months.with_columns(pl.lit(unit).alias(f"{name}_total_unit"))
    return months


def _means(days: pl.DataFrame, variables: Sequence[str], edition: Edition | None) -> pl.DataFrame:
    def described(name: str) -> list[pl.Expr]:
        filled = ~pl.col(f"{name}_source").is_in([*MEASURED, "missing"])
        flag = pl.col(f"{name}_flag")
        return [filled.sum().alias(f"{name}_filled_days"), flag.filter(flag == "suspect").first()]

    months = days.group_by("station", pl.col("date").dt.month_start(), maintain_order=True).agg(
        *(column for name in variables for column in described(name)),
        cs.ends_with("_assumed").count().name.suffix("_days"),
        pl.col("drift_event_id").drop_nulls().mode().min(),
    )
    # Editions of format 13 gave a mean of rain where days were missing, and still read so.
    every_day = () if edition and edition.format <= 13 else EVERY_DAY
    means = monthly_means(days, variables, every_day).with_columns(pl.col(variables).round(3))
    return months.join(means, on=["station", "date"], how="left")
