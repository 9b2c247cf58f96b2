"""Accuracy of diffuse, direct and tilted radiation at stations that were left out of the fit.

Usage: python benchmarks/components.py

The shipped models are fitted again without each station in turn. The truth on a plane is Perez's
model on the measured components, so the error of that model itself is not counted.
"""

import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
import pvlib
from common import RECORDS, real_records, show

from heliofit.service import Heliofit
from heliofit.solar.hourly import diffuse, synthetic
from heliofit.solar.hourly.components import Components
from heliofit.solar.hourly.plane import Plane
from heliofit.solar.hourly.solar_day import hours_of
from heliofit.solar.hourly.sun_path import WATTS, SunPath, ratio
from heliofit.solar.site import Site
from heliofit.solar.variables import COMPONENTS, DIFFUSE, DIRECT, RADIATION

sys.path.insert(0, str(Path(__file__).parents[1]))
from training.diffuse import Measured, known, read, train

PLANE = Plane(30)


def inputs(rows, *, sunshine=True):
    return known(
        len(rows.total), total=rows.total, **{"sunshine": rows.sunshine} if sunshine else {}
    )


def within(found, truth, scored) -> float:
    return 100 * np.mean(((found[1] <= truth + 1e-6) & (truth <= found[2] + 1e-6))[scored])


