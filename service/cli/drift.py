"""The `drift` command, with its events and their treatment, and the `instruments` command."""

import sys
from typing import Annotated, Literal

import polars as pl
import typer

from ...jobs.runs import counted
from . import options
from .output import note
from .tabular import Session, add_offered, tabular

commands = typer.Typer()
drift = typer.Typer()
instruments = typer.Typer(no_args_is_help=True, help="The log of work on the pyranometers.")
commands.add_typer(drift, name="drift")
add_offered(drift, "drift")
commands.add_typer(instruments, name="instruments")
add_offered(instruments, "instruments")

_FAILING = {"critical": ["critical"], "warning": ["critical", "warning"]}
_PAST = {"event": "past event", "silent": "ended record", "shadow": "recurring shadow"}
_LISTED = list(_PAST)
_FOUND_STATUS = 3  # 1 is an error, and 2 a mistyped command


@drift.callback(invoke_without_command=True)
@tabular
def report(
    session: Session,
    station: options.Stations = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            help="Only event, silent, shadow, coefficients, error_trend, coverage or inputs."
        ),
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
    """Look for drift in whatever is new, and print the visit list, worst first."""
    heliofit = session.heliofit
    heliofit.drift_events(station)  # refuses an unknown station before the work
    heliofit.drift(force=force)
    as_text = session.as_table and session.output is None
    in_full = bool(include_ok or station or kind)
    # The kinds that the visit list lacks are slow, so they are worked out only if they are wanted.
    kinds = kind if in_full or fail_on or not as_text else _LISTED
    rows = heliofit.drift_report(station, kind=kinds, include_ok=include_ok)
    failing = rows.filter(pl.col("severity").is_in(_FAILING[fail_on] if fail_on else []))
    if not as_text:
        session.show(rows)
    elif in_full:
        _print_in_full(session, station, rows, with_states=not kind)
    else:
        _print_visit_list(session, rows, failing.remove(pl.col("kind").is_in(_LISTED)))
    if failing.height:
        raise typer.Exit(_FOUND_STATUS)


def untreated(events: pl.DataFrame) -> pl.DataFrame:
    """Return the drift events that are unresolved, and whose days are still as measured."""
    return events.filter(pl.col("status").is_in(["open", "ended"]), pl.col("treatment").is_null())


def _print_in_full(
    session: Session, station: list[str] | None, rows: pl.DataFrame, *, with_states: bool
) -> None:
    """Print every row of the report as a sentence, after the visits that no row accounts for."""
    from . import visit_list  # it needs NumPy, and every command imports this module

    visits, states = session.heliofit.visits(station), session.heliofit.states(station)
    session.close()
    others = visits.remove(pl.col("state").is_in(["drift", "silent"])).with_columns(
        severity=pl.lit("warning"), message=pl.format("{}. {}.", "problem", "action")
    )
    if with_states:
        visit_list.print_states(states)
        visit_list.print_sentences(others)
    visit_list.print_sentences(rows)


def _print_visit_list(session: Session, rows: pl.DataFrame, unlisted: pl.DataFrame) -> None:
    from . import visit_list  # it needs NumPy, and every command imports this module

    visits, states = session.heliofit.visits(), session.heliofit.states()
    events = session.heliofit.drift_events()
    session.close()
    if visits.height:
        visit_list.print_visits(visits)
    else:
        print("No station needs a visit.")
    visit_list.print_sentences(unlisted)
    visit_list.print_states(states)
    sys.stdout.flush()
    counts = rows.filter(severity="info").group_by("kind", maintain_order=True).len().iter_rows()
    listed = "".join(f"{counted(count, _PAST[kind])}, " for kind, count in counts)
    note(f"Add --station ID or --all for {listed}the evidence, and notes on the models.")
    if untreated(events).join(rows, on="event_id", how="semi").height:
        note("`heliofit drift treat correct` mends the record for all the surest events at once.")
