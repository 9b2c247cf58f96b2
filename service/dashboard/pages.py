"""Gathers what each page shows. The dashboard and the report render the same pages."""

from collections.abc import Callable
from typing import Literal

import polars as pl

from ...jobs.runs import Context
from ...jobs.schedule import timetable
from ..queries import overview
from . import equation, network_map
from .charts import history, papers, record, sensor
from .charts.base import Chart
from .day import DayPage
from .station import StationFigures

Colour = Literal["state", "total"]
"""What the map's markers show."""

STATION_CHARTS: dict[str, Callable[[StationFigures], Chart | None]] = {
    "sensor": sensor.ratio,
    "radiation": record.radiation,
    "monthly-radiation": record.monthly_radiation,
    "quality": record.calendar,
    "coefficients": history.coefficients,
    "errors": history.errors,
    "clearness": papers.clearness,
    "months": papers.monthly_means,
    "hours": papers.hourly_profiles,
}


JOB_TABLES = {
    "runs": "from job_runs order by run_id desc",
    "failures": "from station_failures order by run_id desc, station",
    "loads": "from loads order by load_id desc",
    "rejected": "from rejected_rows order by load_id desc, line",
}


class NetworkPage:
    template, title, has_charts = "network", "Network", False

    def __init__(
        self,
        context: Context,
        stations: pl.DataFrame,
        colour: Colour = "state",
        year: int | None = None,
    ) -> None:
        self.stations = stations
        self.attention = overview.attention(context).join(
            stations["station", "name"], on="station", how="left", maintain_order="left"
        )
        self.map = (
            network_map.by_total(context, stations, year)
            if colour == "total"
            else network_map.by_state(stations)
        )


class StationPage:
    template, has_charts = "station", True

    def __init__(self, station: StationFigures) -> None:
        self.station, self.title = station, station.summary["name"] or station.id
        self.charts = {name: draw(station) for name, draw in STATION_CHARTS.items()}
        self.equations = equation.of_champion(station)
        # The page lists drift and silence from the drift report, and these beside them.
        self.troubles = overview.attention(station.context, [station.id]).filter(
            pl.col("state").is_in(["implausible", "failed", "unplaced"]), station=station.id
        )


class JobsPage:
    template, title, has_charts = "jobs", "Jobs and loads", False
    most_rows = 50

    def __init__(self, context: Context) -> None:
        self.schedule = timetable.table(timetable.read(context.store, context.settings.schedule))
        self.runs, self.failures, self.loads, self.rejected = (
            context.store.read(f"{select} limit {self.most_rows}") for select in JOB_TABLES.values()
        )


Page = NetworkPage | StationPage | DayPage | JobsPage
