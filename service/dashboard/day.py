"""The page that explains one day's radiation."""

from datetime import date, timedelta

import polars as pl

from ...jobs.runs import Context, counted
from ...solar.variables import RADIATION
from ..queries.explain import trail

_LEADING_TERMS = 6


class DayPage:
    """A day's parts. A wide model's smaller terms are summed into one row, and listed apart."""

    template, has_charts = "day", False

    def __init__(self, context: Context, station: str, day: date) -> None:
        self.day = trail.cleaned_day(context, station, day, RADIATION)
        self.name, first, last = context.store.read(
            "select coalesce(any_value(name), $station), min(date), max(date)"
            " from stations join daily_observations using (station) where station = $station",
            station=station,
        ).row(0)
        self.title = f"{self.name}, {day}"
        steps = ("the day before", -1, day > first), ("the day after", 1, day < last)
        self.adjacent = [(label, day + timedelta(step)) for label, step, held in steps if held]

        term = pl.col("kind") == "term"
        rows = trail.explain(context, station, day, RADIATION).with_row_index()
        minor = term & (term.cum_sum() > _LEADING_TERMS) & (term.sum() > _LEADING_TERMS + 1)
        self.minor, self.leading = rows.filter(minor).to_dicts(), rows.remove(minor).to_dicts()
        if self.minor:
            part = counted(len(self.minor), "smaller term")
            rest = {"part": part, "contribution": rows.filter(minor)["contribution"].sum()}
            self.leading.insert(self.minor[0]["index"], self.minor[0] | rest | {"detail": ""})
