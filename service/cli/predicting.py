"""The `predict` command."""

from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from ...solar.errors import HeliofitError
from ...solar.variables import Resolution
from . import options
from .output import note, show

commands = typer.Typer()


@commands.command()
def predict(
    start: options.From = None,
    end: options.To = None,
    station: options.Stations = None,
    resolution: Annotated[
        Resolution | None, typer.Option(help="Default: daily, or that of --input.")
    ] = None,
    model: Annotated[
        str | None,
        typer.Option("--model", "-m", help="Use this model, preset or hourly shape."),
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
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Estimate global radiation in MJ/m², with 90% intervals, naming each value's model and fit."""
    if rows is None and (latitude, longitude, altitude) != (None, None, None):
        raise HeliofitError("Coordinates go with --input, a file of the weather at that place.")
    if rows is not None and (start or end or len(station or ()) > 1):
        raise HeliofitError("--input estimates every row of its file, for at most one --station.")
    with options.session(db) as heliofit:
        if rows is None:
            result = heliofit.predict(
                start,
                end,
                station=station,
                resolution=resolution or "daily",
                model=model,
                as_of=as_of,
                fit=fit,
            )
        else:
            result = heliofit.predict_rows(
                rows,
                station=station[0] if station else None,
                latitude=latitude,
                longitude=longitude,
                altitude=altitude,
                resolution=resolution,
                model=model,
                as_of=as_of,
                fit=fit,
            )
    show(result, form, output)
    _explain(result, named=model is not None, as_of=as_of)


def _explain(result: pl.DataFrame, *, named: bool, as_of: str | None) -> None:
    if result.is_empty():
        note("Nothing is stored for that period, at that resolution, at a station with a latitude.")
    if blank := result["estimate"].null_count():
        note(f"{blank:,} of {result.height:,} rows have no estimate: their inputs are missing.")
    if named or "basis" not in result.columns:
        return
    if count := (result["basis"] == "published").sum():
        remedy = "`heliofit refit --backfill`" if as_of else "`heliofit run`"
        note(
            f"{count:,} of {result.height:,} rows use published coefficients, which are not "
            f"calibrated to the place. {remedy} makes fits from 28 days of radiation on."
        )
