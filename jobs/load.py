"""The load job: each file in one transaction, and a bad file stops no other."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import polars as pl

from ..readers import files, sniff, sources, tables
from ..readers import stations as station_lists
from ..readers.grid import Grid
from ..readers.layout import Layout, Place
from ..readers.options import Limits, NoTableError, Options, Profile
from ..readers.reading import Reading
from ..readers.rows import PLACES
from ..readers.units import MEASURES
from ..solar.errors import HeliofitError, StoreError
from . import cells, changes, derive, load_report, marks, part_hours, register, stations
from .load_report import Report
from .merge import Merge
from .runs import Context, Progress, counted, no_progress, recorded
from .settings.load import LoadSettings

_LONG = 200_000  # lines; a shorter table is in before its progress could be read


def limits_of(settings: LoadSettings) -> Limits:
    return Limits(
        settings.max_file_mb,
        settings.max_unpacked_mb,
        settings.max_document_mb,
        settings.max_columns,
    )


class _RollBack(Exception):
    """Ends the transaction of a dry run."""


@dataclass(frozen=True)
class Loader:
    """Loads files and frames with one set of options."""

    context: Context
    profile: Profile
    dry_run: bool = False

    def frame(self, rows: pl.DataFrame, name: str | None) -> list[Report]:
        name, limits = name or tables.FRAME, limits_of(self.context.settings.load)
        reports = self._tables(name, lambda _: [tables.of_frame(rows, limits, name)], lambda: None)
        return [*map(self._with_gaps, reports)]

    def paths(self, paths: list[Path], name: str | None) -> list[Report]:
        limits = limits_of(self.context.settings.load)
        reports: list[Report] = []
        total = sum(len(sources.files_in(path)) if path.is_dir() else 1 for path in paths)
        for path in paths:
            for source in sources.expand(path, limits, name):
                reports += self._source(source, limits)
                if total > 1:
                    self.context.progress("Loading files", min(len(reports), total), total)
        return [*map(self._with_gaps, reports)]

    def _with_gaps(self, report: Report) -> Report:
        """Add what the register lacks. It comes last, as a later file may have supplied it."""
        if not report.station_ids:
            return report
        hourly = report.resolution == "hourly"
        gaps = register.gaps(self.context.store, report.station_ids, hourly=hourly)
        return replace(report, message=" ".join([report.message, *gaps]).strip(), station_ids=())

    def _source(self, source: sources.Source, limits: Limits) -> Iterable[Report]:
        if source.problem:
            return [self._failed(source.name, source.problem, None)]
        if source.path is None:
            return [Report(source.name, "skipped", message="By its name it is no table.")]
        grids = partial(files.grids, source.name, source.path, limits=limits)
        return self._tables(source.name, grids, cache(source.sha256))

    def _tables(
        self, name: str, grids: Callable[[Options], list[Grid]], sha256: Callable[[], str | None]
    ) -> Iterator[Report]:
        try:
            with tables.readable():
                options = self.profile.options(name)
                sheets = grids(options)
        except (HeliofitError, OSError) as error:
            yield self._failed(name, str(error), None)
            return
        lacks = []
        for sheet in sheets:
            try:
                with tables.readable():
                    report = self._table(sheet, _layout(sheet, options), options, sha256())
            except StoreError:
                raise
            except NoTableError as error:
                lacks.append((len(sheet.head), str(error), sheet.name))
            except (HeliofitError, OSError) as error:
                yield self._failed(sheet.name, str(error), sha256())
            else:
                yield report
        if len(lacks) == len(sheets):
            yield self._failed(
                name, max(lacks)[1] if lacks else "It has no visible sheet.", sha256()
            )
        else:
            yield from (Report(sheet, "skipped", message=why) for _, why, sheet in lacks)

    def _table(self, grid: Grid, layout: Layout, options: Options, sha256: str | None) -> Report:
        if not layout.columns and not layout.places:
            return Report(
                grid.name, "skipped", format=layout.format, message="It holds no measurements."
            )
        store = self.context.store
        with Reading(grid, layout, options) as reading:
            rows = reading.scan(_progress(self.context, grid))
            if self.dry_run:
                return self._rehearsed(reading, rows)
            with recorded(self.context, "load") as run:
                report = _Load(self.context, reading, rows, run.run_id).store()
                load_report.keep(store, report, run.run_id, sha256)
                run.summary = (
                    f"{report.file}: {counted(report.rows_new, 'row')} new, "
                    f"{report.rows_unchanged:,} unchanged, {report.rows_revised:,} revised, "
                    f"{report.rows_rejected:,} rejected."
                )
            return report

    def _rehearsed(self, reading: Reading, rows: int) -> Report:
        """Only the real load can tell new rows from revised ones, so do it and roll it back."""
        try:
            with self.context.store.transaction():
                report = self._with_gaps(_Load(self.context, reading, rows, 0).store(show=True))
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


def _progress(context: Context, grid: Grid) -> Progress:
    return context.progress if grid.lines > _LONG else no_progress


def _layout(grid: Grid, options: Options) -> Layout:
    try:
        return sniff.layout_of(grid, options)
    except NoTableError:
        if not station_lists.is_list(grid, options):
            raise
    listed = station_lists.read(grid, options)
    places = listed.rows.select(name for name in PLACES if name in listed.rows.columns)
    note = "A station list only fills gaps here; `heliofit stations import` also changes stations."
    return Layout(
        listed.layout.format, places=[Place(**p) for p in places.to_dicts()], notes=(note,)
    )


class _Load:
    """Stores one table that has been read. The caller holds the transaction."""

    def __init__(self, context: Context, reading: Reading, rows: int, run_id: int | None) -> None:
        self._context, self._reading, self._rows, self._run_id = context, reading, rows, run_id
        self._store = context.store
        self._id = self._store.next_id("kept.loads", "load_id")
        yields_to = {c.role: c.yields_to for c in reading.layout.measures if c.yields_to}
        self._merge = Merge(self._store, self._id, reading.resolution, yields_to)
        self._extents: list[pl.DataFrame] = []
        self._remarks: list[str] = []
        self._hours = part_hours.Tally()

    def store(self, *, show: bool = False) -> Report:
        store, reading = self._store, self._reading
        network = reading.options.network or reading.layout.network
        entered, self._remarks = register.enter(store, self._id, reading.places, network)
        done = 0
        for rows in reading.batches(stations.sites(store), partial(cells.stored_extents, store)):
            if show and not done and rows.height:
                self._remarks.insert(0, load_report.first_row(rows))
            done += rows.height
            self._add(rows)
            _progress(self._context, reading.grid)("Storing", done, self._rows)
        if not done and reading.counts["rejected"]:
            line, _, reason, _ = reading.rejected.row(0)
            raise HeliofitError(f"None of its rows can be read; line {line}: {reason}.")
        flagged = marks.update_flags(store, reading.resolution, self._run_id)
        spans = cells.joined([*self._merge.spans, flagged])
        derived = derive.follow(store, spans)
        changes.record(store, cells.joined([spans, derived]), "load")
        store.insert("kept.rejected_rows", reading.rejected.with_columns(load_id=self._id))
        changed = bool(spans.height or entered or self._hours.put_by)
        if not changed:
            for table in ("repeats", "marks", "places"):
                store.execute(f"delete from kept.{table} where load_id = $id", id=self._id)
        return self._report(changed=changed)

    def _add(self, rows: pl.DataFrame) -> None:
        resolution = self._reading.resolution
        self._extents.append(cells.extents(rows))
        if resolution == "hourly":
            rows = part_hours.as_hours(self._store, self._id, rows, self._hours)
        if "marks" in rows.columns:
            marked = [c.role for c in self._reading.layout.measures if c.mark]
            marks.note(self._store, self._id, resolution, rows, marked)
        self._merge.add(rows.select(*cells.KEY, *(n for n in MEASURES if n in rows.columns)))

    def _report(self, *, changed: bool) -> Report:
        reading, layout, counts = self._reading, self._reading.layout, self._merge.counts
        extents = pl.concat([cells.joined([]).select(cells.SPAN), *self._extents])
        first, last = extents.select(pl.min("first_date"), pl.max("last_date")).row(0)
        remarks = [*self._remarks, *self._about_rows(), *load_report.remarks(reading, last)]
        dated = first is not None and first.year > 1
        return Report(
            reading.grid.name,
            "loaded" if changed else "unchanged",
            self._id,
            layout.format,
            reading.resolution if extents.height else None,
            extents.height if layout.columns else reading.places.height,
            first if dated else None,
            last if dated else None,
            counts["new"],
            counts["unchanged"] + reading.counts["repeated"],
            counts["revised"],
            reading.counts["rejected"],
            "; ".join(map(str, layout.columns)),
            "; ".join(layout.ignored),
            " ".join(remarks),
            extents["station"].to_list(),
        )

    def _about_rows(self) -> Iterator[str]:
        counts = self._merge.counts
        if self._reading.layout.columns and not self._rows:
            yield "It has a header but no values."
        hours = self._hours
        if hours.readings:
            yield f"Made {counted(hours.made, 'hour')} of {counted(hours.readings, 'reading')}."
        if hours.short:
            yield f"Too few readings fall in {counted(hours.short, 'further hour')}."
        if hours.put_by:
            yield f"Kept {counted(hours.put_by, 'reading')} until the rest of their hour comes."
        if counts["yielded"]:
            yield f"Left {counted(counts['yielded'], 'value')} as the climate file has them."
