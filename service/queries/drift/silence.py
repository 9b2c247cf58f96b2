"""The report's section on stations that have stopped reporting."""

from collections.abc import Iterator, Sequence

from ....jobs.runs import Context
from ....sql.record import clock
from .report_rows import ReportRow, Visit

_CLOSED_AFTER = 365  # days of silence, after which a station has probably closed


def network_clock(context: Context) -> clock.NetworkClock:
    return clock.read(context.store, context.settings.drift.silent_days)


def silent(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield the stations and pyranometers that have stopped reporting. `value` is in days.

    Silence is counted to the network's newest day, or to today if the feed was live, so that an
    outage of the whole network shows too.
    """
    time, limit = network_clock(context), context.settings.drift.silent_days
    now, ends = time.now, time.extents
    ago = "ago" if now > time.newest_day else f"before the network's newest day ({now})"
    for station, end in ends.items():
        whole = (now - end.last_day).days > limit
        since = end.last_day if whole else end.last_measured
        days = (now - since).days if since else 0
        if days <= limit or (stations and station not in stations):
            continue
        if days > _CLOSED_AFTER:
            message = f"The {'record' if whole else 'radiation record'} ends on {since}."
            yield ReportRow(station, "info", message, days, since)
            continue
        what = "Nothing" if whole else "No radiation"
        action = "Check the logger and the link" if whole else "Check the pyranometer's wiring"
        message = f"{what} has arrived since {since}, {days} days {ago}. {action}."
        yield ReportRow(
            station, "warning", message, days, since, visit=Visit(f"{what} since {since}", action)
        )
