"""Commands that check, judge, fill and export the record."""

from pathlib import Path
from typing import Annotated, Literal

import polars as pl
import typer

from ...jobs.runs import counted
from ...quality.checks.suites import Severity
from ...solar.errors import HeliofitError
from ...solar.variables import Resolution
from ..api import Heliofit
from . import options
from .output import note, show
from .tabular import tabular

commands = typer.Typer()

First = Annotated[
    str,
    typer.Argument(metavar="DATE", help="The day or first day; or the end of one hour, in UTC."),
]
Last = Annotated[str | None, typer.Argument(metavar="[LAST]", help="The last day of a span.")]
Reason = Annotated[str, typer.Option(help="Why; it is kept with the verdict.")]
Variables = Annotated[
    list[str] | None, typer.Option("--variable", "-v", help="A variable; may be repeated.")
]
Rows = Annotated[Resolution, typer.Option(help="What a row is.")]
Force = Annotated[bool, typer.Option("--force", help="Do every station over again.")]
_NEXT = "The next `heliofit run` refits and fills accordingly."


@commands.command()
def check(
    station: options.Stations = None,
    force: Force = False,
    docs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write Great Expectations Data Docs here.")
    ] = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Check new and revised values, and the whole record of any station named."""
    with options.session(db) as heliofit:
        rows = heliofit.check(station, force=force, docs=docs)
    show(rows, form, output)
    if docs:
        note(f"The Data Docs start at {docs / 'index.html'}.")


@commands.command()
@tabular
def checks(
    heliofit: Heliofit,
    station: Annotated[
        str | None, typer.Option("--station", "-s", help="Show this station's limits.")
    ] = None,
) -> pl.DataFrame:
    """List the checks, their limits and where these come from."""
    return heliofit.checks(station)


@commands.command()
@tabular
def flags(
    heliofit: Heliofit,
    station: options.Stations = None,
    start: options.From = None,
    end: options.To = None,
    variable: Variables = None,
    severity: Annotated[Severity | None, typer.Option(help="Only these flags.")] = None,
    resolution: Annotated[Resolution | None, typer.Option(help="Only these rows.")] = None,
) -> pl.DataFrame:
    """List the values that are suspect or rejected, and why."""
    return heliofit.flags(
        station, start, end, variable=variable, severity=severity, resolution=resolution
    )


def _add_verdict_command(name: Literal["accept", "reject"], summary: str) -> None:
    @commands.command(name, help=f"{summary} Without --variable it is radiation.")
    def decide(
        station: options.Station,
        first: First,
        reason: Reason,
        last: Last = None,
        variable: Variables = None,
        resolution: Rows = "daily",
        db: options.Database = None,
        form: options.Format = None,
        output: options.Output = None,
    ) -> None:
        with options.session(db) as heliofit:
            method = heliofit.accept if name == "accept" else heliofit.reject
            rows = method(
                station, first, last, reason=reason, variable=variable, resolution=resolution
            )
        show(rows, form, output)
        note(_NEXT)


_add_verdict_command("accept", "Vouch for a value or a span, whatever the checks say.")
_add_verdict_command("reject", "Take a value or a span out of the cleaned record and of training.")


@commands.command()
@tabular
def verdicts(heliofit: Heliofit, station: options.Stations = None) -> pl.DataFrame:
    """List what operators accepted or rejected."""
    return heliofit.verdicts(station)


@commands.command()
def withdraw(
    verdict: Annotated[int, typer.Argument(help="An id from `heliofit verdicts`.")],
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Take back an `accept` or a `reject`."""
    with options.session(db) as heliofit:
        rows = heliofit.withdraw(verdict)
    show(rows, form, output)
    note(_NEXT)


@commands.command()
@tabular
def fill(
    heliofit: Heliofit,
    station: options.Stations = None,
    force: Force = False,
    climatology: Annotated[
        bool, typer.Option("--climatology", help="Give the gaps that are left the seasonal mean.")
    ] = False,
) -> pl.DataFrame:
    """Fill the gaps near new data, and all the gaps of any station named."""
    return heliofit.fill(station, force=force, climatology=climatology)


@commands.command()
def export(
    station: options.Stations = None,
    start: options.From = None,
    end: options.To = None,
    resolution: Rows = "daily",
    variable: Variables = None,
    db: options.Database = None,
    form: Annotated[
        Literal["table", "csv", "json", "parquet", "xlsx"] | None,
        typer.Option("--format", help="Default: by the ending of --output, else csv."),
    ] = None,
    output: options.Output = None,
) -> None:
    """Write the cleaned, gap-filled record, with each value's source and flag."""
    if form is None and output and output.suffix.lower() == ".xlsx":
        form = "xlsx"
    if form == "xlsx" and output is None:
        raise HeliofitError("A workbook needs a file. Name one with --output.")
    with options.session(db) as heliofit:
        rows = heliofit.export(station, start, end, resolution=resolution, variable=variable)
        events = heliofit.drift_events(station)
    if form != "xlsx":
        show(rows, form or (None if output else "csv"), output)
    elif output:
        from ..spreadsheet import workbook

        output.write_bytes(workbook(rows, resolution))
    _note_unresolved_drift(rows, events)


def _note_unresolved_drift(rows: pl.DataFrame, events: pl.DataFrame) -> None:
    if "drift_event_id" not in rows.columns:
        return
    unresolved = events.filter(pl.col("status").is_in(["open", "ended"]))
    if count := rows.join(unresolved, left_on="drift_event_id", right_on="event_id").height:
        note(
            f"Unresolved drift affects {counted(count, 'row')}, whose measurements are unchanged: "
            "see the column drift_event_id, and `heliofit drift --station ID`."
        )
