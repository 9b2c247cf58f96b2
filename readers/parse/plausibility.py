"""Holds a column's values against its unit. Single bad values are left to the quality checks."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ...solar import geometry
from ...solar.errors import HeliofitError
from ...solar.site import Site
from ...solar.variables import MEASURES, RADIATION, Resolution
from ..detect import generic
from ..detect.layout import Column
from ..options import HOUR
from . import units

_SAMPLE = 20_000
_GREATEST_H0 = 48.5  # MJ/m² in a day, at the South Pole
_GREATEST_HOURLY_H0 = 5.1
# Six weeks hold a bright day in any climate; kWh/m² taken for MJ/m² never passes 0.24 of H0.
_DAYS_WITH_A_BRIGHT_ONE, _DULLEST_BRIGHT_DAY = 45, 0.25
_DULLEST_DAY = 0.01


def check(
    rows: pl.DataFrame, column: Column, resolution: Resolution, sites: Mapping[str, Site]
) -> None:
    """Refuse a column if its values, in stored units, say that it is in another unit."""
    canonical = generic.is_canonical(column)
    rows = rows.drop_nulls(column.role)
    rows = rows.sample(_SAMPLE, seed=0) if rows.height > _SAMPLE else rows
    if column.role in (RADIATION, "sunshine"):
        rows = rows.filter(pl.col(column.role) > 0)
    if rows.height < (10 if canonical else 2):
        return
    values, usual = rows[column.role].to_numpy(), 0.5 if canonical else 0.8
    hours = rows["seconds"].to_numpy() / HOUR if resolution == "hourly" else 24
    variable, typical = MEASURES[column.role], _quantile(values, usual)
    low, high = variable.plausible or variable.limits[:2]
    if column.role == RADIATION:
        _check_radiation(rows, column, resolution, sites)
    elif column.role == "sunshine":
        if _quantile(values / hours, usual) > 1.05:
            _refuse(column, "its sunshine lasts longer than the time that a row covers", resolution)
    elif not low <= typical <= high:
        _refuse(column, f"a usual value is {typical:.4g} {variable.unit}", resolution)


def _quantile(values: np.ndarray, share: float) -> float:
    """Return a quantile, rounded down so that one spike in a short file decides nothing."""
    return float(np.quantile(values, share, method="lower"))


def _check_radiation(
    rows: pl.DataFrame, column: Column, resolution: Resolution, sites: Mapping[str, Site]
) -> None:
    latitudes = {name: site.latitude for name, site in sites.items()}
    latitude = (
        rows["station"].replace_strict(latitudes, default=None, return_dtype=pl.Float64).to_numpy()
    )
    days = rows["period"].dt.date()
    day = days.dt.ordinal_day().to_numpy() + (15 if resolution == "monthly" else 0)
    values, hourly = rows[RADIATION].to_numpy(), resolution == "hourly"
    if hourly:
        # The noon hour is a bound that needs neither the longitude nor a correct clock.
        h0, most = geometry.extraterrestrial_between(latitude, day, 11.5, 12.5), _GREATEST_HOURLY_H0
        values = values * HOUR / rows["seconds"].to_numpy()
    else:
        h0, most = geometry.extraterrestrial(latitude, day), _GREATEST_H0
    known = np.isfinite(latitude)
    lit = ~known | (h0 > most / 25)
    if lit.sum() < len(lit) / 10:
        return
    share = (values / np.where(known, np.maximum(h0, 1e-9), most))[lit]
    if (usual := _quantile(share, 0.8 if hourly else 0.5)) > 1:
        _refuse(column, f"a usual value is {usual:,.1f} times the extraterrestrial H0", resolution)
    spanned = days.n_unique() * (30 if resolution == "monthly" else 1)
    if known.all() and spanned > 2:
        least = _DULLEST_BRIGHT_DAY if spanned >= _DAYS_WITH_A_BRIGHT_ONE else _DULLEST_DAY
        if (bright := np.quantile(share, 0.98)) < least:
            cause = f"its highest values are {bright:.1%} of the extraterrestrial H0"
            _refuse(column, cause, resolution)


def _refuse(column: Column, cause: str, resolution: Resolution) -> None:
    assert column.unit
    others = [unit.label for unit in units.choices(column.role) if unit != column.unit]
    others.append(f"0.1 {column.unit.label}")
    if resolution == "monthly" and column.role in (RADIATION, "sunshine"):
        others.insert(0, f"{column.unit.label}/month")
    raise HeliofitError(
        f"The values of {column.header!r} contradict its unit: read as {column.unit.label}, "
        f"{cause}. State the right unit with --map '{column.header}={column.role}:UNIT' "
        f"({', '.join(others)}), or load it as it is with --trust-units."
    )
