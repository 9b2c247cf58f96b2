"""The `report` command."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ...solar.errors import HeliofitError
from ..parameters import EditionName, UnitName
from . import options
from .output import note
from .tabular import Session, with_options

commands = typer.Typer()

File = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        help="Default: report.html, or yearbook-YEAR.html. A yearbook may be .xlsx.",
    ),
]
NormalYear = partial(typer.Option, metavar="YEAR")


@commands.command()
@with_options
def report(
    station: options.Stations = None,
    output: File = None,
    pages: Annotated[
        int, typer.Option(help="Stations that get a page in a network report, worst first.")
    ] = 10,
    yearbook: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Write this year's yearbook instead.")
    ] = None,
    start: Annotated[int | None, NormalYear("--from", help="First year of its normals.")] = None,
    end: Annotated[int | None, NormalYear("--to", help="Last year of its normals.")] = None,
    unit: UnitName = None,
    edition: EditionName = None,
    agency: Annotated[str | None, typer.Option(help="The name that heads a yearbook.")] = None,
    logo: Annotated[Path | None, typer.Option(help="Its logo: PNG, JPEG or SVG.")] = None,
    language: Annotated[
        str | None, typer.Option(help="Of a yearbook: en, es, fr, pt, or your own .po file.")
    ] = None,
    db: options.Database = None,
) -> None:
    """Write the dashboard, or a year's yearbook, as one file to mail or print."""
    if yearbook is None and {start, end, unit, edition, agency, logo, language} != {None}:
        raise HeliofitError(
            "--from, --to, --unit, --edition, --agency, --logo and --language go with "
            "--yearbook YEAR."
        )
    with Session(db, None, None) as session:
        if yearbook is None:
            written = session.heliofit.report(output or "report.html", station=station, pages=pages)
        else:
            written = session.heliofit.yearbook(
                yearbook,
                output,
                station=station,
                start=start,
                end=end,
                unit=unit,
                edition=edition,
                agency=agency,
                logo=logo,
                language=language,
            )
    file, _, size = written.row(0)
    note(f"Wrote {file} ({size / 1e6:.1f} MB).")
