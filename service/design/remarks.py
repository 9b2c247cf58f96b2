"""What a designer should know beside a typical year or a resource."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ...jobs.runs import counted
from ...solar.variables import RADIATION, VARIABLES

_ADVISED_YEARS = 10
_DOUBTFUL_PERCENT = 5


def on_typical_year(rows: pl.DataFrame, _: Mapping[str, Any]) -> Iterator[str]:
    months = rows.unique("month", maintain_order=True)
    yield f"From January on, the months are those of {', '.join(map(str, months['year']))}."
    if (fewest := min(months["years"])) < _ADVISED_YEARS:
        yield f"A month was chosen from only {fewest} years, where {_ADVISED_YEARS} are advisable."
    daylight = rows.filter(pl.col(RADIATION) > 0)[f"{RADIATION}_source"]
    if made := daylight.str.starts_with("from_").sum():
        yield (
            f"{made / len(daylight):.0%} of the daylight hours are synthetic: they add up to "
            "their day, but their clouds are made up."
        )
    for name in (RADIATION, "temp_mean", "wind_speed"):
        if missing := rows[name].null_count():
            yield (
                f"The {VARIABLES[name].label.removeprefix('mean ')} is missing in "
                f"{counted(missing, 'hour')}. pvlib reads an EPW file's code for that as a number, "
                "so replace it before you simulate."
            )


def on_resource(rows: pl.DataFrame, _: Mapping[str, Any]) -> Iterator[str]:
    year = rows.row(-1, named=True)
    whole = counted(year["years"], "whole year")
    if year["p90"] is None:
        yield f"There is no annual P90: with {whole}, the spread between years is unknown."
    elif year["years"] < _ADVISED_YEARS:
        yield f"The record has only {whole}. P90 allows for that, but a longer one is advisable."
    if year["doubtful_percent"] > _DOUBTFUL_PERCENT:
        yield (
            f"{year['doubtful_percent']:.0f}% of the days are suspect, or lie in a drift of the "
            "sensor that was not corrected. They count as measured, and P90 does not allow "
            "for them."
        )
