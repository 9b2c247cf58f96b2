"""Commands that check, judge, fill and export the record."""

from pathlib import Path
from typing import Annotated, Literal

import polars as pl
import typer

from ...jobs.runs import counted
from ...quality.checks.evidence import Severity
from ...solar.variables import Resolution
from .. import formats
from ..api.quality import Force
from ..formats import ExportFormatName
from ..parameters import Albedo, Azimuth, EditionName, OneStation, Tilt
from . import options
from .drift import untreated
from .output import note
from .tabular import Session, tabular, with_options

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
_NEXT = "The next `heliofit run` refits and fills accordingly."


@commands.command()
@tabular
def check(
    session: Session,
    station: options.Stations = None,
    force: Force = False,
    docs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write Great Expectations Data Docs here.")
    ] = None,
) -> None:
    """Check new and revised values, and the whole record of any station named."""
    session.show(session.heliofit.check(station, force=force, docs=docs))
    if docs:
        note(f"The Data Docs start at {docs / 'index.html'}.")


@commands.command()
@tabular
def flags(
    session: Session,
    station: options.Stations = None,
    start: options.From = None,
    end: options.To = None,
    variable: Variables = None,
    severity: Annotated[Severity | None, typer.Option(help="Only these flags.")] = None,
    resolution: Annotated[Resolution | None, typer.Option(help="Only these rows.")] = None,
) -> None:
    """List the values that are suspect or rejected, and why."""
    rows = session.heliofit.flags(**session.options)
    found = session.heliofit.diagnoses(station, start, end).join(rows, on="station", how="semi")
    session.show(rows)
    for problem, remedy in found.select("problem", "remedy").rows():
        note(f"{problem}. {remedy}")


def _add_verdict_command(name: Literal["accept", "reject"], summary: str) -> None:
    @commands.command(name, help=f"{summary} Without --variable it is radiation.")
    @tabular
    def decide(
        session: Session,
        station: OneStation,
        start: First,
        reason: Reason,
        end: Last = None,
        variable: Variables = None,
        resolution: Rows = "daily",
    ) -> None:
        session.show(getattr(session.heliofit, name)(**session.options))
        note(_NEXT)


_add_verdict_command("accept", "Vouch for a value or a span, whatever the checks say.")
_add_verdict_command("reject", "Take a value or a span out of the cleaned record and of training.")


@commands.command()
@tabular
def withdraw(
    session: Session,
    verdict: Annotated[int, typer.Argument(help="An id from `heliofit verdicts`.")],
) -> None:
    """Take back an `accept` or a `reject`."""
    session.show(session.heliofit.withdraw(verdict))
    note(_NEXT)


@commands.command()
@with_options
def export(
    station: options.Stations = None,
    start: options.From = None,
    end: options.To = None,
    resolution: Rows = "daily",
    variable: Variables = None,
    edition: EditionName = None,
    tilt: Tilt = None,
    azimuth: Azimuth = None,
    albedo: Albedo = None,
    db: options.Database = None,
    form: Annotated[
        ExportFormatName | None,
        typer.Option("--format", help="Default: by the ending of --output, else csv."),
    ] = None,
    output: options.Output = None,
) -> None:
    """Write the cleaned, gap-filled record, with each value's source and flag.

    `--variable reference_et` gives FAO-56 reference evapotranspiration, in mm. If
    diffuse_radiation, direct_normal or tilted_radiation is named, its gaps are estimated.
    """
    with Session(db, form, output, export=True) as session:
        heliofit = session.heliofit
        content = heliofit._export(
            station, start, end, resolution, variable, edition, plane=(tilt, azimuth, albedo)
        )
        session.show(content)
    chosen = formats.choose(form, output, export=True)
    for text in chosen.notes(content):
        note(text)
    if output and (stem := chosen.stem(content, output.stem)) != output.stem:
        note(f"DSSAT finds only names of 4 or 8 characters. Rename it to {stem}{chosen.ending}.")
    sources = content.rows.select(pl.col("^.*_source$") == "synthetic")
    if count := sources.width and sources.select(pl.any_horizontal(pl.all()).sum()).item():
        note(
            f"{count:,} of {content.rows.height:,} hours are synthetic: they add up to their day, "
            "but their clouds are made up."
        )
    if edition is None:
        _note_unresolved_drift(content.rows, heliofit.drift_events(station))


def _note_unresolved_drift(rows: pl.DataFrame, events: pl.DataFrame) -> None:
    if "drift_event_id" not in rows.columns:
        return
    if count := rows.join(untreated(events), left_on="drift_event_id", right_on="event_id").height:
        note(
            f"Unresolved drift affects {counted(count, 'row')}, whose measurements are unchanged: "
            "see the column drift_event_id, and `heliofit drift --station ID`."
        )
