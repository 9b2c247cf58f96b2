"""Judges a batch of stations from their stored evidence, as a pure function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import polars as pl

from ...solar.drift import dekads, levels, sensor, shadows
from ...solar.drift.levels import Levels, Ruling, Thresholds
from ...solar.drift.sensor import Assessment, Sensor
from ...solar.drift.witnesses import WITNESSES
from ...solar.site import Site
from ...solar.world.model import level_errors_at
from ..runs import describe
from . import evidence
from .days import as_date

_SEASON = 9  # dekads over which `least_fault_percent` is stated
_SENSOR_COLUMNS = {
    "station": pl.String,
    "judged_to": pl.Date,
    "witnesses": pl.String,
    "least_fault_percent": pl.Float64,
    "shadow_first_month": pl.Int32,
    "shadow_last_month": pl.Int32,
    "shadow_percent": pl.Float64,
}


@dataclass(frozen=True)
class Decisions:
    """What operators have said of a station: resolutions, and the days in its instrument log."""

    resolutions: tuple[Ruling, ...] = ()
    visits: tuple[int, ...] = ()


@dataclass(frozen=True)
class JudgingBatch:
    """The stations to judge, each with its neighbours, and what is known of all of those."""

    neighbours: Mapping[str, Sequence[str]]
    evidence: pl.DataFrame
    decisions: Mapping[str, Decisions]
    sites: Mapping[str, Site]
    thresholds: Thresholds


@dataclass
class Judgements:
    """Each station's assessment, or None if it is not watched, and rows for `kept.sensors`."""

    assessments: dict[str, Assessment | None] = field(default_factory=dict)
    sensors: pl.DataFrame = field(default_factory=pl.DataFrame)
    failures: dict[str, str] = field(default_factory=dict)


def _sensor_row(station: str, found: Levels, thresholds: Thresholds) -> tuple[object, ...]:
    track, count = found.track, len(found.track.dekad)
    # The last year's noise, as it would be over one season.
    year = track.sizes([max(count - dekads.PER_YEAR, 0)], [count])
    year.noise[:] *= np.sqrt(max(min(count, dekads.PER_YEAR) / _SEASON, 1))
    least = levels.least_fault(year, found.right_error[-1], thresholds)[0]
    heard = np.isfinite(year.by_witness[:, 0])
    shadow = shadows.find(track.anomalies)
    return (
        station,
        as_date(int(dekads.first_day(track.dekad[-1] + 1)) - 1),
        ", ".join(witness.label for witness, yes in zip(WITNESSES, heard, strict=True) if yes),
        round(100 * float(least), 1),
        *((shadow.first_month, shadow.last_month, 100 * shadow.shift) if shadow else (None,) * 3),
    )


def _by_dekad(found: Levels) -> dict[str, np.ndarray]:
    track, lengths = found.track, np.diff(found.edges)
    return {
        "dates": dekads.first_day(track.dekad).astype("datetime64[D]"),
        "reading_percents": 100 * np.expm1(track.value - np.repeat(found.right, lengths)),
        "level_percents": 100 * np.expm1(np.repeat(found.shift, lengths)),
    }


def judge(batch: JudgingBatch) -> Judgements:
    """Assess each station of a batch. A neighbour that cannot be judged does not testify."""
    known, result, rows = evidence.unpacked(batch.evidence), Judgements(), []
    by_dekad = {}
    errors: dict[str, str] = {}
    level_errors = dict(zip(batch.sites, level_errors_at([*batch.sites.values()]), strict=True))

    @cache
    def alone(name: str) -> Sensor | None:
        if name not in known:
            return None
        said, level_error = batch.decisions[name], level_errors[name]
        try:
            return sensor.by_own_witnesses(
                known[name], batch.thresholds, said.resolutions, said.visits, level_error
            )
        except Exception as error:
            errors[name] = describe(error)
            return None

    for station, names in batch.neighbours.items():
        try:
            assessment = None
            if own := alone(station):
                around = [other.testimony for other in map(alone, names) if other]
                found = sensor.with_neighbours(own, around, batch.thresholds)
                assessment = sensor.assess(own, found, batch.thresholds)
                row, by_dekad[station] = (
                    _sensor_row(station, found, batch.thresholds),
                    _by_dekad(found),
                )
                rows.append(row)
        except Exception as error:
            result.failures[station] = describe(error)
            continue
        if station in errors:
            result.failures[station] = errors[station]
        else:
            result.assessments[station] = assessment
    if rows:
        lists = evidence.as_frame(by_dekad).group_by("station").agg(pl.all())
        result.sensors = pl.DataFrame(rows, _SENSOR_COLUMNS, orient="row").join(lists, on="station")
    return result
