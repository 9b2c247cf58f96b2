"""Holds a column's values against its unit, and works out which units they could be in.

Single bad values are left to the quality checks.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...solar import geometry
from ...solar.errors import HeliofitError
from ...solar.site import Site
from ...solar.variables import MEASURES, RADIATION, Resolution
from ..detect import header_rows
from ..detect.layout import Column
from ..options import DAY, HOUR
from . import ordering, units
from .units import Unit

_SAMPLE = 20_000
_GREATEST_H0 = 48.5  # MJ/m² in a day, at the South Pole
_GREATEST_HOURLY_H0 = 5.1
# Six weeks hold a bright day in any climate; kWh/m² taken for MJ/m² never passes 0.24 of H0.
_DAYS_WITH_A_BRIGHT_ONE, _DULLEST_BRIGHT_DAY = 45, 0.25
_DULLEST_DAY = 0.01
_BRIGHT_DAY, _BRIGHT_MONTH = 0.72, 0.58  # as a share of H0
_SUNNY = {"hourly": 1, "daily": 11 / 24, "monthly": 8 / 24}  # as a share of the row's time
_HOTTEST = {"temp_min": 39, "temp_mean": 44, "temp_max": 53}  # °C; no month has been so hot
_RARE = {"cal/cm²": 0.2, "cal/cm²/month": 0.2}  # added to the misfit of units that few still use
_FAR_OFF = math.log(3)


@dataclass(frozen=True)
class _Implausibility:
    """What a column's values say about one unit."""

    fault: str = ""
    misfit: float = 0
    """The logarithm of the ratio between the column's highest values and the usual ones."""


def check_period(column: Column, resolution: Resolution) -> None:
    """Refuse monthly totals in other rows, and monthly rows that may be totals or means."""
    unit, monthly = column.unit, resolution == "monthly"
    assert unit
    if unit.monthly_total and not monthly:
        raise HeliofitError(f"Column {column.header!r} has monthly totals, but no monthly rows.")
    plain = not (unit.monthly_total or unit.rate or header_rows.is_canonical(column))
    if monthly and (unit.rate < 0 or (plain and column.role == "precipitation")):
        raise HeliofitError(
            f"Column {column.header!r} may hold monthly totals or daily means. Settle it with "
            f"{column.option(f'{unit.label}/month')} or /day."
        )


def check(
    rows: pl.DataFrame, column: Column, resolution: Resolution, sites: Mapping[str, Site]
) -> None:
    """Refuse a column whose values, as written, are not in its unit, or which needs a unit."""
    rows = rows.select("station", "period", "^seconds$", column.role).drop_nulls(column.role)
    rows = rows.sample(_SAMPLE, seed=0) if rows.height > _SAMPLE else rows
    if column.role == "sunshine" or MEASURES[column.role].family == "irradiation":
        rows = rows.filter(pl.col(column.role) > 0)
    assert column.unit
    if rows.height and column.needs_unit:
        offer = _offer(rows, column, resolution, sites)
        raise HeliofitError(f"Column {column.header!r} states no unit. {offer}")
    if rows.height < (10 if header_rows.is_canonical(column) else 2):
        return
    if fault := _judged(rows, column, resolution, sites).fault:
        raise HeliofitError(
            f"The values of {column.header!r} contradict its unit: read as {column.unit.label}, "
            f"{fault}. {_offer(rows, column, resolution, sites)} To load them as they are, give "
            "--trust-units."
        )


def _offer(
    rows: pl.DataFrame, column: Column, resolution: Resolution, sites: Mapping[str, Site]
) -> str:
    """Return advice that names the likeliest of the units in which the values are possible."""
    candidates = _candidates(column.role, resolution)
    verdicts = {u: _judged(rows, replace(column, unit=u), resolution, sites) for u in candidates}
    misfits = {
        unit: round(v.misfit + _RARE.get(unit.label, 0), 6)
        for unit, v in verdicts.items()
        if not v.fault
    }
    possible = sorted(misfits, key=misfits.__getitem__)
    possible = [unit for unit in possible if misfits[unit] < misfits[possible[0]] + _FAR_OFF]
    if not possible:
        known = ", ".join(map(units.typed, candidates))
        return f"They fit none of {known}. If they are something else, give {column.option(None)}."
    best, *others = map(units.typed, possible)
    against = " against the extraterrestrial H0" if column.role == RADIATION else ""
    also = f" They could also be in {' or '.join(others)}." if others else ""
    return f"The values fit {best}{against}: if that is right, give {column.option(best)}.{also}"


