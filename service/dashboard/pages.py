"""Gathers what each page shows. The dashboard and the report render the same pages."""

from collections.abc import Callable

import cron_descriptor
import polars as pl

from ...jobs.runs import Context, last_outcomes
from ...jobs.schedule import timetable
from ...jobs.settings import cron
from ..queries import overview
from ..queries.drift.silence import network_clock
from . import equation, network_map
from .charts import history, papers, record, sensor, years
from .charts.base import Chart
from .day import DayPage
from .loads import ListPage, LoadsPage
from .network_map import Colour
from .resolution_form import ResolutionForm
from .station import StationFigures

STATION_CHARTS: dict[str, Callable[[StationFigures], Chart | None]] = {
    "sensor": sensor.ratio,
    "radiation": record.radiation,
    "monthly-radiation": record.monthly_radiation,
    "quality": record.calendar,
    "totals": years.totals,
    "level": history.level,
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


_UNPLANNED = {
    **dict.fromkeys(("check", "fill"), "Whenever data comes in"),
    **dict.fromkeys(cron.JOBS, "Only on request"),
}
"""The jobs that the page lists, with the rhythm of each if it has no cron line."""


def _in_words(line: str) -> str:
    options = cron_descriptor.Options(
        use_24hour_time_format=True, verbose=True, locale_code="en_US"
    )
    try:
        words: str = cron_descriptor.get_description(cron.spelt_out(line), options)
    except cron_descriptor.FormatError:  # APScheduler reads a few more forms
        return line
    return words.replace("every hour, every day", "all day")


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
        self.clock = network_clock(context)
        self.doubted_loads = context.store.read(
            "select load_id, file from loads where status = 'loaded' and last_date > $horizon"
            " and resolution != 'monthly' order by load_id limit 5",
            horizon=self.clock.horizon,
        )
        attention = overview.attention(context)
        unattached = attention.filter(pl.col("station").is_null())
        self.failed_jobs = unattached.filter(pl.col("load_id").is_null()).to_dicts()
        self.refused = unattached.drop_nulls("load_id").sort("load_id", descending=True).to_dicts()
        self.evidence = attention.rows_by_key("station", named=True)
        # A feed that has stopped goes before any one station.
        alone = pl.col("stations").list.len() == 1
        lines = overview.visit_lines(overview.visits(context))
        self.lines = lines.sort(alone, maintain_order=True).to_dicts()
        for line in self.lines:
            if line["stations"][1:]:  # with those that also have a line for something worse
                line["stations"] = attention.filter(problem=line["problem"])["station"].to_list()
        self.items = unattached.height + len(self.lines) + bool(self.clock.ahead)
        self.map = network_map.coloured(context, stations, colour, year)


class StationPage:
    template, has_charts = "station", True

    def __init__(self, station: StationFigures) -> None:
        self.station, self.title = station, station.summary["name"] or station.id
        self.charts = {name: draw(station) for name, draw in STATION_CHARTS.items()}
        self.equations = equation.of_champion(station)
        now = network_clock(station.context).now
        self.forms = {
            event["event_id"]: ResolutionForm(event, max(now, station.summary["last_date"] or now))
            for event in station.events.iter_rows(named=True)
        }
        # The page lists drift and silence from the drift report, and these beside them.
        self.troubles = overview.attention(station.context, [station.id]).filter(
            pl.col("state").is_in(["implausible", "failed", "unplaced"]), station=station.id
        )


class JobsPage:
    template, title, has_charts = "jobs", "Jobs and loads", False
    most_rows = 50

    def __init__(self, context: Context) -> None:
        entries = timetable.read(context.store, context.settings.schedule)
        planned = {
            entry.job: (f"{_in_words(entry.cron)} ({entry.time_zone})", entry) for entry in entries
        }
        last = last_outcomes(context.store).rows_by_key("job", named=True, unique=True)
        self.jobs = [
            (job, *planned.get(job, (rhythm, None)), last.get(job))
            for job, rhythm in _UNPLANNED.items()
        ]
        self.runs, self.failures, self.loads, self.rejected = (
            context.store.read(f"{select} limit {self.most_rows}") for select in JOB_TABLES.values()
        )


Page = NetworkPage | StationPage | DayPage | JobsPage | LoadsPage | ListPage
