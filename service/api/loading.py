"""The station register, and loading measurements."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import polars as pl

from ...solar.errors import HeliofitError
from .base import Api, creates, reads, writes

File = str | os.PathLike[str]


class LoadingApi(Api):
    """Stations and loads."""

    @creates
    def import_stations(
        self,
        source: File | pl.DataFrame,
        *,
        columns: Mapping[str, str] | None = None,
        decimal: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> pl.DataFrame:
        """Add stations to the register or update them; each comes back with its `status`.

        An empty cell erases nothing. A list with a bad row is refused whole. `message` tells of
        a station that moved by more than about 5 km.
        """
        from ...jobs.load import registration
        from ...readers import Profile, stations
        from ...readers.formats import tables

        given = source if isinstance(source, pl.DataFrame) else Path(source)
        name = str(given) if isinstance(given, Path) else tables.FRAME
        profile = Profile.of(columns=columns, decimal=decimal, encoding=encoding, sheet=sheet)
        options, limits = profile.options(name), self.settings.load
        listed = tables.only_table(given, options, limits, lambda g: stations.read(g, options))
        return registration.import_list(self._context, listed, name)

    @writes
    def remove_station(self, station: str) -> pl.DataFrame:
        """Take a station out of the register. One that has stored measurements is refused."""
        from ...jobs import runs
        from ...jobs.load import undo

        return runs.table(undo.remove_station(self._context, station))

    @reads
    def stations(self) -> pl.DataFrame:
        """The station register."""
        return self._context.store.read("from stations order by station")

    @creates
    def load(
        self,
        source: File | Sequence[File] | pl.DataFrame,
        *,
        station: str | None = None,
        columns: Mapping[str, str] | None = None,
        timezone: str | None = None,
        date_format: str | None = None,
        stamps: Literal["start", "end"] | None = None,
        interval: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        missing: Sequence[str | float] = (),
        encoding: str | None = None,
        sheet: str | None = None,
        network: str | None = None,
        trust_units: bool = False,
        profile: File | None = None,
        name: str | None = None,
        dry_run: bool = False,
    ) -> pl.DataFrame:
        """Store the measurements in files, folders, archives or a frame.

        The result has a row for each file. One that cannot be loaded has the status `failed` and
        a `message`, and stops no other. `columns` is `--map`: `{"Rs": "global_radiation:W/m2"}`.
        `name` is what `loads` calls a single file or a frame. The other options are those of
        `heliofit load`.
        """
        from ...jobs.load import job, load_report
        from ...readers import Profile

        chosen = Profile.of(
            Path(profile) if profile else None,
            station=station,
            columns=columns,
            timezone=timezone,
            date_format=date_format,
            stamps=stamps,
            interval=interval,
            decimal=decimal,
            missing=[missing] if isinstance(missing, str) else missing,
            encoding=encoding,
            sheet=sheet,
            network=network,
            trust_units=trust_units,
        )
        loader = job.Loader(self._context, chosen, dry_run)
        if isinstance(source, pl.DataFrame):
            return load_report.as_frame(loader.frame(source, name))
        if not isinstance(source, str | os.PathLike) and hasattr(source, "columns"):
            raise HeliofitError("Give paths or a polars frame; polars.from_pandas makes one.")
        paths = [Path(source)] if isinstance(source, str | os.PathLike) else [*map(Path, source)]
        return load_report.as_frame(loader.paths(paths, name if len(paths) == 1 else None))

    @reads
    def loads(self, limit: int | None = None) -> pl.DataFrame:
        """What came in, oldest first; with `limit`, only that many of the newest."""
        loads = self._context.store.read("from loads order by load_id")
        return loads if limit is None else loads.tail(max(limit, 0))

    @writes
    def undo_load(self, load_id: int) -> pl.DataFrame:
        """Reverse a load. Values that later loads revised or brought again stay."""
        from ...jobs.load import undo

        summary = undo.undo(self._context, load_id)
        return pl.DataFrame({"load_id": load_id, "status": "undone", "message": summary})