def _candidates(role: str, resolution: Resolution) -> list[Unit]:
    """Return the units that a column of this role may be in, with fluxes first."""
    known = sorted(units.choices(role), key=lambda unit: -unit.rate)
    if resolution == "monthly":
        texts = [f"{unit.label}/month" for unit in known if not unit.rate]
    else:
        tenths = MEASURES[role].family not in ("irradiation", "fraction")
        texts = [f"0.1 {units.choices(role)[0].label}"] if tenths else []
    return [*known, *filter(None, (units.parse(role, text) for text in texts))]


def _judged(
    rows: pl.DataFrame, column: Column, resolution: Resolution, sites: Mapping[str, Site]
) -> _Implausibility:
    hourly = resolution == "hourly"
    rows = ordering.in_stored_units(rows, [column], pl.col("seconds") if hourly else DAY)
    values, usual = rows[column.role].to_numpy(), 0.5 if header_rows.is_canonical(column) else 0.8
    hours = rows["seconds"].to_numpy() / HOUR if hourly else 24
    variable, typical = MEASURES[column.role], _quantile(values, usual)
    if variable.family == "irradiation":
        values = values * (1 / hours if hourly else 1)
        if variable.modelled:
            return _radiation(rows, values, resolution, sites)
        # A component may rightly be next to nothing for weeks, so only its upper limit tells.
        most = (variable.hourly_limits if hourly else None) or variable.limits
        if (typical := _quantile(values, usual)) > most[1]:
            return _Implausibility(f"a usual value is {typical:.4g} {variable.unit}")
        return _Implausibility(misfit=math.log(most[1] / typical))
    if column.role == "sunshine":
        if _quantile(values / hours, usual) > 1.05:
            return _Implausibility("its sunshine lasts longer than the time that a row covers")
        sunny = np.quantile(values / hours, 0.98) / _SUNNY[resolution]
        return _Implausibility(misfit=abs(math.log(sunny)))
    low, high = variable.plausible or variable.limits[:2]
    high = high if hourly or column.unit_stated else _HOTTEST.get(column.role, high)
    if not low <= typical <= high:
        return _Implausibility(f"a usual value is {typical:.4g} {variable.unit}")
    assert column.unit
    if column.unit.label == "%" and len(values) > 2 and 0 < values.max() <= column.unit.factor:
        return _Implausibility("it never passes 1%")
    return _Implausibility()


def _quantile(values: np.ndarray, share: float) -> float:
    """Return a quantile, rounded down so that one spike in a short file decides nothing."""
    return float(np.quantile(values, share, method="lower"))


def _radiation(
    rows: pl.DataFrame, values: np.ndarray, resolution: Resolution, sites: Mapping[str, Site]
) -> _Implausibility:
    """Judge the radiation of these rows, given in MJ/m² for a day or an hour."""
    latitudes = {name: site.latitude for name, site in sites.items()}
    latitude = (
        rows["station"].replace_strict(latitudes, default=None, return_dtype=pl.Float64).to_numpy()
    )
    days, hourly = rows["period"].dt.date(), resolution == "hourly"
    day = days.dt.ordinal_day().to_numpy() + (15 if resolution == "monthly" else 0)
    if hourly:
        # The noon hour is a bound that needs neither the longitude nor a correct clock.
        h0, most = geometry.extraterrestrial_between(latitude, day, 11.5, 12.5), _GREATEST_HOURLY_H0
    else:
        h0, most = geometry.extraterrestrial(latitude, day), _GREATEST_H0
    known = np.isfinite(latitude)
    lit = ~known | (h0 > most / 25)
    if lit.sum() < len(lit) / 10:
        return _Implausibility()
    share = (values / np.where(known, np.maximum(h0, 1e-9), most))[lit]
    if (usual := _quantile(share, 0.8 if hourly else 0.5)) > 1:
        return _Implausibility(f"a usual value is {usual:,.1f} times the extraterrestrial H0")
    spanned = days.n_unique() * (30 if resolution == "monthly" else 1)
    bright = float(np.quantile(share, 0.98))
    least = _DULLEST_BRIGHT_DAY if spanned >= _DAYS_WITH_A_BRIGHT_ONE else _DULLEST_DAY
    if known.all() and spanned > 2 and bright < least:
        return _Implausibility(f"its highest values are {bright:.1%} of the extraterrestrial H0")
    expected = _BRIGHT_MONTH if resolution == "monthly" or not known.all() else _BRIGHT_DAY
    misfit = math.log(max(bright, 1e-12) / expected)
    # Cloud can make a short record dull, but nothing makes it brighter than a clear sky.
    short = spanned < _DAYS_WITH_A_BRIGHT_ONE
    return _Implausibility(misfit=max(misfit * (3 if short else 1.5), -misfit))
