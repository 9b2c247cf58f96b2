"""Works out one page of a station's hourly predictions, without the hours of the other pages."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ..arguments import as_period


def page_of_hours(
    api: Any, asked: Mapping[str, Any], offset: int, limit: int
) -> tuple[pl.DataFrame, int] | None:
    """Return these rows of what `predict` would, and how many it has; or None to leave it to it."""
    if asked["resolution"] != "hourly":
        return None
    from ...solar.hourly import hourly_shapes
    from ..queries import hourly, predictions

    _, shape = predictions.choose(asked["model"], asked["fit"], asked["as_of"], "hourly")
    with api._opened(write=False) as context:
        period = as_period(asked["start"], asked["end"])
        days = hourly.rows_by_day(context.store, asked["station"], period)
    # A shape that needs a measured noon is refused where no day at all has one.
    if days.is_empty() or (shape and hourly_shapes.find(shape).needs_noon):
        return None
    through = days["rows"].cum_sum()
    first, last = (
        min(through.search_sorted(row, "right"), days.height - 1)
        for row in (offset, offset + limit - 1)
    )
    rows = api.predict(**{**asked, "start": days["date"][first], "end": days["date"][last]})
    return rows.slice(offset - int(days["rows"][:first].sum()), limit), through[-1]
