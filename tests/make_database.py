"""Makes a release's test database from simulated data, and notes what its views showed.

Run it with that release installed: `python make_database.py sql/databases/NAME`.
"""

import hashlib
import json
import lzma
import sys
import tempfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import polars as pl

from heliofit.service import Heliofit
from support import between, narrowed, scaled, simulated

VIEWS = """
    select table_name, list(column_name order by column_index) from duckdb_columns()
    where schema_name = 'main' and not internal group by all order by all
"""
WEEK = "2019-06-01", "2019-06-07"


def digest(heliofit, view, columns):
    """The number of a view's rows, and a hash of these columns of them."""
    names = ", ".join(f'"{name}"' for name in columns)
    rows = heliofit.sql(f"select row({names})::text from {view} order by all").to_series()
    return [len(rows), hashlib.sha256("\n".join(rows).encode()).hexdigest()[:16]]


def edition_digests(heliofit, edition, columns=None):
    """Each table of an edition, with its columns and a hash of them."""
    asked = {"edition": edition}
    tables = {
        "days": heliofit.export(**asked),
        "months": heliofit.export(resolution="monthly", **asked),
        "hours": heliofit.export(resolution="hourly", **asked),
        "reference_et": heliofit.export(variable="reference_et", **asked),
        "totals": heliofit.totals(period="month", **asked),
        "rain": heliofit.totals(period="month", variable="precipitation", **asked),
        "evapotranspiration": heliofit.totals(variable="reference_et", **asked),
        "normals": heliofit.normals(None, 2018, 2018, **asked),
        "anomalies": heliofit.anomalies(None, 2018, 2018, **asked),
    }
    found = {}
    for name, rows in tables.items():
        names = columns[name][0] if columns else rows.columns
        found[name] = [names, hashlib.sha256(rows[names].write_csv().encode()).hexdigest()[:16]]
    return found


def populate(heliofit):
    """Give the database a little of everything that users store."""
    inputs = "temp_min", "temp_max", "precipitation"
    stations, days = narrowed(simulated(3, "2018-01-01", "2019-10-31"), *inputs)
    days = scaled(days, 0.75, "2019-05-01", "2019-07-15").filter(pl.col("date").dt.day() != 13)
    days = days.with_columns(
        global_radiation=pl.when(pl.col("station") != "S2").then("global_radiation")
    )
    heliofit.import_stations(stations)
    heliofit.load(between(days, end="2019-09-30"))
    # Far from the others, a station gets a better pyranometer after four years.
    far, its_days = narrowed(simulated(1, "2013-01-01", "2019-09-30", latitude=37.0))
    heliofit.import_stations(far.with_columns(station=pl.lit("S3")))
    heliofit.load(
        scaled(its_days, 0.91, "2013-01-01", "2017-03-31").with_columns(station=pl.lit("S3"))
    )
    heliofit.publish("first")
    heliofit.load(scaled(days, 1.05, "2018-03-01", "2018-03-05", station="S1"))
    heliofit.undo_load(heliofit.load(scaled(days, 2, "2018-04-01", "2018-04-02"))["load_id"].item())
    for day in (3, 4):  # the second load repeats the first one's fraction
        dates = [date(2019, 11, 3), date(2019, 11, day + 1)]
        heliofit.load(pl.DataFrame({"station": "S1", "date": dates, "sunshine_fraction": 0.5}))
    hours = [datetime(2019, 11, 1, tzinfo=UTC) + timedelta(hours=h) for h in range(49)]
    heliofit.load(pl.DataFrame({"station": "S0", "time": hours, "temp_mean": range(49)}))
    heliofit.reject("S1", "2018-08-01", "2018-08-03", reason="The dome was dirty.")
    heliofit.run()
    heliofit.resolve_drift(heliofit.drift_events()["event_id"][0], "fault", factor=1.33)
    heliofit.pin("S1", "angstrom_prescott", reason="The yearbook uses it.")
    heliofit.publish("second", note="With the fault corrected.")


def main(name):
    with tempfile.TemporaryDirectory() as folder:
        heliofit, copy = Heliofit(Path(folder, "made.duckdb")), Path(folder, "copy.duckdb")
        populate(heliofit)
        heliofit.backup(copy)
        saved = Heliofit(copy)
        shown = {
            "views": {v: [names, digest(saved, v, names)] for v, names in saved.sql(VIEWS).rows()},
            "estimates": saved.predict(*WEEK)["estimate"].to_list(),
            "editions": {e: edition_digests(saved, e) for e in saved.editions()["edition"]},
        }
        Path(f"{name}.duckdb.xz").write_bytes(lzma.compress(copy.read_bytes()))
    Path(f"{name}.json").write_text(json.dumps(shown) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
