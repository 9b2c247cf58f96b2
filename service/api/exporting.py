"""Exports of the cleaned record, today's or an edition's."""

from functools import cache
from pathlib import Path
from typing import get_args

import polars as pl

from ...solar.variables import COMPONENTS, REFERENCE_ET, TILTED, Resolution
from ...sql.record import changes, editions
from .. import formats
from ..arguments import Day, Names, as_names, as_period, require_choice
from ..exchange.record import Provenance, StationClimate
from .base import Api, reads


class ExportingApi(Api):
    """The record as it is handed to others."""

    @reads
    def export(
        self,
        station: Names = None,
        start: Day | None = None,
        end: Day | None = None,
        *,
        resolution: Resolution = "daily",
        variable: Names = None,
        output: str | Path | None = None,
        format: str | None = None,
        edition: str | None = None,
        tilt: float | None = None,
        azimuth: float | None = None,
        albedo: float | None = None,
    ) -> pl.DataFrame:
        """Return the cleaned, gap-filled record, with each value's source, flag and drift event.

        `variable` may also name `reference_et`, or `tilted_radiation` on the plane of `tilt` and
        `azimuth`. Diffuse and direct radiation are estimated in their gaps if it names them.
        An `edition` gives the record as it was published.
        With `output` it is also written to that file, in `format` or else by the file's ending.
        """
        content = self._export(
            station, start, end, resolution, variable, edition, plane=(tilt, azimuth, albedo)
        )
        if output is not None:
            formats.choose(format, Path(output), export=True).write(content, Path(output))
        return content.rows

    def _export(
        self,
        station: Names,
        start: Day | None,
        end: Day | None,
        resolution: Resolution,
        variable: Names,
        edition: str | None,
        most_rows: int | None = None,
        plane: tuple[float | None, float | None, float | None] = (None, None, None),
    ) -> formats.Content:
        """Return an export's rows, with all else that any format needs."""
        from ...jobs.check.verdicts import require_variables
        from ..queries import climate, components, export

        require_choice("resolution", resolution, get_args(Resolution))
        require_variables(as_names(variable), also=[REFERENCE_ET, TILTED])
        facing = components.plane_for(as_names(variable), *plane)
        parted = not set(COMPONENTS).isdisjoint(as_names(variable))
        period = as_period(start, end)
        with self._opened(write=False) as context:
            store, frozen = context.store, self._edition(edition)
            ids = self._station_ids(station, frozen)
            if most_rows:
                needed = export.rows_needed(store, resolution, ids, period, parted=parted)
                export.require_affordable(needed, most_rows, "export")
            names = as_names(variable) or export.variables_held(store, resolution, ids, frozen)
            rows = export.cleaned(
                store, resolution, ids, period, names, frozen, facing if parted else None
            )
            register = editions.stations(store, frozen)
            revision = frozen.data_revision if frozen else changes.revision(store)

        @cache
        def climate_of(station: str) -> StationClimate:
            with self._opened(write=False) as context:
                return climate.of_station(context.store, station, frozen)

        provenance = Provenance(revision, frozen, climate_of)
        return formats.Content(rows, resolution, register, provenance=provenance)
