"""Exports of the cleaned record, today's or an edition's."""

from functools import cache
from pathlib import Path
from typing import get_args

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import REFERENCE_ET, Resolution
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
    ) -> pl.DataFrame:
        """Return the cleaned, gap-filled record, with each value's source, flag and drift event.

        `variable` may also name `reference_et`. An `edition` gives the record as it was published.
        With `output` it is also written to that file, in `format` or else by the file's ending.
        """
        content = self._export(station, start, end, resolution, variable, edition)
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
    ) -> formats.Content:
        """Return an export's rows, with all else that any format needs."""
        from ...jobs.check.verdicts import require_variables
        from ..queries import climate, export

        require_choice("resolution", resolution, get_args(Resolution))
        require_variables(as_names(variable), also=[REFERENCE_ET])
        period = as_period(start, end)
        with self._opened(write=False) as context:
            store, frozen = context.store, self._edition(edition)
            ids = self._station_ids(station, frozen)
            if most_rows and export.rows_read(store, resolution, ids, period) > most_rows:
                raise HeliofitError(
                    f"The export would read more than {most_rows:,} rows. Ask for fewer stations "
                    "or a shorter period, or use `heliofit export`."
                )
            names = as_names(variable) or export.variables_held(store, resolution, ids, frozen)
            rows = export.cleaned(store, resolution, ids, period, names, frozen)
            register = editions.stations(store, frozen)
            revision = frozen.data_revision if frozen else changes.revision(store)

        @cache
        def climate_of(station: str) -> StationClimate:
            with self._opened(write=False) as context:
                return climate.of_station(context.store, station, frozen)

        provenance = Provenance(revision, frozen, climate_of)
        return formats.Content(rows, resolution, register, provenance=provenance)
