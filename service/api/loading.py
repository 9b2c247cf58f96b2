"""Loading."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from .base import Api, reads, writes


class LoadingApi(Api):
    """Loading."""

    @writes
    def import_stations(self, source: str | Path | pl.DataFrame) -> pl.DataFrame:
        """Add stations to the register, or update them."""
        from ...jobs import load
        from ...readers import read_rows

        rows = source if isinstance(source, pl.DataFrame) else read_rows(Path(source))
        load.import_stations(self._context, rows)
        return self.stations()

    @reads
    def stations(self) -> pl.DataFrame:
        """The station register."""
        return self._context.store.read("from stations order by station")

    @writes
    def load(
        self,
        source: str | Path | Sequence[str | Path] | pl.DataFrame,
        *,
        station: str | None = None,
    ) -> pl.DataFrame:
        """Store measurements; one result row for each file."""
        from ...jobs import load
        from ...readers import read_rows

        results = []
        for one in [source] if isinstance(source, str | Path | pl.DataFrame) else source:
            name = "frame" if isinstance(one, pl.DataFrame) else str(one)
            try:
                rows = one if isinstance(one, pl.DataFrame) else read_rows(Path(one))
                rows = rows.with_columns(station=pl.lit(station)) if station else rows
                load_id, count = load.load(self._context, rows)
                results.append((name, "loaded" if count else "unchanged", load_id, count, ""))
            except (OSError, pl.exceptions.PolarsError) as error:
                results.append((name, "failed", 0, 0, str(error)))
        columns = ["file", "status", "load_id", "rows_new", "message"]
        return pl.DataFrame(results, columns, orient="row")
