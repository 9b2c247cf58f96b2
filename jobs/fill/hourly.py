"""Reads what the fills of hourly records draw on, and works them out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ...quality.checks.inspection import inside
from ...quality.filling import hours
from ...solar.site import Site
from ...solar.variables import RADIATION
from ...sql.record import measurements, spans
from ..runs import Context

CONTEXT = hours.WINDOW // 24
"""The days either side of a gap that bear on it."""


@dataclass(frozen=True)
class HourlyInput:
    """The cleaned radiation in and around a block's spans."""

    block: pl.DataFrame
    sites: Mapping[str, Site]
    rows: pl.DataFrame
    longest: int

    def fills(self, stations: Sequence[str]) -> list[pl.DataFrame]:
        """The fills in these stations' spans."""
        rows = spans.among(self.rows, stations)
        found = (
            hours.fill(one, self.sites[str(name)], self.longest).with_columns(
                station=pl.lit(name), date=pl.col("time").dt.date(), variable=pl.lit(RADIATION)
            )
            for (name,), one in rows.group_by("station")
            if one[RADIATION].count()
        )
        return [inside(one, self.block) for one in found]


def read(context: Context, sites: Mapping[str, Site], block: pl.DataFrame) -> HourlyInput:
    """Read the hours in and around a block of spans."""
    located = {
        name: sites[name]
        for name in spans.names(block)
        if name in sites and sites[name].longitude is not None
    }
    period = spans.span(spans.widened(block, CONTEXT, CONTEXT))
    rows = measurements.read(
        context.store, "hourly", list(located), *period, level="cleaned", variables=[RADIATION]
    )
    return HourlyInput(block, located, rows, context.settings.fill.short_gap_hours)
