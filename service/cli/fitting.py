"""Commands that run the pipeline, and fit, compare and pin models."""

from typing import Annotated

import typer

from ..api.fitting import ChampionResolution, RefitResolution
from . import options
from .output import show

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
Station = Annotated[str, typer.Argument(help="The station's id.")]
Reason = Annotated[str, typer.Option(help="Why; it is kept with the decision.")]
Champions = Annotated[ChampionResolution, typer.Option(help="Which champions.")]


@commands.command()
def run(
    db: options.Database = None, form: options.Format = None, output: options.Output = None
) -> None:
    """Check, look for drift, refit and fill, for whatever is new."""
    with options.session(db) as heliofit:
        rows = heliofit.run()
    show(rows, form, output)


@commands.command()
def refit(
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
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Refit the stations that are due, or exactly what is asked for.

    Fits of a named --model or period are stored beside the champions: `predict --model` uses
    them, and `pin` puts them first.
    """
    with options.session(db) as heliofit:
        rows = heliofit.refit(
            station,
            model=model,
            resolution=resolution,
            start=start,
            end=end,
            backfill=backfill,
            pool=pool,
            force=force,
        )
    show(rows, form, output)


@commands.command()
def compare(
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
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Rank a station's models on the same held-out days."""
    with options.session(db) as heliofit:
        rows = heliofit.compare(
            station,
            model=model,
            resolution=resolution,
            start=start,
            end=end,
            pool=pool,
            in_sample=in_sample,
            by_month=by_month,
        )
    show(rows, form, output)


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
def champions(
    station: options.Stations = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Show the models in use, and why each was chosen."""
    with options.session(db) as heliofit:
        rows = heliofit.current_models(station)
    show(rows, form, output)


@commands.command()
def pin(
    station: Station,
    model: Annotated[str | None, typer.Argument(help="A fitted model, or a preset.")] = None,
    fit: Annotated[int | None, typer.Option(help="Pin exactly this fit instead.")] = None,
    resolution: Champions = "daily",
    reason: Reason = "",
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Put a model before a station's champions. It goes on being refitted."""
    with options.session(db) as heliofit:
        rows = heliofit.pin(station, model, fit=fit, resolution=resolution, reason=reason)
    show(rows, form, output)


@commands.command()
def unpin(
    station: Station,
    resolution: Champions = "daily",
    reason: Reason = "",
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Hand a station back to its champions."""
    with options.session(db) as heliofit:
        rows = heliofit.unpin(station, resolution=resolution, reason=reason)
    show(rows, form, output)


@commands.command()
def rollback(
    station: Station,
    resolution: Champions = "daily",
    reason: Reason = "",
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Bring back a station's previous champions, until its next refit."""
    with options.session(db) as heliofit:
        rows = heliofit.rollback(station, resolution=resolution, reason=reason)
    show(rows, form, output)