def from_hours(one: Measured, fits) -> dict:
    """Score odd weeks against Erbs's model. The station's own fit has the even ones."""
    sun, hours = one.sun, one.sun.hours
    odd = hours.dates[hours.day].astype(int) // 7 % 2 == 1
    scored = odd & (sun.cosine > 0.087) & (one.hours.total > 0.036) & (one.hours.diffuse >= 0)
    zenith = np.degrees(np.arccos(sun.cosine * sun.lit))
    erbs = pvlib.irradiance.erbs(one.hours.total * WATTS, zenith, hours.day_of_year)["dhi"] / WATTS
    own = dict(fits)
    for model in (diffuse.HOURLY, diffuse.HOURLY_SUNSHINE):
        sample = one.sample(model)
        if (sample := sample.only(sample.dates.astype(int) // 7 % 2 == 0)).days:
            with mock.patch.object(diffuse, "shipped", return_value=fits):
                band = diffuse.own_band(sample, diffuse.held_out(sample))
                own[model] = diffuse.DiffuseFit(model, diffuse.fit(sample)[0], band)
    row, plain = {}, inputs(one.hours, sunshine=False)
    cases = {
        "no sunshine": (plain, inputs(one.days, sunshine=False), fits),
        "all": (inputs(one.hours), inputs(one.days), fits),
        "own": (inputs(one.hours), inputs(one.days), own),
    }
    for name, case in cases.items():
        found = Components(sun, *case).of(DIFFUSE, PLANE, daily=False)
        errors = [np.linalg.norm((e - one.hours.diffuse)[scored]) for e in (found[0], erbs)]
        row[name] = errors[0] / errors[1]
        if name in ("all", "own"):
            row[f"{name}, within %"] = within(
                found, np.minimum(one.hours.diffuse, one.hours.total), scored
            )
    return row


def from_days(one: Measured, fits) -> dict:
    """Score the totals and the intervals that daily radiation and sunshine give."""
    sun, row = one.sun, {}
    truth = Components(sun, one.hours, one.days, fits)
    made = Components(sun, known(len(sun.lit)), inputs(one.days), fits)
    scored = np.isfinite(one.days.diffuse + one.days.total)
    hourly = np.isfinite(one.hours.total).any()
    for name in COMPONENTS if hourly else (DIFFUSE,):
        true, found = (parts.of(name, PLANE, daily=True) for parts in (truth, made))
        word = name.partition("_")[0]
        row[f"{word} %"] = 100 * (found[0][scored].sum() / true[0][scored].sum() - 1)
        row[f"{word}, within %"] = within(found, true[0], scored)
    if hourly:
        high = scored[sun.hours.day] & (sun.cosine > 0.17) & np.isfinite(one.hours.total)
        true, found = (parts.of(DIRECT, PLANE, daily=False) for parts in (truth, made))
        row["hours within %"] = within(found, true[0], high)
        for word, parts in (("measured", truth), ("synthetic", made)):
            k = ratio(parts.hours.total, sun.reference)[high]
            row[f"{word} dull/clear %"] = (
                f"{100 * np.mean(k < 0.3):.0f}/{100 * np.mean(k > 0.7):.0f}"
            )
    return row


def from_months() -> pl.DataFrame:
    """Score the totals that monthly means give at Saudi stations, none of which trained a model."""
    table = pl.read_parquet(RECORDS / "regions/monthly.parquet").sort("station", "year", "month")
    table = table.drop_nulls(["global_radiation", DIFFUSE, DIRECT])
    first, rows = pl.date("year", "month", 1), []
    for _, months in table.group_by("station"):
        days = months.with_columns(date=pl.date_ranges(first, first.dt.month_end())).explode("date")
        altitude = -8434 * np.log((months["pressure"].median() or 1013) / 1013)
        site = Site(*months["latitude", "longitude"].row(0), altitude)
        sun = SunPath.of(hours_of(site.latitude, 0, days["date"].to_numpy()), site)
        totals = synthetic.days_for(sun, days["global_radiation"].to_numpy())
        given = known(days.height, total=totals)
        parts = Components(sun, known(len(sun.lit)), given, diffuse.shipped())
        sums = {
            n: parts.of(n, PLANE, daily=True)[0].sum() / days[n].sum() for n in (DIFFUSE, DIRECT)
        }
        rows.append({name: 100 * (value - 1) for name, value in sums.items()})
    errors = pl.DataFrame(rows).unpivot().group_by("variable", maintain_order=True)
    return errors.agg(stations=pl.len(), mean=pl.mean("value"), spread=pl.std("value"))


def poor_years() -> pl.DataFrame:
    """Count the measured years that exceed the P90 which the other half of the record gives."""
    register, days = real_records(1991, 2020)
    days = days.select("station", "date", RADIATION).drop_nulls()
    days, year = days.filter(pl.len().over("station") > 9000), pl.col("date").dt.year()
    totals = days.group_by("station", date=pl.col("date").dt.truncate("1y")).agg(
        total=pl.mean(RADIATION) * 365.25, days=pl.len()
    )
    halves = {
        "even": year % 2 == 0,
        "odd": year % 2 == 1,
        "earlier": year < 2006,
        "later": year >= 2006,
    }
    rows = []
    for half, given in halves.items():
        with tempfile.TemporaryDirectory() as scratch:
            heliofit = Heliofit(Path(scratch) / "years.duckdb")
            heliofit.import_stations(register)
            heliofit.load(days.filter(given))
            for (station,), own in totals.filter(~given, pl.col("days") > 355).group_by("station"):
                p90 = heliofit.resource(station)["p90"][-1]
                rows += [(half, station, total > p90) for total in own["total"]]
    table = pl.DataFrame(rows, ["from", "station", "above"], orient="row")
    counts = pl.n_unique("station"), pl.len().alias("years"), (100 * pl.mean("above")).alias("%")
    return table.group_by("from", maintain_order=True).agg(counts)


if __name__ == "__main__":
    stations, by_hour, by_day = read(), [], []
    for name, one in stations.items():
        fits = train({other: rest for other, rest in stations.items() if other != name})
        by_day.append({"station": name, **from_days(one, fits)})
        if np.isfinite(one.hours.total).any():
            by_hour.append({"station": name, **from_hours(one, fits)})
    print("Hourly diffuse radiation: RMSE relative to Erbs's")
    show(pl.DataFrame(by_hour))
    print("From days: the error of the total")
    show(pl.DataFrame(by_day))
    print("From monthly means: the error of a station's total [%]")
    show(from_months())
    print("Years above the P90 of the other half of the record")
    show(poor_years())
