"""What the writers of the exchange formats are given."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from ...jobs import runs
from ...sql.record.editions import Edition


@dataclass(frozen=True)
class StationClimate:
    """What a station's whole record says, for the headers of crop models' files."""

    mean_temperature: float | None
    """The mean of the twelve months' mean temperatures [°C]. It needs all twelve."""
    amplitude: float | None
    """The warmest month's mean temperature less the coldest's [°C]."""
    angstrom: tuple[float, float]
    angstrom_origin: str
    vapour: pl.DataFrame
    """Each `date` with the `vapour_pressure` [kPa] that its hours give, or NaN."""


@dataclass(frozen=True)
class Provenance:
    """The state of the database that an export was read from."""

    data_revision: int
    edition: Edition | None
    climate: Callable[[str], StationClimate]
    """Looks up a station's climate in that edition, or in today's record."""

    def __str__(self) -> str:
        state = f"the edition {self.edition.name}" if self.edition else "the current record"
        return f"heliofit {runs.version()}, from {state} at data revision {self.data_revision}"


@dataclass(frozen=True)
class ExportedRecord:
    """The rows of an export, with the station register and their provenance."""

    rows: pl.DataFrame
    resolution: str
    stations: pl.DataFrame
    provenance: Provenance
