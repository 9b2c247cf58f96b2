"""The report's sections on drift events and on recurring shadows."""

from calendar import month_name
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ....jobs.drift.treatment import IN_DOUBT, has_factor
from ....jobs.runs import Context
from ....sql.store import query
from . import silence
from .report_rows import ReportRow, Severity, Visit

EventRow = Mapping[str, Any]
"""A row of `drift/events_in_context`."""

_CRITICAL_SHIFT = 10  # %
_GROSS_SHIFT = 35  # %; dirt and ageing seldom explain so much


def _action(event: EventRow) -> str:
    """What a technician should do first."""
    by_suspect = {
        "sunshine_recorder": "Check the sunshine recorder's optics and threshold",
        "network": "Neighbours too: check calibrations and processing",
        "pyranometer_or_air": "Ask about smoke or haze, and check the dome",
        "unknown": "Check the pyranometer and the sunshine recorder",
    }
    shift = event["shift_percent"]
    if event["suspect"] in by_suspect:
        return by_suspect[event["suspect"]]
    if event["visit"] in ("replacement", "calibration"):
        return f"Check the logger's factor since the {event['visit']}"
    if event["visit"] == "relocation":
        return "Check the new site's horizon and the levelling"
    if shift > 0:
        return "Check the logger's factor, then for reflections"
    if event["shape"] == "ramp":
        return "Clean the dome; recalibrate if that fails"
    if shift < -_GROSS_SHIFT:
        return "Check the wiring, the logger's factor and shading"
    return "Clean the dome; check levelling and shading"


def _size(event: EventRow) -> str:
    shift = event["shift_percent"]
    return f"{abs(shift):.0f}% {'low' if shift < 0 else 'high'}"


def _problem(event: EventRow) -> str:
    """What is wrong, in a few words."""
    if event["suspect"] == "sunshine_recorder":
        wrong = "short" if event["shift_percent"] > 0 else "long"
        return f"Sunshine too {wrong} since {event['onset']}"
    verb = "Crept" if event["shape"] == "ramp" else "Reads"
    return f"{verb} {_size(event)} since {event['onset']}"


def _account(event: EventRow) -> str:
    """What happened and when, as a sentence."""
    size, onset = f"{_size(event)} (± {event['shift_error']:.0f}%)", event["onset"]
    size = f"on average {size}" if event["shape"] == "uneven" else size
    if event["status"] == "new_normal":
        what = f"moved {event['shift_percent']:+.0f}% on {onset}"
    elif event["ended_on"]:
        what = f"read {size} from {onset} to {event['ended_on']}"
    elif event["shape"] == "ramp":
        what = f"has crept to {size} since about {onset}"
    else:
        what = f"has read {size} since {onset}"
    what += f", on top of the new normal of {event['normal']}" if event["normal"] else ""
    visit = f" It starts with a logged {event['visit']}." if event["visit"] else ""
    return f"Radiation {what} (event {event['event_id']}).{visit}"


def _treated(event: EventRow) -> str:
    """What becomes of a treated event's days."""
    if event["treatment"] == "reject":
        return "its days are refilled in the cleaned record"
    source = "as an operator gave it" if event["factor_source"] == "given" else "as estimated"
    return f"its days are multiplied by {event['factor']:g}, {source}, in the cleaned record"


def _outcome(event: EventRow, ongoing: bool) -> str:
    """How sure the event is, what is done about it, and what is left to do."""
    status, by_operator = event["status"], event["decided_by"] == "operator"
    if status == "false_alarm":
        return "A false alarm." if by_operator else "It was withdrawn."
    if status == "new_normal":
        return "An operator accepted this as the new normal." if by_operator else event["evidence"]
    advice = f" {_action(event)}." if ongoing else ""
    if status == "fault":
        return f"A confirmed fault{', not yet repaired' * ongoing}: {_treated(event)}.{advice}"
    sure = "" if event["confidence"] is None else f" Confidence: {percent(event['confidence'])}."
    if event["treatment"]:
        return f"{event['evidence']}{sure}{advice} By the standing treatment, {_treated(event)}."
    if event["suspect"] in IN_DOUBT:
        advice += " A standing treatment leaves it alone, since the readings may be right."
    return f"{event['evidence']}{sure}{advice} Its days do not train, but stay as measured."


def _command(event: EventRow) -> str:
    if event["status"] not in ("open", "ended") or event["treatment"]:
        return ""
    rescale = " --rescale" * has_factor(event["shape"], event["suspect"])
    return f"`heliofit drift resolve {event['event_id']} fault{rescale}` would clean the record."


def percent(confidence: float) -> str:
    """A confidence as a percentage. Only an operator is ever certain."""
    return f"{min(confidence, 0.99):.0%}"


def _row(event: EventRow, closed: bool) -> ReportRow:
    status, shift = event["status"], event["shift_percent"]
    if event["diagnosis"] and status in ("open", "ended"):  # its remedy is not the dome's
        message = f"{_account(event)} The checks have a likelier cause. {event['diagnosis']}."
        return ReportRow(
            event["station"], "info", message, shift, event["onset"], event["event_id"]
        )
    ongoing = status in ("open", "fault") and event["ended_on"] is None and not closed
    severity: Severity = "ok" if status == "false_alarm" else "info"
    visit = None
    if ongoing:
        severity = "critical" if status == "open" and abs(shift) >= _CRITICAL_SHIFT else "warning"
        confidence = 1.0 if status == "fault" else event["confidence"]
        visit = Visit(_problem(event), _action(event), confidence, status == "fault")
    message = f"{_account(event)} {_outcome(event, ongoing)}"
    since, number = event["onset"], event["event_id"]
    return ReportRow(
        event["station"], severity, message, shift, since, number, visit, _command(event)
    )


def events(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield a row for each drift event. Its `value` is the shift [%]."""
    if not context.store.value("select count(*) from drift_events"):
        return  # the query below is slow to plan
    closed = {row.station for row in silence.silent(context, stations) if not row.visit}
    for event in context.store.read(query("drift/events_in_context")).iter_rows(named=True):
        if not stations or event["station"] in stations:
            yield _row(event, event["station"] in closed)


def shadows(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield each station that reads low in the same months of every year. `value` is in %."""
    found = context.store.read(
        "select station, shadow_first_month, shadow_last_month, shadow_percent from sensors"
        " where shadow_percent is not null"
    )
    for station, first, last, shift in found.iter_rows():
        if not stations or station in stations:
            message = (
                f"Every year from {month_name[first]} to {month_name[last]}, radiation reads up to "
                f"{-shift:.0f}% low. That is no drift: look for a shadow from trees, buildings or "
                "hills, or for snow or dust on the dome."
            )
            yield ReportRow(station, "info", message, shift, None)
