"""Describes an export's columns in the terms of the CF conventions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ...solar.evapotranspiration import ASSUMPTIONS
from ...solar.variables import COMPONENTS, RADIATION, REFERENCE_ET, TILTED, VARIABLES

FILL: dict[str, Any] = {"f": np.float32(9.96921e36), "i": np.int32(-1), "b": np.int8(-1)}
"""For each NetCDF type in use, the value that stands for none."""

_UNITS = {"MJ/m²": "MJ m-2", "°C": "degC", "m/s": "m s-1", "oktas": "%"}
_PERCENT_PER_OKTA = 12.5
_METHODS = {"sum": "sum", "mean": "mean", "min": "minimum", "max": "maximum"}
_EVAPOTRANSPIRATION = "water_potential_evapotranspiration_amount"
# A month holds a mean daily amount, which CF names as a rate.
_RATES = {
    VARIABLES[RADIATION].cf_name: "surface_downwelling_shortwave_flux_in_air",
    VARIABLES["precipitation"].cf_name: "lwe_precipitation_rate",
    _EVAPOTRANSPIRATION: "water_potential_evaporation_flux",
}
_SOURCES = (
    *("missing", "measured", "corrected", "hours", "night", "model_and_neighbours", "model"),
    *("neighbours", "interpolation", "climatology", "measured_days", "filled_days"),
    *("estimated", "synthetic", "components"),
)
"""A source's position here is its number in every file, so new ones go at the end."""
_FLAGS = ("not_flagged", "suspect", "rejected")


@dataclass(frozen=True)
class Field:
    """A NetCDF variable with a value for each row of the export."""

    name: str
    values: pl.Series
    kind: str
    """The variable's NetCDF type, as a key of `FILL`."""
    attributes: dict[str, Any]


def fields(rows: pl.DataFrame, resolution: str) -> Iterator[Field]:
    """Yield each variable of an export, followed by its ancillary variables."""
    drift = []
    if "drift_event_id" in rows.columns:
        about = {"long_name": "number of the drift event in which the period lies"}
        drift = [Field("drift_event_id", rows["drift_event_id"], "i", about)]
    for name in rows.columns:
        if name not in (*VARIABLES, REFERENCE_ET, TILTED):
            continue
        described = _described(name, resolution)
        own = list(_ancillary(rows, name, described))
        shared = drift if name in (RADIATION, "sunshine", REFERENCE_ET) else []
        described["ancillary_variables"] = " ".join(field.name for field in own + shared)
        values = rows[name] * _PERCENT_PER_OKTA if name == "cloud_cover" else rows[name]
        yield Field(name, values, "f", described)
        yield from own
    yield from drift


def _described(name: str, resolution: str) -> dict[str, Any]:
    if name == REFERENCE_ET:
        label = "FAO-56 reference evapotranspiration of short grass (1 kg m-2 is 1 mm)"
        standard_name, units, method = _EVAPOTRANSPIRATION, "kg m-2", "sum"
    elif name == TILTED:  # CF has no name for it
        label, standard_name, units, method = "radiation on a tilted plane", "", "MJ m-2", "sum"
    else:
        entry = VARIABLES[name]
        label, standard_name = entry.label, entry.cf_name
        units, method = _UNITS.get(entry.unit, entry.unit), _METHODS[entry.over_hours]
    if name in COMPONENTS:  # CF names their fluxes, but not their integrals
        units, method = f"{units} {'hour' if resolution == 'hourly' else 'day'}-1", "mean"
    elif resolution == "monthly":
        if standard_name in _RATES:
            standard_name, units, method = _RATES[standard_name], f"{units} day-1", "mean"
        elif method != "mean":
            method = f"mean (interval: 1 day comment: of the daily {method})"
    scale = {"units_metadata": "temperature: on_scale"} if units == "degC" else {}
    return {
        **({"standard_name": standard_name} if standard_name else {}),
        "long_name": label,
        "units": units,
        **scale,
        "cell_methods": f"time: {method}",
    }


def _ancillary(rows: pl.DataFrame, name: str, described: dict[str, Any]) -> Iterator[Field]:
    def column(part: str) -> pl.Series | None:
        """The columns of radiation's fills have no prefix in an export."""
        titles = (f"{name}_{part}", *([part] if name == RADIATION else []))
        return next((rows[title].alias(titles[0]) for title in titles if title in rows), None)

    yield _coded(rows[f"{name}_source"], _SOURCES, f"source of {name}", "status_flag")
    flags = rows[f"{name}_flag"].cast(pl.String).fill_null(_FLAGS[0])
    yield _coded(flags, _FLAGS, f"verdict on the measured {name}", "quality_flag")
    if (checks := column("checks")) is not None:
        yield from _masked(checks, (), f"checks that the measured {name} failed")
    if (assumed := column("assumed")) is not None:
        yield from _masked(assumed, tuple(ASSUMPTIONS), "inputs that were unknown, and assumed")
    for end in ("lower", "upper"):
        if (bound := column(end)) is not None:
            label = f"{end} end of the 90% interval of {name}, where it is not measured"
            yield Field(bound.name, bound, "f", {"long_name": label, "units": described["units"]})
    if (models := column("model")) is not None and models.count():
        yield _coded(models, (), f"model that filled {name}", "status_flag")
    if (fits := column("fit_id")) is not None:
        yield Field(fits.name, fits, "i", {"long_name": f"number of the fit that filled {name}"})
    for part, which in (("filled_days", "filled days"), ("assumed_days", "days with assumptions")):
        if (days := column(part)) is not None:
            about = {"long_name": f"number of {which} in the mean of {name}", "units": "1"}
            yield Field(days.name, days, "b", about)


def _with_others(known: Sequence[str], words: pl.Series) -> list[str]:
    return [*known, *sorted(set(words.drop_nulls().unique()).difference(known))]


def _coded(words: pl.Series, known: Sequence[str], label: str, standard_name: str) -> Field:
    """Return a column of words as numbers, each with its meaning."""
    words = words.cast(pl.String)
    meanings = _with_others(known, words)
    spelt = pl.Series(meanings).str.replace_all(r"[^A-Za-z0-9_.+@-]", "_")
    attributes = {
        "standard_name": standard_name,
        "long_name": label,
        "flag_values": np.arange(len(meanings), dtype=np.int8),
        "flag_meanings": " ".join(spelt),
    }
    return Field(words.name, words.cast(pl.Enum(meanings)).to_physical(), "b", attributes)


def _masked(lists: pl.Series, known: Sequence[str], label: str) -> Iterator[Field]:
    """Yield a column of words parted by spaces with a bit for each word, if there is any word."""
    lists = lists.cast(pl.String).fill_null("")
    distinct = lists.unique().to_list()
    meanings = _with_others(known, pl.Series(" ".join(distinct).split(), dtype=pl.String))
    if meanings:
        bits = {word: 1 << position for position, word in enumerate(meanings)}
        sums = {text: sum(bits[word] for word in text.split()) for text in distinct}
        attributes = {
            "standard_name": "status_flag",
            "long_name": label,
            "flag_masks": np.array([*bits.values()], dtype=np.int32),
            "flag_meanings": " ".join(meanings),
        }
        yield Field(lists.name, lists.replace_strict(sums), "i", attributes)
