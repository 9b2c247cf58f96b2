"""The `atlas` command."""

from pathlib import Path
from typing import Annotated

import typer

from ...jobs.runs import counted
from ..api.sites import Boundary, Bounds, CellSize, MapReach
from ..parameters import EditionName, FirstYear, LastYear, Option, Stations, UnitName
from . import options
from .output import note
from .tabular import Session, with_options

commands = typer.Typer()

Output = Annotated[Path, Option("A page (.html), NetCDF (.nc), or a table (.csv).", short="-o")]


@commands.command()
@with_options
def atlas(
    output: Output = Path("atlas.html"),
    start: FirstYear = None,
    end: LastYear = None,
    station: Stations = None,
    step: CellSize = None,
    bounds: Bounds = None,
    reach: MapReach = None,
    boundary: Boundary = None,
    altitudes: Annotated[
        Path | None, Option("A grid of altitudes: .asc or .nc.", metavar="FILE")
    ] = None,
    unit: UnitName = None,
    edition: EditionName = None,
    agency: Annotated[str | None, Option("The name that heads the page.")] = None,
    logo: Annotated[Path | None, Option("Its logo: PNG, JPEG or SVG.")] = None,
    language: Annotated[str | None, Option("Of the page: en, es, fr, pt, or a .po file.")] = None,
    db: options.Database = None,
) -> None:
    """Map the mean monthly and annual totals between the stations, with 90% intervals."""
    with Session(db, None, None) as session:
        written = session.heliofit.write_atlas(
            output, start, end, station=station, step=step, bounds=bounds, reach=reach,
            boundary=boundary, altitudes=altitudes, unit=unit, edition=edition, agency=agency,
            logo=logo, language=language,
        ).row(0, named=True)  # fmt: skip
    note(
        f"Wrote {written['file']}: {counted(written['cells'], 'cell')} of {written['step']:g}°, "
        f"from {counted(written['stations'], 'station')} ({written['years'] or 'long-term means'})."
    )
    if lacking := written["years_unrecorded"]:
        note(f"The record lacks {lacking} of those years, so the intervals are wider.")
    if written["left_out"]:
        note(
            f"With each of {counted(written['left_out'], 'measuring station')} left out in turn, "
            "the error is {year_error_percent:.1f}% for the year and {month_error_percent:.1f}% "
            "for a month.".format(**written)
        )
