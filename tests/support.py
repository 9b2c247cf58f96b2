"""Helpers that the tests share."""

import io
import os
import subprocess
import sys
from contextlib import chdir
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
import typer
from holding import kept_open, let_go

from heliofit.service import Heliofit, Settings
from heliofit.service.cli import app, main
from heliofit.solar import simulate
from heliofit.solar.daily import table
from heliofit.solar.site import Site

ROOT = Path(__file__).resolve().parent.parent
COMMAND = str(Path(sys.executable).with_name("heliofit"))


def cli(db, *args, check=True):
    """Run the command's entry point in this process, on a database, in that database's folder."""
    out, err, status = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO(), 0
    with (
        chdir(db.parent),
        mock.patch.dict(os.environ, HELIOFIT_DB=str(db)),
        mock.patch.multiple(sys, argv=[COMMAND, *map(str, args)], stdout=out, stderr=err),
    ):
        try:
            main()
        except SystemExit as end:
            status = end.code
    out.seek(0)
    assert not (check and status), err.getvalue()
    return subprocess.CompletedProcess(args, status, out.read(), err.getvalue())


def installed(db, *args, check=True):
    """The same with the installed command, where it matters that it is a process of its own."""
    let_go(db)
    done = subprocess.run(
        [COMMAND, *map(str, args)],
        env={**os.environ, "HELIOFIT_DB": str(db)},
        cwd=db.parent,
        text=True,
        capture_output=True,
        check=False,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert not (check and done.returncode), done.stderr
    return done


def simulated(count=1, start="2015-01-01", end="2019-12-31", seed=1, latitude=47.0):
    """A register and a daily frame for simulated stations S0, S1, ... some 40 km apart."""
    sites = [Site(latitude + 0.3 * (i // 3), 8.0 + 0.5 * (i % 3), 400.0) for i in range(count)]
    dates = np.arange(np.datetime64(start), np.datetime64(end) + 1)
    stations = pl.DataFrame(
        {"station": f"S{i}", "latitude": s.latitude, "longitude": s.longitude, "altitude": 400.0}
        for i, s in enumerate(sites)
    )
    days = pl.concat(
        pl.DataFrame({"station": f"S{i}", "date": dates, **columns})
        for i, columns in enumerate(simulate.weather(sites, dates, seed))
    )
    return stations, days


def loaded(db, stations, days, **settings):
    """The API on a database that holds this register and these rows."""
    heliofit = Heliofit(kept_open(db), settings=Settings(**settings))
    heliofit.import_stations(stations)
    assert heliofit.load(days)["status"].to_list() == ["loaded"]
    return heliofit


def narrowed(network, *inputs):
    """A network with radiation, sunshine and these inputs alone, which is quicker to check."""
    stations, days = network
    return stations, days.select("station", "date", "global_radiation", "sunshine", *inputs)


def scaled(days, factor, start, end="9999-12-31", station="S0", variable="global_radiation"):
    """The days with one station's variable multiplied by a factor over a span."""
    span = pl.col("date").is_between(date.fromisoformat(start), date.fromisoformat(end))
    inside = span & (pl.col("station") == station)
    return days.with_columns(pl.col(variable) * pl.when(inside).then(factor).otherwise(1))


def between(days, start="0001-01-01", end="9999-12-31"):
    return days.filter(
        pl.col("date").is_between(date.fromisoformat(start), date.fromisoformat(end))
    )


def table_of(days, latitude=47.0):
    """One simulated station's rows as the table that models are fitted to."""
    values = {name: days[name].to_numpy() for name in days.columns[2:]}
    return table.of_station(Site(latitude, 8.0, 400.0), days["date"].to_numpy(), values)


def commands(group=None, prefix=""):
    """Every command, by its words."""
    found = {}
    for name, command in (group or typer.main.get_command(app)).commands.items():
        found[prefix + name] = command
        if hasattr(command, "commands"):
            found |= commands(command, f"{prefix}{name} ")
    return found
