"""The `drift` command: the report, the events, and verdicts on them."""

import shutil
import sys
import textwrap
from typing import Annotated, Literal

import polars as pl
import typer

from ...jobs.runs import counted
from ..api import Heliofit
from . import options
from .output import note, printable, show
from .tabular import tabular

commands = typer.Typer()
drift = typer.Typer()
commands.add_typer(drift, name="drift")

_FAILING = {"critical": ["critical"], "warning": ["critical", "warning"]}
_PAST = {"event": "past event", "silent": "ended record"}
_FOUND_STATUS = 3  # 1 is an error, and 2 a mistyped command


@drift.callback(invoke_without_command=True)
def report(
    context: typer.Context,
    station: options.Stations = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(help="Only event, silent, coefficients, error_trend, coverage or inputs."),
    ] = None,
    include_ok: Annotated[
        bool, typer.Option("--all", help="Also list what is past, and what is in order.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Go over every whole record again.")
    ] = False,
    fail_on: Annotated[
        Literal["critical", "warning"] | None,
        typer.Option(help="Exit with status 3 if anything is this bad."),
    ] = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Look for drift in whatever is new, and print the network's report, worst first."""
    if context.invoked_subcommand:
        options.choose_database(db)
        return
    with options.session(db) as heliofit:
        heliofit.drift_events(station)  # refuses a missing database before the job would make one
        heliofit.drift(force=force)
        rows = heliofit.drift_report(station, kind=kind, include_ok=include_ok)
    if form in (None, "table") and output is None:
        _print_sentences(rows, fold=not (include_ok or station or kind))
    else:
        show(rows, form, output)
    if fail_on and rows["severity"].is_in(_FAILING[fail_on]).any():
        raise typer.Exit(_FOUND_STATUS)


def _print_sentences(rows: pl.DataFrame, *, fold: bool) -> None:
    """With `fold`, what is past is only counted, since an archive's events would bury the news."""
    folded = (pl.col("severity") == "info") & fold
    rows, past = rows.remove(folded), rows.filter(folded)
    width = min(shutil.get_terminal_size().columns, 110)
    for severity, station, message in rows.select("severity", "station", "message").iter_rows():
        line = printable(f"{severity.upper():<9}{station}: {message}")
        print(
            textwrap.fill(line, width, subsequent_indent=" " * 9) if sys.stdout.isatty() else line
        )
    if rows.is_empty():
        note("Nothing needs attention. A station is watched from its second year of radiation on.")
    if past.height:
        counts = past.group_by("kind", maintain_order=True).len().iter_rows()
        listed = " and ".join(counted(count, _PAST[kind]) for kind, count in counts)
        sys.stdout.flush()
        note(f"Not shown: {listed}. Add --all or --station ID for those.")


@drift.command()
@tabular
def events(heliofit: Heliofit, station: options.Stations = None) -> pl.DataFrame:
    """List the drift events."""
    return heliofit.drift_events(station)


@drift.command()
@tabular
def resolve(
    heliofit: Heliofit,
    event: Annotated[int, typer.Argument(help="The event's id.")],
    verdict: Annotated[str, typer.Argument(help="fault, new-normal or false-alarm.")],
    rescale: Annotated[
        bool, typer.Option("--rescale", help="Undo a fault's shift, instead of rejecting its days.")
    ] = False,
    factor: Annotated[float | None, typer.Option(help="Rescale by this factor.")] = None,
    onset: Annotated[str | None, typer.Option(metavar="DATE", help="Correct the onset.")] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="A fault's last day, if it is known.")
    ] = None,
    reason: Annotated[str, typer.Option(help="Why; it is kept with the verdict.")] = "",
) -> pl.DataFrame:
    """Rule on an event. The next `run` refits and fills accordingly."""
    return heliofit.resolve_drift(
        event, verdict, rescale=rescale, factor=factor, onset=onset, until=until, reason=reason
    )
