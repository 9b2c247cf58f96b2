"""Works out what was not loaded: days from hours, and sunshine from its fraction of the day."""

from datetime import date

import polars as pl

from ...solar import geometry
from ...solar.variables import FRACTION, MEASURES, VARIABLES, Resolution
from ...sql.store import Store
from ..data import changes, record
from . import aggregate, stored_rows
from .stored_rows import KEY

_BATCH_DAYS = 20_000


def derive_days(store: Store, spans: pl.DataFrame, cause: changes.Cause = "check") -> None:
    """Bring days in line with the hours that end within `station, first_date, last_date` spans.

    A value that was loaded as a day's is left alone. The caller holds a transaction.
    """
    changes.record(store, _days(store, spans), cause)


def follow(store: Store, changed: pl.DataFrame, *, removed: bool = False) -> pl.DataFrame:
    """Derive what follows from changed spans of any resolution; return the spans that it alters.

    Where loaded days were `removed`, those from hours take their place.
    """
    causes = ["hourly", "daily"] if removed else ["hourly"]
    altered = [_days(store, changed.filter(pl.col("resolution").is_in(causes)))]
    for resolution in ("daily", "monthly"):
        altered.append(_sunshine(store, resolution, changed.filter(resolution=resolution)))
    return stored_rows.joined(altered)


def _days(store: Store, spans: pl.DataFrame) -> pl.DataFrame:
    """Derive days from hours, and return the spans in which they changed."""
    if spans.is_empty():
        return stored_rows.joined([])
    places = store.read(
        "select station, latitude, longitude, coalesce(utc_offset, longitude / 15) as utc_offset"
        " from kept.stations where station in (select station from kept.hourly)"
        " or station in (select station from kept.daily where derived != 0)"
    )
    spans = _hull(spans.join(places, on="station", how="semi"), margin=1).sort("first_date")
    size = (pl.col("last_date") - pl.col("first_date")).dt.total_days().clip(0, _BATCH_DAYS)
    batches = spans.group_by((size.cum_sum() // _BATCH_DAYS).alias("batch"), maintain_order=True)
    return stored_rows.joined([_derive_batch(store, batch, places) for _, batch in batches])


def _hull(spans: pl.DataFrame, margin: int) -> pl.DataFrame:
    edge = pl.duration(days=margin)
    first, last = (pl.col(n).clip(date(1, 2, 1), date(9999, 1, 1)) for n in stored_rows.SPAN[1:])
    return spans.group_by("station").agg(first.min() - edge, last.max() + edge)


def _derive_batch(store: Store, spans: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    wide = _hull(spans, margin=1)
    first, last = wide.select(pl.min("first_date"), pl.max("last_date")).row(0)
    timed = record.read(store, "hourly", spans["station"].to_list(), first, last, level="cleaned")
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
        return stored_rows.joined([])
    latitudes = store.read(
        "select station, latitude from kept.stations where station in"
        f" (select station from kept.{resolution} where {FRACTION} is not null)"
    )
    extents = (
        spans.join(latitudes, on="station", how="semi")
        .group_by("station")
        .agg(pl.min("first_date"), pl.max("last_date"))
    )
    altered = []
    for batch in extents.iter_slices(100):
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
    return stored_rows.joined(altered)


def _write(
    store: Store, resolution: Resolution, both: pl.DataFrame, names: list[str]
) -> pl.DataFrame:
    """Put each `new_` value wherever no loaded one stands; `kept` marks the rows that exist."""
    value = {
        name: pl.coalesce(stored_rows.loaded(name), f"new_{name}").alias(name) for name in names
    }
    derived = stored_rows.mask(
        (n, stored_rows.loaded(n).is_null() & value[n].is_not_null()) for n in names
    )
    ours = stored_rows.mask((name, pl.lit(True)) for name in names)
    rows = (
        both.filter(
            pl.any_horizontal(stored_rows.differ(pl.col(name), value[name]) for name in names)
        )
        .with_columns(*value.values(), derived=(pl.col("derived").fill_null(0) & ~ours) | derived)
        .sort(KEY)
    )
    empty = pl.all_horizontal(pl.col(*MEASURES).is_null())
    columns = (*KEY, *names, "derived")
    stored_rows.delete(store, resolution, rows.filter(empty))
    stored_rows.update(store, resolution, rows.filter(pl.col("kept"), ~empty).select(columns))
    stored_rows.insert(store, resolution, rows.filter(pl.col("kept").is_null()).select(columns))
    return stored_rows.runs(rows, resolution)
