"""The `[refit]` section."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class RefitSettings:
    """When models are refitted, on which days, and how champions are chosen."""

    period: Literal["week", "month", "quarter", "year"] = "month"
    """A station is refitted when its data completes one of these."""
    whole_catalogue_days: int = 365
    """Days of data between refits of every model. In between, only the contenders are refitted."""
    margin_percent: float = 1.0
    """How much lower a challenger's held-out RMSE must be for it to replace a champion."""
    long_window_years: int = 10
    """The long training window, in years of usable days."""
    short_window_years: int = 3
    """The short training window."""
    half_life_years: float = 2.0
    """The age at which a year counts half in the recency-weighted window."""
    level_half_life_years: float = 0.5
    """The age at which a day counts half towards an extended model's recent level."""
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
