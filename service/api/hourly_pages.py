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
        dates = hourly.date_of_each_hour(context.store, asked["station"], period)
    # A shape that needs a measured noon is refused where no day at all has one.
    if dates.is_empty() or (shape and hourly_shapes.find(shape).needs_noon):
        return None
    start = min(offset, len(dates) - 1)
    first, last = dates[start], dates[min(start + limit, len(dates)) - 1]
    rows = api.predict(**{**asked, "start": first, "end": last})
    return rows.slice(offset - dates.search_sorted(first), limit), len(dates)
