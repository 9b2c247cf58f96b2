"""An example database and its pages, from the papers' tables and a simulated network."""

import os
from datetime import date
from pathlib import Path

from ...jobs.runs import Progress, no_progress
from ...jobs.settings import Settings
from ...jobs.settings.pipeline import ComputeSettings
from ...solar.errors import HeliofitError, LockedError, StoreError
from ...sql import atomic_files
from ...sql.connect import connect
from ...sql.file_connection import FileConnection
from ...sql.store import Store
from ..api import Heliofit
from ..papers import printed
from . import network

EDITION, YEAR = "demo", network.LAST.year
DATABASE, REPORT, YEARBOOK = "heliofit.duckdb", "report.html", f"yearbook-{YEAR}.html"
ATLAS = "atlas.html"
_PAGES = (REPORT, YEARBOOK, ATLAS)
_TRIGGER = "demo"
_HISTORY_FROM = date(2021, 1, 1)
# Starting worker processes would take longer than these few stations do.
_SETTINGS = Settings(compute=ComputeSettings(workers=1))


def build(folder: str | os.PathLike[str], progress: Progress = no_progress) -> Heliofit:
    """Write the demo's database and pages into a folder, in place of an earlier demo's."""
    folder = Path(folder).resolve()
    _require_replaceable(folder)
    folder.mkdir(parents=True, exist_ok=True)
    # Built aside, so that an interrupted demo leaves no half of one.
    with atomic_files.scratch(folder) as scratch:
        heliofit = Heliofit(
            scratch / DATABASE, settings=_SETTINGS, progress=progress, trigger=_TRIGGER
        )
        _fill(heliofit)
        heliofit.report(scratch / REPORT, pages=heliofit.stations().height)
        heliofit.yearbook(YEAR, scratch / YEARBOOK, edition=EDITION)
        heliofit.write_atlas(scratch / ATLAS, station=list(network.SITES), edition=EDITION)
        _require_replaceable(folder)
        (folder / f"{DATABASE}.wal").unlink(missing_ok=True)
        heliofit.path.replace(folder / DATABASE)
        for page in _PAGES:
            (scratch / page).replace(folder / page)
    return Heliofit(folder / DATABASE, settings=_SETTINGS)


def _fill(heliofit: Heliofit) -> None:
    days = network.true_days()
    heliofit.import_stations(network.stations())
    heliofit.import_stations(printed.stations())
    heliofit.load(network.with_faults(days), name="simulated days")
    heliofit.load(network.hours(days), name="simulated hours")
    heliofit.load(printed.monthly_means(), name="the papers' monthly means")
    heliofit.run()
    heliofit.refit(network.SOUND, start=_HISTORY_FROM, backfill=True)
    heliofit.treat_drift("correct", reason="For the demo's yearbook")
    heliofit.publish(EDITION, note="Simulated stations, and the papers' monthly means")


def _require_replaceable(folder: Path) -> None:
    database = folder / DATABASE
    elsewhere = "Name another folder: heliofit demo FOLDER."
    if folder.exists() and not folder.is_dir():
        raise HeliofitError(f"{folder} is not a folder. {elsewhere}")
    if database.is_symlink() or (database.exists() and not _holds_only_the_demo(database)):
        raise HeliofitError(
            f"{database} holds data that the demo did not put there, so it stays. {elsewhere}"
        )
    for page in (folder / name for name in _PAGES):
        if page.exists() and not database.exists():
            raise HeliofitError(f"{page} is not from the demo, so it stays. {elsewhere}")


def _holds_only_the_demo(database: Path) -> bool:
    """Return whether the demo began the database, and nothing was loaded into it since."""
    # Store.open would upgrade an older database, which may not be ours to touch.
    try:
        store = Store(FileConnection(connect(database, write=False), database))
    except LockedError:
        raise
    except StoreError:
        return False
    with store:
        if not store.value("select count(*) from duckdb_views() where view_name = 'job_runs'"):
            return False
        runs = store.read("select job, trigger from job_runs order by run_id")
    brought = runs.remove(trigger=_TRIGGER)["job"].is_in(["load", "stations", "restore"])
    return runs["trigger"].first() == _TRIGGER and not brought.any()
