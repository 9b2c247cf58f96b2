"""Works out what was not loaded: days from hours, and sunshine from its fraction of the day."""

import polars as pl

from ...solar import geometry
from ...solar.variables import BITS, FRACTION, MEASURES, VARIABLES, Resolution
from ...sql.record import changes, extents, measurements
from ...sql.record.spans import span, widened
from ...sql.store import Store, query
from . import aggregate, stored_rows
from .stored_rows import KEY, per_station

_BATCH_DAYS = 20_000


def derive_days(store: Store, spans: pl.DataFrame, cause: changes.Cause = "check") -> None:
    """Bring days in line with the hours that end within `station, first_date, last_date` spans.

    A value that was loaded as a day's is left alone. The caller holds a transaction.
    """
    _log(store, _days(store, spans), cause)


def log_changes(store: Store, spans: list[pl.DataFrame], cause: changes.Cause) -> None:
    """Derive what follows from changed spans of any resolution, and log them with what it alters.

    Where an undo has removed loaded days, days from hours take their place.
    """
    changed = stored_rows.concat(*spans)
    sources = ["hourly", "daily"] if cause == "undo" else ["hourly"]
    altered = [changed, _days(store, changed.filter(pl.col("resolution").is_in(sources)))]
    for resolution in ("daily", "monthly"):
        altered.append(_sunshine(store, resolution, changed.filter(resolution=resolution)))
    _log(store, stored_rows.concat(*altered), cause)


def _log(store: Store, altered: pl.DataFrame, cause: changes.Cause) -> None:
    extents.refresh(store, altered)
    changes.record(store, altered, cause)


def _days(store: Store, spans: pl.DataFrame) -> pl.DataFrame:
    """Derive days from hours, and return the spans in which they changed."""
    if spans.is_empty():
        return stored_rows.concat()
    places = store.read(query("rows/stations_with_hours"))
    spans = widened(per_station(spans.join(places, on="station", how="semi")), 1, 1).sort(
        "first_date"
    )
    size = (pl.col("last_date") - pl.col("first_date")).dt.total_days().clip(0, _BATCH_DAYS)
    batches = spans.group_by((size.cum_sum() // _BATCH_DAYS).alias("batch"), maintain_order=True)
    return stored_rows.concat(*(_derive_batch(store, batch, places) for _, batch in batches))


def _derive_batch(store: Store, spans: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    first, last = span(widened(spans, 1, 1))
    timed = measurements.read(
        store, "hourly", spans["station"].to_list(), first, last, level="cleaned"
    )
    timed = stored_rows.in_utc(timed.rename({"time": "period"}), "period").join(
        places.drop_nulls("utc_offset"), on="station", maintain_order="left"
    )
    made = aggregate.to_days(timed).join(spans, on="station")
    made = made.filter(pl.col("period").is_between("first_date", "last_date"))
    made = made.select(*KEY, *(pl.col(name).alias(f"new_{name}") for name in VARIABLES))
    both = stored_rows.stored(store, "daily", spans).with_columns(kept=True)
    both = both.join(made, on=KEY, how="full", coalesce=True)
    # A fraction was loaded for the day itself, so its sunshine beats that of the hours.
    own = pl.when(stored_rows.is_derived("sunshine"), pl.col(FRACTION).is_not_null()).then(
        "sunshine"
    )
    both = both.with_columns(new_sunshine=pl.coalesce(own, "new_sunshine"))
    return _write(store, "daily", both, list(VARIABLES))


def _sunshine(store: Store, resolution: Resolution, spans: pl.DataFrame) -> pl.DataFrame:
    if spans.is_empty():
        return stored_rows.concat()
    latitudes = store.read(
        "select station, latitude from kept.stations where station in"
        f" (select station from kept.{resolution} where {FRACTION} is not null)"
    )
    altered = []
    for batch in per_station(spans.join(latitudes, on="station", how="semi")).iter_slices(100):
        rows = (
            stored_rows.stored(store, resolution, batch)
            .drop_nulls(FRACTION)
            .join(latitudes, on="station")
        )
        day = rows["period"].dt.ordinal_day().to_numpy()
        if resolution == "monthly":
            day = geometry.MEAN_DAYS[rows["period"].dt.month().to_numpy() - 1]
        length = pl.Series(geometry.day_length(rows["latitude"].to_numpy(), day)).fill_nan(None)
        rows = rows.with_columns(new_sunshine=pl.col(FRACTION) * length, kept=True)
        altered.append(_write(store, resolution, rows, ["sunshine"]))
    return stored_rows.concat(*altered)


def _write(
    store: Store, resolution: Resolution, both: pl.DataFrame, names: list[str]
) -> pl.DataFrame:
    """Store each `new_` value where no loaded one stands, and return the spans that changed."""
    value = {n: pl.coalesce(stored_rows.loaded(n), f"new_{n}").alias(n) for n in names}

    def differs(name: str) -> pl.Expr:
        old, new = pl.col(name), value[name]
        return ((old - new).abs() > stored_rows.SAME).fill_null(old.is_null() != new.is_null())

    derived = stored_rows.mask(
        (n, stored_rows.loaded(n).is_null() & value[n].is_not_null()) for n in names
    )
    others = pl.col("derived").fill_null(0) & ~sum(BITS[name] for name in names)
    rows = both.filter(pl.any_horizontal(map(differs, names))).sort(KEY)
    rows = rows.with_columns(*value.values(), derived=others | derived)
    empty = pl.all_horizontal(pl.col(*MEASURES).is_null())
    columns = (*KEY, *names, "derived")
    stored_rows.delete(store, resolution, rows.filter(empty))
    stored_rows.update(store, resolution, rows.filter(pl.col("kept"), ~empty).select(columns))
    stored_rows.insert(store, resolution, rows.filter(pl.col("kept").is_null()).select(columns))
    return stored_rows.spans_of(rows, resolution)
