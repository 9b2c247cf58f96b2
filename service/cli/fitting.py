"""Commands that run the pipeline, and fit, compare and pin models."""

from typing import Annotated

import polars as pl
import typer

from ..api import Heliofit
from ..api.fitting import ChampionResolution, RefitResolution
from . import options
from .output import show
from .tabular import tabular

commands = typer.Typer()

Models = Annotated[
    list[str] | None,
    typer.Option("--model", "-m", help="A name from `heliofit models`; may be repeated."),
]
Resolution = Annotated[
    RefitResolution | None,
    typer.Option(help="What a row is. Default: daily; monthly for a station with no days."),
]
Pool = Annotated[bool, typer.Option("--pool", help="Fit the named stations together.")]
Reason = Annotated[str, typer.Option(help="Why; it is kept with the decision.")]
Champions = Annotated[ChampionResolution, typer.Option(help="Which champions.")]


@commands.command()
@tabular
def run(heliofit: Heliofit) -> pl.DataFrame:
    """Check, look for drift, refit and fill, for whatever is new."""
    return heliofit.run()


@commands.command()
@tabular
def refit(
    heliofit: Heliofit,
    station: options.Stations = None,
    model: Models = None,
    resolution: Resolution = None,
    start: options.From = None,
    end: options.To = None,
    backfill: Annotated[
        bool, typer.Option("--backfill", help="Replay the schedule over the archive.")
    ] = False,
    pool: Pool = False,
    force: Annotated[
        bool, typer.Option("--force", help="Refit every station, due or not.")
    ] = False,
) -> pl.DataFrame:
    """Refit the stations that are due, or exactly what is asked for.

    Fits of a named --model or period are stored beside the champions: `predict --model` uses
    them, and `pin` puts them first.
    """
    return heliofit.refit(
        station,
        model=model,
        resolution=resolution,
        start=start,
        end=end,
        backfill=backfill,
        pool=pool,
        force=force,
    )


@commands.command()
@tabular
def compare(
    heliofit: Heliofit,
    station: options.Stations = None,
    model: Models = None,
    resolution: Resolution = None,
    start: options.From = None,
    end: options.To = None,
    pool: Pool = False,
    in_sample: Annotated[
        bool, typer.Option("--in-sample", help="Score on the fitted rows, as the papers do.")
    ] = False,
    by_month: Annotated[
        bool, typer.Option("--by-month", help="Show each calendar month's relative error [%].")
    ] = False,
) -> pl.DataFrame:
    """Rank a station's models on the same held-out days."""
    return heliofit.compare(
        station,
        model=model,
        resolution=resolution,
        start=start,
        end=end,
        pool=pool,
        in_sample=in_sample,
        by_month=by_month,
    )


@commands.command()
def models(
    factors: Annotated[
        bool, typer.Option("--factors", help="Explain the names in the models' terms instead.")
    ] = False,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """List the models, presets and hourly shapes. Inputs in brackets are optional."""
    with options.session(None) as heliofit:
        rows = heliofit.models(factors=factors)
    show(rows, form, output)


@commands.command()
@tabular
def champions(heliofit: Heliofit, station: options.Stations = None) -> pl.DataFrame:
    """Show the models in use, and why each was chosen."""
    return heliofit.current_models(station)


@commands.command()
@tabular
def pin(
    heliofit: Heliofit,
    station: options.Station,
    model: Annotated[str | None, typer.Argument(help="A fitted model, or a preset.")] = None,
    fit: Annotated[int | None, typer.Option(help="Pin exactly this fit instead.")] = None,
    resolution: Champions = "daily",
    reason: Reason = "",
) -> pl.DataFrame:
    """Put a model before a station's champions. It goes on being refitted."""
    return heliofit.pin(station, model, fit=fit, resolution=resolution, reason=reason)


@commands.command()
@tabular
def unpin(
    heliofit: Heliofit,
    station: options.Station,
    resolution: Champions = "daily",
    reason: Reason = "",
) -> pl.DataFrame:
    """Hand a station back to its champions."""
    return heliofit.unpin(station, resolution=resolution, reason=reason)


@commands.command()
@tabular
def rollback(
    heliofit: Heliofit,
    station: options.Station,
    resolution: Champions = "daily",
    reason: Reason = "",
) -> pl.DataFrame:
    """Bring back a station's previous champions, until its next refit."""
    return heliofit.rollback(station, resolution=resolution, reason=reason)
