"""The `drift` command: the report, the events, and their resolution."""

import shutil
import sys
import textwrap
from typing import Annotated, Literal

import polars as pl
import typer

from ...jobs.runs import counted
from ..api import Heliofit
from ..text_table import printable
from . import options
from .output import note
from .tabular import Session, calls, tabular

commands = typer.Typer()
drift = typer.Typer()
commands.add_typer(drift, name="drift")

_FAILING = {"critical": ["critical"], "warning": ["critical", "warning"]}
_PAST = {"event": "past event", "silent": "ended record"}
_FOUND_STATUS = 3  # 1 is an error, and 2 a mistyped command


@drift.callback(invoke_without_command=True)
@tabular
def report(
    session: Session,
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
) -> None:
    """Look for drift in whatever is new, and print the network's report, worst first."""
    session.heliofit.drift_events(station)  # refuses an unknown station before the work
    session.heliofit.drift(force=force)
    rows = session.heliofit.drift_report(station, kind=kind, include_ok=include_ok)
    if session.as_table and session.output is None:
        session.close()
        _print_sentences(rows, fold=not (include_ok or station or kind))
    else:
        session.show(rows)
    if fail_on and rows["severity"].is_in(_FAILING[fail_on]).any():
        raise typer.Exit(_FOUND_STATUS)


def _print_sentences(rows: pl.DataFrame, *, fold: bool) -> None:
    """Print the report as sentences. With `fold`, past events are only counted."""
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
@calls(Heliofit.drift_events)
def events(station: options.Stations = None) -> None:
    """List the drift events."""


@drift.command()
@calls(Heliofit.resolve_drift)
def resolve(
    event_id: Annotated[int, typer.Argument(metavar="EVENT", help="The event's id.")],
    verdict: Annotated[str, typer.Argument(help="fault, new-normal or false-alarm.")],
    rescale: Annotated[
        bool, typer.Option("--rescale", help="Undo a fault's shift, instead of rejecting its days.")
    ] = False,
    factor: Annotated[float | None, typer.Option(help="Rescale by this factor.")] = None,
    onset: Annotated[str | None, typer.Option(metavar="DATE", help="Correct the onset.")] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="A fault's last day, if it is known.")
    ] = None,
    reason: Annotated[str, typer.Option(help="Why; it is kept with the resolution.")] = "",
) -> None:
    """Resolve an event. The next `run` refits and fills accordingly."""
