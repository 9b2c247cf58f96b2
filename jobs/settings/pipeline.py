"""The sections that concern the jobs."""

from dataclasses import dataclass
from typing import Literal

LONGEST_GAP = 30


@dataclass(frozen=True)
class RefitSettings:
    """When models are refitted, on which days, and how champions are chosen."""

    period: Literal["week", "month", "quarter", "year"] = "month"
    """A station gets new fits when its data completes one of these."""
    whole_catalogue_days: int = 365
    """Days of data between refits of every model. In between, only the contenders are refitted."""
    catalogue_stations: int = 100
    """In a larger network, `run` fits only the contenders, and the rest wait until asked for."""
    margin_percent: float = 1.0
    """How much lower a challenger's held-out RMSE must be for it to replace a champion."""
    long_window_years: int = 6
    """The long training window, in years of usable days."""
    short_window_years: int = 3
    """The short training window, which a classic model may choose instead."""
    half_life_years: float = 2.0
    """The age at which a year counts half in the recency-weighted window."""
    level_half_life_years: float = 0.5
    """The age at which a day counts half in a champion's monthly fit."""
    declination: Literal["cooper", "spencer"] = "cooper"
    """The formula for the sun's declination."""
    pool_stations: int = 5
    """How many neighbours are pooled for a station with no pyranometer."""
    pool_radius_km: float = 400.0
    """How far away those neighbours may be [km]."""

    def __post_init__(self) -> None:
        if not 0 <= self.margin_percent < 100:
            raise ValueError("margin_percent must be from 0 to below 100")
        if not 1 <= self.short_window_years <= self.long_window_years:
            raise ValueError("short_window_years must be from 1 to long_window_years")
        for name in (
            "whole_catalogue_days",
            "half_life_years",
            "level_half_life_years",
            "pool_stations",
            "pool_radius_km",
        ):
            if not getattr(self, name) > 0:
                raise ValueError(f"{name} must be above 0")


@dataclass(frozen=True)
class DriftSettings:
    """What counts as a drift event, and what becomes of one."""

    threshold: float = 3.4
    """Standard errors that a shift must reach. Lower finds smaller faults, and more false ones."""
    least_shift_percent: float = 3.0
    """No smaller shift opens an event."""
    new_normal_days: int = 270
    """Days after which a level that the witnesses prefer may be the right one; 0 for never."""
    neighbours: int = 6
    """How many neighbours are asked what the weather was like."""
    radius_km: float = 400.0
    """How far away those neighbours may be [km]."""
    silent_days: int = 7
    """Days without data, while others report, after which a station is called silent."""

    def __post_init__(self) -> None:
        if not self.threshold >= 2:
            raise ValueError("threshold must be 2 or more")
        if self.silent_days < 1:
            raise ValueError("silent_days must be 1 or more")
        for name in ("least_shift_percent", "new_normal_days", "neighbours", "radius_km"):
            if not getattr(self, name) >= 0:
                raise ValueError(f"{name} must be 0 or more")


@dataclass(frozen=True)
class FillSettings:
    """Settings of the fill job. When they change, every gap is filled again."""

    neighbours: int = 8
    """The most neighbours with a pyranometer that a fill draws on; 0 for none."""
    neighbour_km: float = 400.0
    """How far away a neighbour may be [km]."""
    short_gap_days: int = 7
    """The longest gap in daily radiation that is interpolated."""
    input_gap_days: int = 3
    """The longest gap in another daily variable that is interpolated."""
    short_gap_hours: int = 3
    """The longest gap in hourly radiation that is interpolated."""
    earliest_year: int = 1
    """Daily radiation is not filled before this year."""
    climatology: bool = False
    """Fill what is left with the station's mean for the time of year."""

    def __post_init__(self) -> None:
        if self.neighbours < 0 or not self.neighbour_km > 0:
            raise ValueError("neighbours must be 0 or more, and neighbour_km above 0")
        if not 1 <= self.earliest_year <= 9999:
            raise ValueError("earliest_year must be from 1 to 9999")
        gaps = self.short_gap_days, self.input_gap_days, self.short_gap_hours
        if not all(0 <= gap <= LONGEST_GAP for gap in gaps):
            raise ValueError(f"a gap to interpolate is from 0 to {LONGEST_GAP} days or hours long")


@dataclass(frozen=True)
class ComputeSettings:
    """Where batches of stations are worked on."""

    workers: int = 0
    """Worker processes; 0 means one for each core that this process may use."""
    batch_stations: int = 100
    """Stations in a batch. Memory grows with it."""
    dask_scheduler: str = ""
    """Address of a Dask scheduler whose workers should do the work instead."""
    wait_seconds: float = 60.0
    """A job fails if the Dask cluster has no worker, or does not answer, for this long [s]."""
    batch_seconds: float = 3600.0
    """A job fails if a worker process or the cluster takes this long over one batch [s]."""

    def __post_init__(self) -> None:
        if self.workers < 0 or self.batch_stations < 1:
            raise ValueError("workers must be 0 or more, and batch_stations 1 or more")
        if min(self.wait_seconds, self.batch_seconds) <= 0:
            raise ValueError("wait_seconds and batch_seconds must be above 0")
