"""Measures the errors of NASA POWER's series in the Netherlands, Uruguay and Ghana."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from heliofit.solar.daily import intervals
from heliofit.solar.world.features import Features
from heliofit.solar.world.model import SATELLITE_LEVELS

from .networks import rounded
from .records import RADIATION, Record, folder

SATELLITE = "satellite_radiation"
_CELL = 52.0, 5.0  # the centre of the Dutch series' cell, which is a degree wide
# All the series lie over flat, green land. Coasts, mountains, deserts and snow are harder.
_SCATTER_CAUTION, _LEVEL_CAUTION = 1.4, 2.0


def with_dutch_series(records: Sequence[Record]) -> list[Record]:
    """The Dutch stations, each with the one series that we have for that country."""
    series = pl.read_csv(folder() / "satellite/power_52.0N_5.0E.csv", try_parse_dates=True)
    found = []
    for record in (one for one in records if one.network == "knmi"):
        days = pl.DataFrame({"date": record.dates})
        days = days.join(series, "date", "left", maintain_order="left")
        found.append(
            replace(record, values={**record.values, SATELLITE: days[SATELLITE].to_numpy()})
        )
    return found


def stations(records: Sequence[Record]) -> list[Record]:
    """The stations that have the series of their own cell."""
    dutch = with_dutch_series(records)
    places = np.array([(one.site.latitude, one.site.longitude) for one in dutch]).reshape(-1, 2)
    inside = (np.abs(places - _CELL) < 0.5).all(axis=1)
    own = [record for record in records if not np.isnan(record.values[SATELLITE]).all()]
    return [*own, *(record for record, yes in zip(dutch, inside, strict=True) if yes)]


def errors(records: Sequence[Record]) -> dict[str, Any]:
    """A version's numbers for a satellite. Each network counts as much as any other."""
    compared = stations(records)
    counts = Counter(record.network for record in compared)
    totals, bias_squares = np.zeros((2, len(SATELLITE_LEVELS))), 0.0
    for record in compared:
        days = Features(record.site, record.dates, record.values)
        rows, weight = record.sound & ~np.isnan(days["satellite"]), 1 / counts[record.network]
        above, measured = days[SATELLITE][rows], days[RADIATION][rows]
        factor = above.sum() / measured.sum()
        near = np.abs(days["satellite"][rows] - SATELLITE_LEVELS[:, None]) < 0.075
        sums = near @ (above / factor - measured) ** 2, near @ days["h0"][rows] ** 2
        totals += weight * np.array(sums) / rows.sum()
        bias_squares += weight * (factor - 1) ** 2
    return {
        "satellite_scatter": rounded(_SCATTER_CAUTION * np.sqrt(totals[0] / totals[1])),
        "satellite_level_error": rounded(_LEVEL_CAUTION * np.sqrt(bias_squares / len(counts)), 3),
    }


def by_network(records: Sequence[Record]) -> pl.DataFrame:
    """Each network's own errors, and the share of its days that the others' interval holds."""
    rows = []
    for name in sorted({record.network for record in stations(records)}):
        own = stations([record for record in records if record.network == name])
        others = errors([record for record in records if record.network != name])
        row: dict[str, list[float]] = {"bias": [], "scatter": [], "expected": [], "held": []}
        for record in own:
            days = Features(record.site, record.dates, record.values)
            known = record.sound & ~np.isnan(days["satellite"])
            above, measured = days["satellite"][known], days[RADIATION][known] / days["h0"][known]
            scatter = np.interp(above, SATELLITE_LEVELS, others["satellite_scatter"])
            level = intervals.NORMAL_90 * others["satellite_level_error"] * above
            below, beyond = np.hypot(intervals.UNCALIBRATED[:, None] * scatter, level)
            row["bias"].append(
                np.average(above - measured, weights=days["h0"][known]) / above.mean()
            )
            row["scatter"].append(np.std(above - measured))
            row["expected"].append(np.sqrt(np.mean(scatter**2)))
            row["held"].append(np.mean((measured >= above - below) & (measured <= above + beyond)))
        rows.append(
            {"network": name, "stations": len(own)} | {k: np.mean(v) for k, v in row.items()}
        )
    return pl.DataFrame(rows)
