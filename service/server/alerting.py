"""Finds the drift events and silent stations that deserve an alert."""

from collections.abc import Iterator

from ...jobs.schedule.alerts import Alert
from ...sql.store import Store, query
from ..api import Heliofit


def drift_events(store: Store) -> Iterator[Alert]:
    events = store.read(query("drift/events_to_alert"))
    for event_id, station, onset, shift, suspect in events.iter_rows():
        yield Alert(
            f"drift:{event_id}:{station}",
            "drift",
            station,
            f"{station}: radiation has been {shift:+.1f}% off what was expected from {onset}. "
            f"Drift event {event_id}; suspect: {suspect.replace('_', ' ')}.",
        )


def silent_stations(heliofit: Heliofit) -> Iterator[Alert]:
    """One alert for each silence. Stations that closed long ago are only of note in the report."""
    found = heliofit.drift_report(kind="silent").remove(severity="info")
    for station, since, message in found.select("station", "since", "message").iter_rows():
        yield Alert(f"silent:{since}:{station}", "silent", station, f"{station}: {message}")
