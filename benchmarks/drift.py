"""How often and how soon drift is found, with faults planted in the real records.

Usage: python benchmarks/drift.py

Each trial plants one fault at one station, eight years into its record, and runs the drift job's
own expectations and scan, with the neighbours untouched. Onsets move through the seasons.
"""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl
from common import real_records, show
from threadpoolctl import threadpool_limits

from heliofit.jobs.data import register, series
from heliofit.jobs.drift import expectations, scan
from heliofit.jobs.drift.stored_events import day_number
from heliofit.jobs.settings.drift import DriftSettings
from heliofit.solar.drift.events import Rules
from heliofit.solar.site import Site

ONSETS = [date(2010, 1, 15) + timedelta(days=274 * step + 30 * (step // 4)) for step in range(9)]
FAULTS = [
    *((f"{size}% step", "global_radiation", size / 100, False, 365) for size in (3, 5, 8, 15)),
    *((f"{size}% a year ramp", "global_radiation", size / 100, True, 1460) for size in (2, 4)),
    *((f"sunshine {size}% low", "sunshine", size / 100, False, 365) for size in (15, 30)),
]
"""Name, variable, size, whether it is a ramp, and the days for which it is watched."""


class Network:
    def __init__(self) -> None:
        stations, self.days = real_records(2000, 2023)
        known = stations.filter(pl.col("station").is_in(self.days["station"].implode()))
        self.sites = {row[0]: Site(*row[2:]) for row in known.iter_rows()}
        settings = DriftSettings()
        self.around = register.nearest(
            self.sites, self.sites, settings.neighbours, settings.radius_km
        )
        self.expected = {
            name: self.expect(name, self.days.filter(station=name)) for name in self.sites
        }

    def expect(self, name: str, days: pl.DataFrame) -> pl.DataFrame:
        return expectations.work_out(series.split(days, {name: self.sites[name]}))

    def events(self, name: str, own: pl.DataFrame) -> list[scan.Found]:
        others = [other for other, _ in self.around[name]]
        watch = scan.Watch(name, 0, day_number(own["date"].max()), others, [])
        rows = pl.concat([own, *(self.expected[other] for other in others)])
        return scan.scan_batch(scan.Batch([watch], rows, Rules())).found[name]


def trials(network: Network) -> Iterator[dict[str, object]]:
    for name in network.sites:
        for number, onset in enumerate(ONSETS):
            for fault, variable, size, ramp, watched in FAULTS:
                span = onset - timedelta(days=8 * 365), onset + timedelta(days=watched - 1)
                days = network.days.filter(pl.col("date").is_between(*span), station=name)
                age = (pl.col("date") - onset).dt.total_days()
                whole = days.drop_nulls(["global_radiation", "sunshine"])
                if whole.height < 6 * 365 or whole.filter(age >= 0).height < 0.9 * watched:
                    continue
                sign = -1 if variable == "sunshine" else (-1) ** number
                gain = 1 + sign * size * (age.clip(0) / 365 if ramp else age >= 0)
                own = network.expect(name, days.with_columns(pl.col(variable) * gain))
                shows = -sign if variable == "sunshine" else sign
                start = day_number(onset)
                hits = [
                    found
                    for found in network.events(name, own)
                    if found.event.detected >= start and found.event.shift * shows > 0
                ]
                yield {
                    "fault": fault,
                    "dark": onset.month in (10, 11, 12, 1),
                    "delay": hits[0].event.detected - start if hits else None,
                    "suspect": hits[0].suspect if hits else None,
                    "culprit": "sunshine_recorder" if variable == "sunshine" else "pyranometer",
                }


def main() -> None:
    network = Network()
    delay, suspect = pl.col("delay"), pl.col("suspect")
    soon = (delay < 90).fill_null(False)
    show(
        pl.DataFrame(trials(network), infer_schema_length=None)
        .group_by("fault", maintain_order=True)
        .agg(
            trials=pl.len(),
            found=delay.is_not_null().mean(),
            in_90_days=soon.mean(),
            from_feb_to_sep=soon.filter(~pl.col("dark")).mean(),
            median_delay=delay.median(),
            suspect_right=(suspect == pl.col("culprit")).mean(),
            unknown=(suspect == "unknown").mean(),
        )
    )
    events = sum(len(network.events(name, own)) for name, own in network.expected.items())
    years = np.sum([own.height / 365.25 - 1 for own in network.expected.values()])
    print(f"With nothing planted: {events} events in {years:.0f} station-years")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
