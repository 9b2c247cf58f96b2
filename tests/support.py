"""Helpers that the tests share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from heliofit.solar import simulate
from heliofit.solar.site import Site

ROOT = Path(__file__).resolve().parent.parent
RECORDS = Path(os.environ.get("HELIOFIT_RECORDS", ROOT.parent / "shared" / "data"))
COMMAND = str(Path(sys.executable).with_name("heliofit"))

needs_records = pytest.mark.skipif(
    not RECORDS.is_dir(), reason="needs the agencies' records; HELIOFIT_RECORDS names their folder"
)


def cli(db, *args, check=True):
    """Run the installed command on a database, in that database's folder."""
    done = subprocess.run(
        [COMMAND, *map(str, args)],
        env={**os.environ, "HELIOFIT_DB": str(db)},
        cwd=Path(db).parent,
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
