"""How well drift is found on real networks, with sunshine recorders and without.

Usage: python benchmarks/drift.py

It runs the drift job's own functions on unchecked records. First it plants one fault at a time at
steady stations, with the neighbours untouched. Then it scores the events at stations that have a
second pyranometer close by, which the functions are not shown.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
from common import RECORDS, real_records, show
from threadpoolctl import threadpool_limits

from heliofit.jobs.drift import evidence
from heliofit.jobs.drift.days import as_date, day_number
from heliofit.jobs.settings.pipeline import DriftSettings
from heliofit.solar import geometry
from heliofit.solar.drift import dekads, sensor, witnesses
from heliofit.solar.drift.events import Event
from heliofit.solar.drift.levels import Thresholds
from heliofit.solar.site import Site
from heliofit.sql.record import register, series

THRESHOLDS, SETTINGS = Thresholds(), DriftSettings()
STEPS = (0.08, 0.12, 0.2)
WATCHED_DAYS = (60, 90, 120)
ALWAYS = (0.85, 1.0, 1.15)
Gain = Callable[[np.ndarray], np.ndarray]


class Network:
    """Stations' days with their expectations, which no planted fault changes."""

    def __init__(self, stations: pl.DataFrame, days: pl.DataFrame) -> None:
        places = stations.select("station", "latitude", "longitude", "altitude")
        known = set(days["station"])
        self.sites = {name: Site(*place) for name, *place in places.rows() if name in known}
        whole = evidence.EvidenceWindow(0, day_number(date(2100, 1, 1)))
        records = series.split(days.sort("station", "date"), self.sites)
        self.days = {
            name: evidence.days_of([record], [whole])[0] for name, record in records.items()
        }
        self.around = register.nearest(self.sites, self.sites, 20, SETTINGS.radius_km)
        self._testimony: dict[tuple[str, int, int], sensor.Sensor | None] = {}

    def part(self, name: str, first: int, last: int) -> witnesses.ExpectedDays:
        rows = slice(*np.searchsorted(self.days[name].day, [first, dekads.last_counted(last) + 1]))
        return witnesses.ExpectedDays(*(column[rows] for column in vars(self.days[name]).values()))

    def events(
        self,
        name: str,
        first: int,
        last: int,
        gain: Gain = np.ones_like,
        unseen: Collection[str] = (),
    ) -> list[Event]:
        """The events at a station, as they stand on the day `last` of a feed."""
        days = self.part(name, first, last)
        days = replace(days, measured=days.measured * gain(days.day))
        if not (own := sensor.by_own_witnesses(witnesses.summarise(days)[0], THRESHOLDS)):
            return []
        others = [other for other, _ in self.around[name] if other not in unseen]
        keys = [(other, first, last) for other in others[: SETTINGS.neighbours]]
        for key in (key for key in keys if key not in self._testimony):
            self._testimony[key] = sensor.by_own_witnesses(
                witnesses.summarise(self.part(*key))[0], THRESHOLDS
            )
        around = [other.testimony for key in keys if (other := self._testimony[key])]
        found = sensor.assess(own, sensor.with_neighbours(own, around, THRESHOLDS), THRESHOLDS)
        return sensor.finish(found, days, int(days.day[0]), last)[0]

    def radiation(self, name: str) -> pd.DataFrame:
        """A station's `measured` radiation and its `clearness` on every day of its record."""
        days = self.days[name]
        dates = days.day.astype("datetime64[D]")
        h0 = geometry.extraterrestrial(self.sites[name].latitude, geometry.day_of_year(dates))
        table = pd.DataFrame({"measured": days.measured, "clearness": days.measured / h0}, dates)
        return table[table.measured > 0.3].asfreq("D")

    def is_steady(self, name: str, year: int) -> bool:
        """Whether the brightest days of the years around this one agree within 4%."""
        clearness = self.radiation(name).clearness.dropna().loc[str(year - 2) : str(year + 1)]
        years = clearness.groupby(clearness.index.year)
        bright = years.quantile(0.95)
        return (years.size() >= 300).sum() == 4 and bright.max() < 1.04 * bright.min()


def _steady(network: Network, year: int) -> list[str]:
    measuring = (name for name, days in network.days.items() if len(days.day))
    return [name for name in measuring if network.is_steady(name, year)]


def always_wrong(network: Network, year: int) -> dict[str, float]:
    """For each gain through four years, the share of sensors with events over most of them."""
    first, last = day_number(date(year - 2, 1, 1)), day_number(date(year + 1, 12, 31))

    def doubted(name: str, gain: float) -> bool:
        events = network.events(name, first, last, lambda day: np.full(len(day), gain))
        return 2 * sum((event.ended or last) - event.onset for event in events) > last - first

    steady = _steady(network, year)
    return {f"always {g:g}": float(np.mean([doubted(name, g) for name in steady])) for g in ALWAYS}


