"""Gathers what each page shows. The dashboard and the report render the same pages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from ...jobs.runs import Context
from ...jobs.schedule import timetable
from ..queries import overview
from . import equation
from .charts import history, network, papers, record, sensor
from .charts.base import Chart
from .station import Station

STATION_CHARTS: dict[str, Callable[[Station], Chart | None]] = {
    "sensor": sensor.ratio,
    "radiation": record.radiation,
    "quality": record.calendar,
    "coefficients": history.coefficients,
    "errors": history.errors,
    "clearness": papers.clearness,
    "months": papers.monthly_means,
    "hours": papers.hourly_profiles,
}


@dataclass(frozen=True)
class NetworkPage:
    template: ClassVar[str] = "network"
    title: ClassVar[str] = "Network"
    stations: pl.DataFrame
    attention: pl.DataFrame
    positions: Chart | None

    @property
    def has_charts(self) -> bool:
        return self.positions is not None


@dataclass(frozen=True)
class StationPage:
    template: ClassVar[str] = "station"
    has_charts: ClassVar[bool] = True
    station: Station
    charts: dict[str, Chart | None]
    equations: list[equation.Written]
    troubles: pl.DataFrame
    """What needs attention besides what the drift report lists."""

    @property
    def title(self) -> str:
        return self.station.summary["name"] or self.station.id


@dataclass(frozen=True)
class JobsPage:
    template: ClassVar[str] = "jobs"
    title: ClassVar[str] = "Jobs and loads"
    has_charts: ClassVar[bool] = False
    most_rows: ClassVar[int] = 50
    schedule: pl.DataFrame
    runs: pl.DataFrame
    failures: pl.DataFrame
    loads: pl.DataFrame
    rejected: pl.DataFrame


Page = NetworkPage | StationPage | JobsPage


def of_network(context: Context, stations: pl.DataFrame) -> NetworkPage:
    names = stations.select("station", "name")
    attention = overview.attention(context).join(
        names, on="station", how="left", maintain_order="left"
    )
    return NetworkPage(stations, attention, network.positions(stations))


def of_station(station: Station) -> StationPage:
    troubles = overview.attention(station.context, [station.id]).filter(
        pl.col("state").is_in(["implausible", "failed", "unplaced"]), station=station.id
    )
    charts = {name: draw(station) for name, draw in STATION_CHARTS.items()}
    return StationPage(station, charts, equation.of_champion(station), troubles)


JOB_TABLES = {
    "runs": "from job_runs order by run_id desc",
    "failures": "from station_failures order by run_id desc, station",
    "loads": "from loads order by load_id desc",
    "rejected": "from rejected_rows order by load_id desc, line",
}


def of_jobs(context: Context) -> JobsPage:
    newest = {
        name: context.store.read(f"{select} limit {JobsPage.most_rows}")
        for name, select in JOB_TABLES.items()
    }
    return JobsPage(
        timetable.table(timetable.read(context.store, context.settings.schedule)), **newest
    )
