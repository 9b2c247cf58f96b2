"""The page that explains one day's radiation."""

from calendar import monthrange
from datetime import date, timedelta

import polars as pl

from ...jobs.runs import Context, counted
from ...solar.hourly.plane import Plane
from ...solar.variables import RADIATION
from ...sql.record.extents import whole_extents
from ..queries.explain import trail

_LEADING_TERMS = 6


class DayPage:
    """A day's parts. A wide model's smaller terms are summed into one row, and listed apart."""

    template, has_charts = "day", False

    def __init__(self, context: Context, station: str, day: date) -> None:
        self.day = trail.cleaned_day(context, station, day, RADIATION)
        sql = "select coalesce(name, station) from stations where station = $station"
        self.name, ends = (
            context.store.value(sql, station=station),
            whole_extents(context.store).get(station),
        )
        day, monthly = self.day["date"], self.day["resolution"] == "monthly"
        self.title = f"{self.name}, {day:%B %Y}" if monthly else f"{self.name}, {day}"
        period, step = ("month", monthrange(day.year, day.month)[1]) if monthly else ("day", 1)
        steps = {f"the {period} before": -1, f"the {period} after": step}
        self.adjacent = [
            (label, day + timedelta(days))
            for label, days in steps.items()
            if ends and (ends.first_day - day).days <= days <= (ends.last_day - day).days
        ]

        term = pl.col("kind") == "term"
        rows = trail.explain(context, station, day, RADIATION, Plane()).with_row_index()
        minor = term & (term.cum_sum() > _LEADING_TERMS) & (term.sum() > _LEADING_TERMS + 1)
        self.minor, self.leading = rows.filter(minor).to_dicts(), rows.remove(minor).to_dicts()
        if self.minor:
            part = counted(len(self.minor), "smaller term")
            rest = {"part": part, "contribution": rows.filter(minor)["contribution"].sum()}
            self.leading.insert(self.minor[0]["index"], self.minor[0] | rest | {"detail": ""})
