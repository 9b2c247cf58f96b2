"""The `[fill]` section."""

from dataclasses import dataclass

LONGEST_GAP = 30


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
    climatology: bool = False
    """Fill what is left with the station's mean for the time of year."""

    def __post_init__(self) -> None:
        if self.neighbours < 0 or not self.neighbour_km > 0:
            raise ValueError("neighbours must be 0 or more, and neighbour_km above 0")
        gaps = self.short_gap_days, self.input_gap_days, self.short_gap_hours
        if not all(0 <= gap <= LONGEST_GAP for gap in gaps):
            raise ValueError(f"a gap to interpolate is from 0 to {LONGEST_GAP} days or hours long")
