"""Commands for the figures that an agency publishes."""

from typing import Annotated

import polars as pl
import typer

from ...jobs.runs import counted
from ...solar.variables import RADIATION, VARIABLES, stored_as
from ..api.yearbook import SummedVariable
from ..parameters import (
    Albedo,
    Azimuth,
    EditionName,
    FirstYear,
    LastYear,
    OneStation,
    Tilt,
    UnitName,
)
from ..queries.yearbook.totals import with_trust
from . import options
from .drift import untreated
from .output import note
from .tabular import Session, add_offered, tabular

commands = typer.Typer()
editions = typer.Typer()
commands.add_typer(editions, name="editions")
add_offered(editions, "editions")

_MOST_TERMS = 6


@commands.command()
@tabular
def normals(
    session: Session,
    start: FirstYear = None,
    end: LastYear = None,
    anomalies: Annotated[
        bool, typer.Option("--anomalies", help="Set every month and year against the normals.")
    ] = False,
    station: options.Stations = None,
    variable: SummedVariable = RADIATION,
    unit: UnitName = None,
    edition: EditionName = None,
) -> None:
    """Give the normals of each month and of the year, by the rules of WMO-No. 1203.

    The default period is the newest standard one, such as 1991 to 2020.
    """
    method = session.heliofit.anomalies if anomalies else session.heliofit.normals
    rows = method(station, start, end, variable=variable, unit=unit, edition=edition)
    session.show(rows)
    annual = rows.filter(pl.col("month").is_null()).drop_nulls("normal" if anomalies else "total")
    if lacking := rows["station"].n_unique() - annual["station"].n_unique():
        note(
            f"There is no annual normal at {counted(lacking, 'station')}: each month needs a total "
            "in 80% of the years. --from and --to choose other years."
        )
    if not anomalies and (doubtful := int(with_trust(rows)["doubtful"].sum())):
        affected = counted(doubtful, "normal")
        note(f"Suspect or drifting days weigh heavily in {affected}. See doubtful_percent.")


@commands.command()
@tabular
def publish(
    session: Session,
    name: Annotated[str, typer.Argument(help="What the edition is called, for ever.")],
    note: Annotated[str, typer.Option(help="A remark that is kept with it.")] = "",
) -> None:
    """Freeze the cleaned record as an edition, after doing whatever `run` still had to do."""
    session.show(session.heliofit.publish(name, note=note))
    _note_untreated(session.heliofit.drift_events())


def _note_untreated(events: pl.DataFrame) -> None:
    if count := untreated(events).height:
        note(
            f"The edition holds the readings of {counted(count, 'unresolved drift event')} as "
            "measured. To mend them, see `heliofit drift events`, and publish another edition."
        )


@editions.callback(invoke_without_command=True)
@tabular
def listing(session: Session) -> None:
    """List the editions that were published."""
    session.show(session.heliofit.editions())


@commands.command()
@tabular
def explain(
    session: Session,
    station: OneStation,
    day: Annotated[str, typer.Argument(metavar="DATE", help="The day, as YYYY-MM-DD.")],
    variable: Annotated[str, typer.Option("--variable", "-v", help="Any variable.")] = RADIATION,
    tilt: Tilt = None,
    azimuth: Azimuth = None,
    albedo: Albedo = None,
) -> None:
    """Trace one day's value to its files and verdicts, or to its fit, terms and neighbours."""
    rows = session.heliofit.explain(**session.options)
    session.show(rows, _in_brief(rows))
    if session.as_table and rows["contribution"].count():
        unit = VARIABLES[stored_as(variable)].unit
        note(f"The parts sum to {rows['contribution'].sum():.3f} {unit}.")


def _in_brief(parts: pl.DataFrame) -> pl.DataFrame:
    """Return a value's parts with the smaller terms in one row, since a model may have dozens."""
    is_term, amount = pl.col("kind") == "term", pl.col("contribution")
    small = is_term & (is_term.cum_sum() > _MOST_TERMS) & (pl.col("part") != "limit")
    line = pl.when(small).then(-1).otherwise(pl.int_range(pl.len())).alias("line")
    several = pl.col("count") > 1
    return (
        parts.group_by(line, maintain_order=True)
        .agg(
            pl.col("kind", "part", "detail").first(),
            pl.when(amount.count() > 0).then(amount.sum()),
            count=pl.len(),
        )
        .select(
            "kind",
            part=pl.when(several).then(pl.format("{} more", "count")).otherwise("part"),
            contribution=amount,
            detail=pl.when(several).then(pl.lit("--format csv lists them.")).otherwise("detail"),
        )
        .with_columns(amount.round(3).replace(-0.0, 0.0))
    )
