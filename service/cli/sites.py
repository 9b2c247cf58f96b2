"""The commands for places between the stations."""

from pathlib import Path
from typing import Annotated

import typer

from ...solar.errors import HeliofitError
from ..api.sites import Altitude, Periods, Reach
from ..parameters import EditionName, From, Option, To, UnitName
from ..sites import request
from .output import note
from .tabular import Session, tabular

commands = typer.Typer()


@commands.command()
@tabular
def interpolate(
    session: Session,
    sites: Annotated[Path | None, Option("A station list of the sites.", metavar="FILE")] = None,
    latitude: Annotated[float | None, Option("Of one site [° north].")] = None,
    longitude: Annotated[float | None, Option("Of one site [° east].")] = None,
    altitude: Altitude = None,
    start: From = None,
    end: To = None,
    period: Periods = "day",
    reach: Reach = request.REACH,
    unit: UnitName = None,
    edition: EditionName = None,
) -> None:
    """Estimate radiation at sites with no station, with 90% intervals, by kriging."""
    asked = {name: session.options[name] for name in ("period", "reach", "unit", "edition")}
    if sites is not None and (latitude, longitude, altitude) == (None, None, None):
        rows = session.heliofit.interpolate_sites(sites, start, end, **asked)
    elif sites is None and latitude is not None and longitude is not None:
        rows = session.heliofit.interpolate(
            start, end, latitude=latitude, longitude=longitude, altitude=altitude, **asked
        )
    else:
        raise HeliofitError("Give either --sites FILE, or --latitude and --longitude.")
    session.show(rows)
    for remark in request.remarks(rows, asked):
        note(remark)
