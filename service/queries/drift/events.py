"""The report's sections on drift events and silent stations."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from typing import Any

from ....jobs.runs import Context
from ....sql.store import query
from .report_rows import ReportRow, Severity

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


def events(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield a row for each drift event. Its `value` is the shift [%]."""
    baselines: dict[str, str] = {}
    for event in context.store.read("from drift_events order by onset").iter_rows(named=True):
        station, status, onset = event["station"], event["status"], event["onset"]
        if stations and station not in stations:
            continue
        shift, number = event["shift_percent"], event["event_id"]
        severity: Severity = "ok" if status == "false_alarm" else "info"
        if status in ("open", "fault") and not event["ended_on"]:
            severity = (
                "critical" if status == "open" and abs(shift) >= _CRITICAL_SHIFT else "warning"
            )
        what = _reading(event) + baselines.get(station, "")
        message = f"Radiation {what} (event {number}). {_outcome(event)}"
        yield ReportRow(station, severity, message, shift, onset, number)
        if status == "new_normal":
            baselines[station] = f", on top of the new normal of {onset}"


def _reading(event: dict[str, Any]) -> str:
    shift, onset = event["shift_percent"], event["onset"]
    size = f"{abs(shift):.1f}% {'low' if shift < 0 else 'high'} (± {event['shift_error']:.1f}%)"
    if event["ended_on"]:
        return f"read {size} from {onset} to {event['ended_on']}"
    ramp = event["shape"] == "ramp"
    return f"has crept to {size} since about {onset}" if ramp else f"has read {size} since {onset}"


def _outcome(event: dict[str, Any]) -> str:
    """Return the sentences that say what became of an event, and what to do about it."""
    remedy = f"`heliofit drift resolve {event['event_id']} fault` would clean the record."
    match event["status"]:
        case "open":
            advice = _ADVICE.get(
                event["suspect"], _TOO_LOW if event["shift_percent"] < 0 else _TOO_HIGH
            )
            return (
                f"{advice} {event['evidence']} The models are held until you resolve it; {remedy}"
            )
        case "ended":
            return f"{event['evidence']} Those days do not train, but stay as measured; {remedy}"
        case "fault":
            done = "rescaled" if event["treatment"] == "rescale" else "rejected"
            lasting = "" if event["ended_on"] else ", and not yet repaired"
            return f"A confirmed fault, {done} in the cleaned record{lasting}."
        case "new_normal" if event["decided_by"] == "operator":
            return "An operator accepted this as the new normal."
        case "new_normal":
            return "It lasted so long that it counts as the new normal."
    return "A false alarm."


def silent(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield the stations and pyranometers that have stopped reporting. `value` is in days.

    Silence is counted to the network's newest day, or to today if the feed was live, so that an
    outage of the whole network shows too.
    """
    ends, limit = (
        context.store.read(query("service/record_ends")),
        context.settings.drift.silent_days,
    )
    loaded = context.store.value("select max(started_at) from job_runs where job = 'load'")
    now = max(ends["last_day"], default=date.max)
    ago = f"before the network's newest day ({now})"
    if loaded and (loaded.date() - now).days <= limit:
        now, ago = datetime.now(UTC).date(), "ago"
    for station, last_day, last_measured in ends.iter_rows():
        whole = (now - last_day).days > limit
        since = last_day if whole else last_measured
        days = (now - since).days if since else 0
        if days <= limit or (stations and station not in stations):
            continue
        if days > _CLOSED_AFTER:
            message = f"The {'record' if whole else 'radiation record'} ends on {since}."
        else:
            what = "Nothing" if whole else "No radiation"
            suspect = "the logger and the link" if whole else "the pyranometer's wiring"
            message = f"{what} has arrived since {since}, {days} days {ago}. Check {suspect}."
        yield ReportRow(
            station, "info" if days > _CLOSED_AFTER else "warning", message, days, since
        )
