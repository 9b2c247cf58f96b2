"""The `predict` command."""

from pathlib import Path
from typing import Annotated, Any

import polars as pl
import typer

from ...solar.errors import HeliofitError
from ...solar.variables import Resolution
from ..api import Heliofit
from . import options
from .output import note
from .tabular import Session, tabular

commands = typer.Typer()

_MOST_NOTES = 5


@commands.command()
@tabular
def predict(
    session: Session,
    start: options.From = None,
    end: options.To = None,
    station: options.Stations = None,
    resolution: Annotated[
        Resolution | None, typer.Option(help="Default: daily, or that of --input.")
    ] = None,
    model: Annotated[
        str | None, typer.Option("--model", "-m", help="Use this model, preset or hourly shape.")
    ] = None,
    fit: Annotated[int | None, typer.Option(help="Use exactly this stored fit.")] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Use the fits of that date.")
    ] = None,
    rows: Annotated[
        Path | None, typer.Option("--input", help="Estimate for this file's rows, storing nothing.")
    ] = None,
    latitude: Annotated[float | None, typer.Option(help="Of --input's rows [° north].")] = None,
    longitude: Annotated[float | None, typer.Option(help="Of --input's rows [° east].")] = None,
    altitude: Annotated[float | None, typer.Option(help="Of --input's rows [m].")] = None,
) -> None:
    """Estimate the stored days' radiation [MJ/m²], with 90% intervals, model and fit."""
    if rows is None and (latitude, longitude, altitude) != (None, None, None):
        raise HeliofitError("Coordinates go with --input, a file of the weather at that place.")
    if rows is not None and (start or end or len(station or ()) > 1):
        raise HeliofitError("--input estimates every row of its file, for at most one --station.")
    heliofit = session.heliofit
    choice: dict[str, Any] = {"model": model, "as_of": as_of, "fit": fit}
    if rows is None:
        result = heliofit.predict(
            start, end, station=station, resolution=resolution or "daily", **choice
        )
    else:
        choice |= {"latitude": latitude, "longitude": longitude, "altitude": altitude}
        one = station[0] if station else None
        result = heliofit.predict_rows(rows, station=one, resolution=resolution, **choice)
    session.show(result)
    if result.is_empty():
        note(_why_empty(heliofit, station))
    if "note" in result.columns:
        _tell_impossible(result)
    _explain(result, named=model is not None, as_of=as_of)


def _why_empty(heliofit: Heliofit, stations: list[str] | None) -> str:
    spans = heliofit.sql(
        "select station, min(date) as first, max(date) as last from daily_observations"
        " semi join (from stations where latitude is not null) using (station) group by all"
    )
    if stations:
        spans = spans.filter(pl.col("station").is_in(stations))
    first, last = spans.select(pl.min("first"), pl.max("last")).row(0)
    stored = (
        f"Nothing is stored for that period: the days run from {first} to {last}."
        if first
        else "No days are stored there, or the stations have no latitude."
    )
    return f"{stored} --input FILE estimates for weather that is not stored."


def _tell_impossible(result: pl.DataFrame) -> None:
    when = "month" if result["date"].has_nulls() else "date"
    noted = result.drop_nulls("note").select(when, "note").unique(maintain_order=True)
    for period, words in noted.head(_MOST_NOTES).rows():
        note(f"{'Month ' * (when == 'month')}{period}: {words}")
    if noted.height > _MOST_NOTES:
        note(f"{noted.height:,} rows hold impossible values; the column `note` has them all.")


def _explain(result: pl.DataFrame, *, named: bool, as_of: str | None) -> None:
    from ...sql.record import estimates

    if blank := result["estimate"].null_count():
        note(f"{blank:,} of {result.height:,} rows have no estimate, for lack of usable inputs.")
    if "outside" in result.columns and len(odd := result["outside"].drop_nulls()):
        note(
            f"In {len(odd):,} of {result.height:,} rows an input, most often {odd.mode().min()!s}, "
            "lies outside what the world model was trained on. Their intervals are wider."
        )
    if "level_error" in result.columns and (advice := estimates.advice(result)):
        note(advice)
    if not named and "basis" in result.columns and (count := (result["basis"] == "world").sum()):
        remedy = "`heliofit refit --backfill`" if as_of else "`heliofit run`"
        note(
            f"{count:,} of {result.height:,} rows use the world model alone, which is not "
            f"calibrated to the place. {remedy} makes fits from 28 days of radiation on."
        )
