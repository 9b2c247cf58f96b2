"""The station register, and loading measurements."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal

import polars as pl

from ...solar.errors import HeliofitError, NotFoundError, did_you_mean
from ...sql.record import editions
from ..arguments import Frame, Names, StationId, as_id, as_names, from_pandas
from ..parameters import (
    EditionName,
    Networks,
    OneStation,
    Option,
    offered,
)
from .base import Api, opens, reads, writes

File = str | os.PathLike[str]
LoadId = Annotated[int, Option("As `heliofit loads` shows it.", metavar="ID", positional=True)]


class LoadingApi(Api):
    """Stations and loads."""

    @opens(write=True, missing="create")
    def import_stations(
        self,
        source: File | Frame,
        *,
        columns: Mapping[str, str] | None = None,
        decimal: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> pl.DataFrame:
        """Add stations to the register or update them; each comes back with its `status`.

        An empty cell erases nothing. A list with a bad row is refused whole. `message` tells of
        a station that moved by more than about 5 km, and of a new one where another stands.
        """
        from ...jobs.load import registration
        from ...readers import Profile, stations
        from ...readers.formats import tables

        given = Path(source) if isinstance(source, str | os.PathLike) else from_pandas(source)
        name = str(given) if isinstance(given, Path) else tables.FRAME
        profile = Profile.of(columns=columns, decimal=decimal, encoding=encoding, sheet=sheet)
        options, limits = profile.options(name), self.settings.load
        listed = tables.only_table(given, options, limits, lambda g: stations.read(g, options))
        return registration.import_list(self._context, listed, name)

    @offered("stations remove")
    @writes
    def remove_station(self, station: OneStation) -> pl.DataFrame:
        """Take a station out of the register. One that has stored measurements is refused."""
        from ...jobs import runs
        from ...jobs.undo import job as undo

        return runs.table(undo.remove_station(self._context, as_id(station)))

    @offered("stations list", route="/stations")
    @reads
    def stations(self, *, network: Networks = None, edition: EditionName = None) -> pl.DataFrame:
        """Show the station register: today's, or an edition's.

        Any method's `station` takes the column `station` of a network's rows.
        """
        rows, names = (
            editions.stations(self._context.store, self._edition(edition)),
            as_names(network),
        )
        known = sorted(set(rows["network"].drop_nulls()))
        if absent := [name for name in names if name not in known]:
            raise NotFoundError(
                f"No station is in the network {absent[0]!r}.{did_you_mean(absent[0], known)} "
                "`heliofit stations list` shows each station's network."
            )
        return rows.filter(pl.col("network").is_in(names)) if names else rows

    def _with_networks(self, station: Names, network: Names, edition: str | None) -> Names:
        """Return the named stations, and with them those of the named networks."""
        if not network:
            return station
        return as_names(
            [*as_names(station), *self.stations(network=network, edition=edition)["station"]]
        )

    def load(
        self,
        source: File | Sequence[File] | Frame,
        *,
        station: StationId | None = None,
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
        variable: str | None = None,
        year: int | None = None,
        profile: File | None = None,
        name: str | None = None,
        dry_run: bool = False,
        station_overrules: bool = True,
    ) -> pl.DataFrame:
        """Store the measurements in files, folders, archives or a frame.

        The result has a row for each file. One that cannot be loaded has the status `failed` and
        a `message`, and stops no other. `columns` is `--map`: `{"Rs": "global_radiation:W/m2"}`.
        `variable` says what the cells of a wide table hold: `"sunshine:min"`.
        `name` is what `loads` calls a single file or a frame. Without `station_overrules`, a file
        fails if it names another station than `station`. The other options are those of
        `heliofit load`.
        """
        options = dict(locals())  # before any other name is bound
        from ...jobs.load import job, load_report
        from ...readers import Profile

        for other in ("self", "source", "profile", "name", "dry_run", "station_overrules"):
            del options[other]
        options["station"] = None if station is None else as_id(station)
        options["missing"] = [missing] if isinstance(missing, str) else missing
        chosen = Profile.of(Path(profile) if profile else None, **options)
        given = [source] if isinstance(source, str | os.PathLike) else from_pandas(source)
        with self._opened(write=True, missing="pretend" if dry_run else "create") as context:
            loader = job.Loader(context, chosen, dry_run, station_overrules)
            if isinstance(given, pl.DataFrame):
                return load_report.as_frame(loader.frame(given, name))
            if hasattr(given, "columns"):
                raise HeliofitError("Give paths, or a polars or pandas frame.")
            paths = [*map(Path, given)]
            return load_report.as_frame(loader.paths(paths, name if len(paths) == 1 else None))

    @reads
    def loads(self, limit: int | None = None) -> pl.DataFrame:
        """Return the loads, oldest first. With `limit`, only that many of the newest are given."""
        loads = self._context.store.read("from loads order by load_id")
        return loads if limit is None else loads.tail(max(limit, 0))

    @offered("loads undo")
    @writes
    def undo_load(self, load_id: LoadId) -> pl.DataFrame:
        """Reverse a load. Values that later loads revised or brought again stay."""
        from ...jobs.undo import job as undo

        summary = undo.undo(self._context, load_id)
        return pl.DataFrame({"load_id": load_id, "status": "undone", "message": summary})

    @offered("loads dismiss")
    @writes
    def dismiss_load(self, load_id: LoadId) -> pl.DataFrame:
        """Take a refused file off the dashboard's list of what needs attention."""
        from ...jobs.load import load_report

        load_report.dismiss(self._context.store, load_id)
        return pl.DataFrame({"load_id": load_id, "status": "dismissed"})
