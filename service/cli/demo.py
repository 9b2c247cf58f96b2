"""The `demo` command, and the tour that it prints."""

import shlex
import shutil
import sys
import textwrap
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ..api import Heliofit
from . import options
from .output import note

commands = typer.Typer()

_INDENT = "   "


@commands.command()
def demo(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("heliofit-demo"),
    files: Annotated[
        bool,
        typer.Option("--files", help="Write only simulated files like an agency's, to load."),
    ] = False,
) -> None:
    """Build an example database, report, yearbook and atlas. No other database is read."""
    from ..demo import agency_files, build

    if files:
        agency_files.write(folder)
        print(f"Wrote simulated files into {folder}:")
        for name, content in agency_files.CONTENTS.items():
            print(f"{_INDENT}{name:<17}{content}")
        print("docs/guide.md takes them to a yearbook. In that folder, begin with:")
        print(f"{_INDENT}heliofit stations import stations.csv")
        return
    note("Building a demo from five simulated stations and the papers' monthly tables ...")
    with ExitStack() as stack:
        heliofit = build(folder, options.Display(stack))
    _print_tour(heliofit, folder)


def _print_tour(heliofit: Heliofit, folder: Path) -> None:
    from ..demo import ATLAS, DATABASE, EDITION, REPORT, YEAR, YEARBOOK, network

    db = f"--db {_quoted(folder / DATABASE)}"
    report, yearbook, atlas = ((folder / n).resolve().as_uri() for n in (REPORT, YEARBOOK, ATLAS))
    site = f"--latitude {network.BETWEEN.latitude} --longitude {network.BETWEEN.longitude}"
    print("\nSIM1 to SIM5 are simulated stations. Here are four things to look at.")
    _print_part(
        "1. A faulty sensor, found",
        _fault(heliofit),
        f"{report} and click {network.DRIFTING}",
        f"heliofit drift --station {network.DRIFTING} {db}",
    )
    _print_part(
        "2. A station with no pyranometer",
        _estimate(heliofit),
        f"{report} and click {network.NO_PYRANOMETER}",
        f"heliofit explain {network.NO_PYRANOMETER} {YEAR}-06-01 {db}",
    )
    _print_part(
        "3. The yearbook",
        f"The record is published as the edition '{EDITION}', which no later data can change. Its "
        f"yearbook for {YEAR} has maps, totals and anomalies, and counts the days that were "
        "measured, corrected and filled.",
        yearbook,
        f"heliofit totals --from {YEAR} --edition {EDITION} {db}",
    )
    _print_part(
        "4. A place with no station",
        "The atlas maps the mean totals between the stations, and how uncertain they are. Any "
        "site has its own days, months and years.",
        atlas,
        f"heliofit interpolate {site} --period year --from {YEAR} {db}",
    )
    print(f"\nThe live dashboard:   heliofit serve {db}")
    print("From files to a yearbook, step by step:   docs/guide.md")


def _fault(heliofit: Heliofit) -> str:
    from ..demo import network

    event = heliofit.drift_events(network.DRIFTING).row(0, named=True)
    return (
        f"The pyranometer at {network.DRIFTING} was made to read "
        f"{1 - network.DRIFT_FACTOR:.0%} low from {network.DRIFT_ONSET}. From the data alone, "
        f"heliofit finds it {-event['shift_percent']:.0f}% low since {event['onset']}. Those days "
        "train no model, and the demo corrected them with `heliofit drift treat correct`."
    )


def _estimate(heliofit: Heliofit) -> str:
    from ..demo import YEAR, network

    year = heliofit.totals(network.NO_PYRANOMETER, YEAR, YEAR).row(0, named=True)
    return (
        f"{network.NO_PYRANOMETER} has never measured radiation, so heliofit estimates every day "
        f"from its weather and its neighbours. Its total for {YEAR} is {year['total']:,.0f} "
        f"{year['unit']}, with a 90% interval of {year['lower']:,.0f} to {year['upper']:,.0f}."
    )


def _print_part(title: str, finding: str, page: str, command: str) -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    print(f"\n{title}")
    print(
        textwrap.fill(
            finding,
            width,
            initial_indent=_INDENT,
            subsequent_indent=_INDENT,
            break_on_hyphens=False,
        )
    )
    print(f"{_INDENT}Open: {page}\n{_INDENT}Try:  {command}")


def _quoted(path: Path) -> str:
    return f'"{path}"' if sys.platform == "win32" else shlex.quote(str(path))
