"""The `[drift]` section."""

from dataclasses import dataclass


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
