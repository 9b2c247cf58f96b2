"""The report's sections on drift events and silent stations."""

from collections.abc import Sequence
from datetime import UTC, date, datetime

import polars as pl

from ....jobs.runs import Context
from ....sql.store import query
from .report_rows import either, figure

_CRITICAL_SHIFT = 10  # %
_CLOSED_AFTER = 365  # days of silence, after which a station has probably closed
_ADVICE = {
    "sunshine_recorder": "Suspect the sunshine recorder: check its optics and its threshold.",
    "network": "The whole network moved: look for a common recalibration, a change in processing, "
    "or haze.",
    "unknown": "The witnesses cannot tell which instrument is at fault: check the pyranometer and "
    "any sunshine recorder.",
}
_TOO_LOW = "Suspect the pyranometer: clean its dome, and check its level, shading and calibration."
_TOO_HIGH = "Suspect the pyranometer: check its calibration factor, and for new reflections."


def _of(rows: pl.DataFrame, stations: Sequence[str]) -> pl.DataFrame:
    return rows.filter(pl.col("station").is_in(list(stations))) if stations else rows


def events(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    """A row for each drift event; `value` is its shift [%]."""
    rows = _of(context.store.read("from drift_events order by onset"), stations)
    shift, status = pl.col("shift_percent"), pl.col("status")
    ongoing = status.is_in(["open", "fault"]) & pl.col("ended_on").is_null()
    size = pl.format(
        "{}% {} (± {}%)",
        figure(shift.abs()),
        either(shift < 0, "low", "high"),
        figure(pl.col("shift_error")),
    )
    what = (
        pl.when(pl.col("ended_on").is_not_null())
        .then(pl.format("read {} from {} to {}", size, "onset", "ended_on"))
        .when(pl.col("shape") == "ramp")
        .then(pl.format("has crept to {} since about {}", size, "onset"))
        .otherwise(pl.format("has read {} since {}", size, "onset"))
    )
    normal = pl.when(status == "new_normal").then("onset").shift().forward_fill().over("station")
    baseline = pl.format(", on top of the new normal of {}", normal).fill_null("")
    cleaning = pl.format("`heliofit drift resolve {} fault` would clean the record.", "event_id")
    advice = pl.col("suspect").replace_strict(
        _ADVICE, default=either(shift < 0, _TOO_LOW, _TOO_HIGH)
    )
    outcome = (
        pl.when(status == "open")
        .then(
            pl.format(
                "{} {} The models are held until you resolve it; {}", advice, "evidence", cleaning
            )
        )
        .when(status == "ended")
        .then(
            pl.format("{} Those days do not train, but stay as measured; {}", "evidence", cleaning)
        )
        .when(status == "fault")
        .then(
            pl.format(
                "A confirmed fault, {} in the cleaned record{}.",
                either(pl.col("treatment") == "rescale", "rescaled", "rejected"),
                either(ongoing, ", and not yet repaired", ""),
            )
        )
        .when(status == "new_normal")
        .then(
            either(
                pl.col("decided_by") == "operator",
                "An operator accepted this as the new normal.",
                "It lasted so long that it counts as the new normal.",
            )
        )
        .otherwise(pl.lit("A false alarm."))
    )
    severity = (
        pl.when(ongoing)
        .then(either((status == "open") & (shift.abs() >= _CRITICAL_SHIFT), "critical", "warning"))
        .otherwise(either(status == "false_alarm", "ok", "info"))
    )
    message = pl.format("Radiation {}{} (event {}). {}", what, baseline, "event_id", outcome)
    return rows.with_columns(severity=severity, message=message, value=shift, since="onset")


def _reference_day(context: Context, newest: date | None) -> tuple[date, str]:
    """The day to which silence is counted, and the words for that.

    It is the network's newest day; or today if the feed was live, so that a total outage shows too.
    """
    loaded = context.store.value("select max(started_at) from job_runs where job = 'load'")
    limit = context.settings.drift.silent_days
    if newest is None or (loaded is not None and (loaded.date() - newest).days <= limit):
        return datetime.now(UTC).date(), "ago"
    return newest, f"before the network's newest day ({newest})"


def silent(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    """Stations, and pyranometers, that have stopped reporting; `value` is the days since."""
    rows = context.store.read(query("service/record_ends"))
    day, ago = _reference_day(context, rows.select(pl.col("last_day").max()).item())
    now, limit = pl.lit(day), context.settings.drift.silent_days
    whole = (now - pl.col("last_day")).dt.total_days() > limit
    since = pl.when(whole).then("last_day").otherwise("last_measured")
    days = (now - since).dt.total_days()
    closed = days > _CLOSED_AFTER
    ended = pl.format("The {} ends on {}.", either(whole, "record", "radiation record"), since)
    stopped = pl.format(
        "{} has arrived since {}, {} days {}. {}",
        either(whole, "Nothing", "No radiation"),
        since,
        days,
        pl.lit(ago),
        either(whole, "Check the logger and the link.", "Check the pyranometer's wiring."),
    )
    return (
        _of(rows, stations)
        .filter(days > limit)
        .with_columns(
            severity=either(closed, "info", "warning"),
            value=days,
            since=since,
            message=pl.when(closed).then(ended).otherwise(stopped),
        )
    )
