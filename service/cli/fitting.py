"""Commands that run the pipeline, and fit, compare and pin models."""

from typing import Annotated

import polars as pl
import typer

from ..api import Heliofit
from ..api.fitting import ChampionResolution, RefitResolution
from . import options
from .output import format_of, note, show
from .tabular import tabular

commands = typer.Typer()

_MOST_NAMED = 4

Models = Annotated[
    list[str] | None,
    typer.Option(
        "--model", "-m", metavar="NAME", help="A name from `heliofit models`; may be repeated."
    ),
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
    if format_of(form, output) != "table" or "note" not in rows.columns:
        show(rows, form, output)
        return
    show(rows.drop_nulls("rank"), form, output)
    skipped = rows.filter(pl.col("rank").is_null()).group_by("station", "note", maintain_order=True)
    for name, why, names in skipped.agg("model").rows():
        which = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} models"
        note(f"{name}, {which}. {why}")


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
    if factors or format_of(form, output) != "table":
        show(rows, form, output)
    else:
        show(rows.drop("aliases", "source"), form, output)
        note("--format csv adds each model's aliases and source.")


@commands.command()
def champions(
    station: options.Stations = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Show the models in use, in the order in which a day tries them, and why each was chosen."""
    with options.session(db) as heliofit:
        rows = heliofit.current_models(station)
    if rows.height or form or output:
        show(rows.drop("priority") if format_of(form, output) == "table" else rows, form, output)
    if rows.is_empty():
        note("No champion yet. `heliofit run` chooses them, from 28 days of radiation on.")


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