def planted(network: Network, year: int) -> Iterator[dict[str, object]]:
    """Whether each step is found, with the right sign and within 45 days of its onset.

    The last account of it also says whether the 90% interval of its size holds the true one.
    """
    steady = _steady(network, year)
    for number, name in enumerate(steady):
        for month in (2, 5, 8, 11):
            onset, sign = day_number(date(year, month, 13)), (-1) ** (number + month)
            for size in STEPS:
                found = {}
                for days in WATCHED_DAYS:
                    events = network.events(
                        name,
                        onset - 6 * 365,
                        onset + days - 1,
                        lambda day, step=sign * size, onset=onset: 1 + step * (day >= onset),
                    )
                    hits = [e for e in events if abs(e.onset - onset) <= 45 and e.shift * sign > 0]
                    found[f"in {days} days"] = bool(hits)
                held = abs(hits[0].shift - sign * size) <= 1.645 * hits[0].error if hits else None
                yield {"step": size, **found, "size held": held}


def _anomaly(values: pd.Series) -> pd.Series:
    return values - values.groupby(values.index.month).transform("median")


def twin_labels(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """`sound` or `faulty` on the days of one pyranometer that its twin can vouch for.

    Both are sound while they agree within 3% for a quarter. Where they differ by 10% for two
    months, the one whose brightest days moved is faulty.
    """
    ratio = _anomaly(np.log(one.measured / other.measured))
    gap = ratio.rolling(31, center=True, min_periods=20).median().abs()
    agree = (gap.rolling(91, center=True, min_periods=80).max() < 0.03) & ratio.notna()
    labels = pd.Series("sound", gap.index).where(agree)
    bright = [
        _anomaly(np.log(twin.clearness.rolling(31, center=True, min_periods=15).quantile(0.9)))
        for twin in (one, other)
    ]
    for _, span in gap[gap > 0.1].groupby((~(gap > 0.1)).cumsum()):
        own, theirs = (abs(values.reindex(span.index).median()) for values in bright)
        if len(span) >= 60 and own > max(0.07, 2 * theirs):
            labels[span.index] = "faulty"
    return labels.reindex(one.dropna().index)


def twins(network: Network) -> dict[str, float]:
    """The shares of faulty and sound days that lie in events, and false events a sound year."""
    rows, false = [], 0
    for name, near in network.around.items():
        if not near or near[0][1] > 30 or network.around[twin := near[0][0]][0][0] != name:
            continue
        one, other = network.radiation(name), network.radiation(twin)
        ratio = np.log(one.measured / other.measured).dropna()
        if len(ratio) < 3000 or (ratio - ratio.median()).abs().median() > 0.06:
            continue
        days = twin_labels(one, other).to_frame("label").assign(marked=False)
        last = int(network.days[name].day[-1])
        for event in network.events(name, 0, last, unseen=[twin]):
            span = slice(str(as_date(event.onset)), str(as_date(event.ended or last)))
            days.loc[span, "marked"] = True
            false += (days.label[span] == "sound").mean() > 0.5
        rows.append(days)
    marked = pd.concat(rows).groupby("label").marked
    years = marked.size()["sound"] / 365.25
    return {"stations": len(rows), **marked.mean().to_dict(), "false events a year": false / years}


def main() -> None:
    tidy = real_records(2000, 2023)
    stations = pl.read_csv(RECORDS / "world/stations.csv")
    days = pl.read_parquet(RECORDS / "world/daily.parquet").drop("sunshine")
    days = days.filter(pl.col("date").dt.year() >= 2000)
    brazilian = pl.col("station").str.starts_with("inmet")
    american = Network(stations, days.remove(brazilian))
    for title, network, year in (
        ("Europe and Korea, with sunshine", Network(*tidy), 2017),
        ("North America, without", american, 2013),
        ("Brazil, without", Network(stations, days.filter(brazilian)), 2022),
    ):
        measuring = {name: days.day for name, days in network.days.items() if len(days.day)}
        count = sum(len(network.events(name, 0, int(day[-1]))) for name, day in measuring.items())
        years = sum(map(len, measuring.values())) / 365.25
        print(f"{title}: {count} events in {years:.0f} station-years, with nothing planted")
        trials = pl.DataFrame(planted(network, year)).group_by("step", maintain_order=True)
        show(trials.agg(pl.len().alias("trials"), pl.all().mean()))
        show(pl.DataFrame(always_wrong(network, year)))
    show(pl.DataFrame(twins(american)))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
