"""The load job: each file in one transaction, and a bad file stops no other."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from ...readers import stations
from ...readers.detect import sniff
from ...readers.detect.layout import Layout, StatedPlace
from ...readers.formats import sources, tables
from ...readers.formats.grid import Grid, of_frame
from ...readers.options import NoTableError, Options, Profile
from ...readers.reading import Reading
from ...solar.errors import HeliofitError, StoreError
from ...sql.record import register
from ..runs import Context, counted, describe, recorded
from . import load_report, registration
from .load_report import Report
from .table_load import TableLoad, progress_for


class _RollBack(Exception):
    """Ends the transaction of a dry run."""


@dataclass(frozen=True)
class Loader:
    """Loads files and frames with one set of options."""

    context: Context
    profile: Profile
    dry_run: bool = False
    station_overrules: bool = True
    """Whether the option `station` holds even for a file that names another."""

    def frame(self, rows: pl.DataFrame, name: str | None) -> list[Report]:
        name, limits = name or tables.FRAME, self.context.settings.load
        reports = self._tables(name, lambda _: [of_frame(name, "frame", rows.lazy(), limits)])
        return self._finished(list(reports))

    def paths(self, paths: list[Path], name: str | None) -> list[Report]:
        reports: list[Report] = []
        total = sum(len(sources.files_in(path)) if path.is_dir() else 1 for path in paths)
        for path in paths:
            for source in sources.expand(path, self.context.settings.load, name):
                reports += self._source(source)
                if total > 1:
                    self.context.progress("Loading files", min(len(reports), total), total)
        return self._finished(reports)

    def _finished(self, reports: list[Report]) -> list[Report]:
        """Add what the register still lacks once every file is in, to the stored reports too."""
        finished = [*map(self._with_gaps, reports)]
        pairs = zip(reports, finished, strict=True)
        if longer := [new for old, new in pairs if new.message != old.message]:
            load_report.amend(self.context.store, longer)
        return finished

    def _with_gaps(self, report: Report) -> Report:
        if not report.station_ids:
            return report
        hourly = report.resolution == "hourly"
        gaps = registration.gaps(self.context.store, report.station_ids, hourly=hourly)
        return replace(report, message=" ".join([report.message, *gaps]).strip(), station_ids=())

    def _source(self, source: sources.SourceFile) -> Iterable[Report]:
        if source.problem:
            return [self._failed(source.name, source.problem, None)]
        if source.path is None:
            return [Report(source.name, "skipped", message="By its name it is no table.")]
        grids = partial(tables.grids, source.name, source.path, limits=self.context.settings.load)
        return self._tables(source.name, grids, source.sha256())

    def _tables(
        self, name: str, grids: Callable[[Options], list[Grid]], sha256: str | None = None
    ) -> Iterator[Report]:
        try:
            with tables.readable():
                options = self.profile.options(name)
                sheets = grids(options)
        except (HeliofitError, OSError) as error:
            yield self._failed(name, describe(error), None)
            return
        lacks = []
        for sheet in sheets:
            try:
                with tables.readable(sheet):
                    report = self._table(sheet, _layout(sheet, options), options, sha256)
            except StoreError:
                raise
            except NoTableError as error:
                lacks.append((len(sheet.head), str(error), sheet.name))
            except (HeliofitError, OSError) as error:
                yield self._failed(sheet.name, describe(error), sha256)
            else:
                yield report
        if len(lacks) == len(sheets):
            # The sheet with the most rows is the one that was meant.
            why = max(lacks)[1] if lacks else "It has no visible sheet."
            yield self._failed(name, why, sha256)
        else:
            yield from (Report(sheet, "skipped", message=why) for _, why, sheet in lacks)

    def _table(self, grid: Grid, layout: Layout, options: Options, sha256: str | None) -> Report:
        if not layout.columns and not layout.places:
            return Report(
                grid.name, "skipped", format=layout.format, message="It holds no measurements."
            )
        store = self.context.store
        expected = None
        if options.station and not self.station_overrules:
            expected = registration.names(store).id_of(options.station.strip())
            named = layout.column("station") or any(place.station for place in layout.places)
            options = replace(options, station=None if named else expected)
        reading = Reading(grid, layout, options, names=registration.names(store))
        with TemporaryDirectory(prefix="heliofit-") as folder:
            reading.scan(Path(folder), progress_for(self.context, grid))
            if expected:
                _require_station(reading, expected)
            if self.dry_run:
                return self._rehearsed(reading)
            with recorded(self.context, "load") as run:
                report = TableLoad(self.context, reading, run.run_id).store()
                load_report.keep(store, report, run.run_id, sha256)
                run.summary = (
                    f"{report.file}: {counted(report.rows_new, 'row')} new, "
                    f"{report.rows_unchanged:,} unchanged, {report.rows_revised:,} revised, "
                    f"{report.rows_rejected:,} rejected."
                )
            return report

    def _rehearsed(self, reading: Reading) -> Report:
        """Return the report of a dry run, which loads the table and rolls the load back."""
        try:
            with self.context.store.transaction():
                report = self._with_gaps(TableLoad(self.context, reading, 0).store(show=True))
                raise _RollBack
        except _RollBack:
            return replace(report, status="dry run", load_id=None)

    def _failed(self, name: str, message: str, sha256: str | None) -> Report:
        report = Report(name, "failed", message=message)
        if not self.dry_run:
            store = self.context.store
            with store.transaction():
                report = replace(report, load_id=store.next_id("kept.loads", "load_id"))
                load_report.keep(store, report, None, sha256)
        return report


def _require_station(reading: Reading, station: str) -> None:
    if others := [other for other in reading.places["station"] if other != station]:
        raise HeliofitError(
            f"It names {register.some(others)}, but --station says {station}, so nothing was "
            "stored. Leave out --station, or mend the file."
        )


def _layout(grid: Grid, options: Options) -> Layout:
    try:
        return sniff.layout_of(grid, options)
    except NoTableError:
        if sniff.is_preamble(grid) or not stations.is_list(grid, options):
            raise
    listed = stations.read(grid, options)
    places = listed.rows.select(pl.exclude("climate", "network", "utc_offset"))
    note = (
        "It is a station list, so it brings no rows of measurements. Here it only fills the "
        "register's gaps; `heliofit stations import` also changes stations."
    )
    return Layout(
        listed.layout.format, places=[StatedPlace(**p) for p in places.to_dicts()], notes=(note,)
    )
