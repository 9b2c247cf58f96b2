"""What the commands say beside the published tables, where a figure is missing or in doubt."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ....jobs.runs import counted
from .totals import with_trust


def on_totals(rows: pl.DataFrame, asked: Mapping[str, Any]) -> Iterator[str]:
    if rows.is_empty():
        variable = asked["variable"]
        yield (
            f"The record has no {variable} there. `heliofit run` fills gaps in radiation, and "
            "`heliofit normals` shows long-term means, which belong to no year."
        )
    if short := rows["total"].null_count():
        yield (
            f"Too incomplete for a total: {counted(short, 'row')}. See the column missing_days, "
            "which also counts the days before and after a station's record."
        )
    if doubtful := (rows["doubtful_days"] > 0).sum():
        affected = counted(int(doubtful), "total")
        yield f"Suspect or drifting days count as measured in {affected}. See doubtful_days."
    if "assumed_days" in rows.columns and (days := int(rows["assumed_days"].sum())):
        yield (
            f"An unknown input, such as the wind, is assumed on {counted(days, 'day')}, which the "
            "intervals do not allow for. `heliofit export --variable reference_et` says which."
        )


def on_trends(rows: pl.DataFrame, _: Mapping[str, Any]) -> Iterator[str]:
    if rows.is_empty():
        yield "No station has an annual total in those years. `heliofit totals` says why."
    if short := rows["per_decade_percent"].null_count():
        yield f"Too few years for a trend at {counted(short, 'station')}. See the column years."
    if filled := int((rows["filled_percent"] > 50).sum()):
        yield (
            f"The totals are mostly fills at {counted(filled, 'station')}. Fills follow the "
            "weather, but show a change in haze only as far as measurements nearby do."
        )
    if doubtful := int(with_trust(rows)["doubtful"].sum()):
        affected = counted(doubtful, "trend")
        yield f"Suspect or drifting days weigh heavily in {affected}. See doubtful_percent."


def on_changes(rows: pl.DataFrame, _: Mapping[str, Any]) -> Iterator[str]:
    values = counted(int(rows["changed_values"].sum()), "value")
    stations = counted(rows["station"].n_unique(), "station")
    yield f"Changed: {values} at {stations}." if rows.height else "Nothing has changed."


def on_coefficients(rows: pl.DataFrame, asked: Mapping[str, Any]) -> Iterator[str]:
    if rows.is_empty():
        yield (
            f"No station has a fit of {asked['model']}. `heliofit run` fits the models whose "
            "inputs it has, and --model names another, such as hargreaves, which needs no sunshine."
        )
