"""Stores one table that has been read, and gives the account of it."""

from collections.abc import Iterator, Sequence

import polars as pl

from ...readers.formats.grid import Grid
from ...readers.reading import Reading
from ...solar.errors import HeliofitError
from ...solar.variables import LONG_TERM_YEAR, MEASURES
from ...sql.record import register
from ...sql.record.extents import extents_at
from ...sql.record.spans import names, span
from ..rows import derive, stored_rows
from ..runs import Context, Progress, counted, no_progress
from . import agency_flags, date_line, far_dates, load_report, part_hours, registration
from .load_report import Report
from .merge import Merge

_LONG = 200_000  # lines; a shorter table is in before its progress could be read
_DATED = pl.col("first_date").dt.year() != LONG_TERM_YEAR


def progress_for(context: Context, grid: Grid) -> Progress:
    return context.progress if grid.lines > _LONG else no_progress


class TableLoad:
    """Merges one parsed table into the store and builds its report. Use it inside a transaction."""

    def __init__(self, context: Context, reading: Reading, run_id: int | None) -> None:
        self._context, self._reading, self._run_id = context, reading, run_id
        self._store = context.store
        self._id = self._store.next_id("kept.loads", "load_id")
        yields_to = {c.role: c.yields_to for c in reading.layout.measures if c.yields_to}
        self._merge = Merge(self._store, self._id, reading.resolution, yields_to)
        self._extents: list[pl.DataFrame] = []
        self._remarks: list[str] = []

    def store(self, *, show: bool = False) -> Report:
        store, reading = self._store, self._reading
        network = reading.options.network or reading.layout.network
        entered, self._remarks = registration.enter(store, self._id, reading.places, network)
        self._remarks += registration.by_name(store, reading.places, reading.names.matched)
        followed = date_line.note_clocks(store, self._id, reading.offsets)
        self._remarks += followed
        done = 0
        for rows in reading.batches(register.sites(store), self._stored_spans):
            if show and not done and rows.height:
                self._remarks.insert(0, load_report.first_row(rows))
            done += rows.height
            self._add(rows)
            progress_for(self._context, reading.grid)("Storing", done, reading.buffer.rows)
        if not done and reading.counts["rejected"]:
            line, _, reason, _ = reading.rejected.row(0)
            raise HeliofitError(f"None of its rows can be read; line {line}: {reason}.")
        self._query_far_dates()
        flagged = agency_flags.update_flags(store, reading.resolution, self._run_id)
        spans = stored_rows.concat(*self._merge.spans, flagged)
        derive.log_changes(store, [spans], "load")
        store.insert("kept.rejected_rows", reading.rejected.with_columns(load_id=self._id))
        changed = bool(spans.height or entered or followed or self._merge.counts["deferred"])
        if not changed:
            for table in ("repeats", "marks", "places", "clocks"):
                store.execute(f"delete from kept.{table} where load_id = $id", id=self._id)
        return self._report(changed=changed)

    def _stored_spans(self, stations: Sequence[str]) -> pl.DataFrame:
        """Return one span for each of these stations, over its dated rows of every resolution."""
        return stored_rows.per_station(extents_at(self._store, stations).filter(_DATED))

    def _query_far_dates(self) -> None:
        """Call this before the changes are logged, while the extents are those of before."""
        if (loaded := stored_rows.concat(*self._extents).filter(_DATED)).height:
            self._remarks += far_dates.remarks(loaded, self._stored_spans(names(loaded)))

    def _add(self, rows: pl.DataFrame) -> None:
        resolution = self._reading.resolution
        self._extents.append(stored_rows.spans_of(rows, resolution))
        if resolution == "hourly":
            rows = part_hours.as_hours(self._store, self._id, rows, self._merge.counts)
        if "agency_flags" in rows.columns:
            flagged = [c.role for c in self._reading.layout.measures if c.flag]
            agency_flags.note(self._store, self._id, resolution, rows, flagged)
        self._merge.add(rows.select(*stored_rows.KEY, *(n for n in MEASURES if n in rows.columns)))

    def _report(self, *, changed: bool) -> Report:
        reading, layout, counts = self._reading, self._reading.layout, self._merge.counts
        loaded = stored_rows.per_station(stored_rows.concat(*self._extents))
        self._store.insert("kept.load_stations", loaded.with_columns(load_id=self._id))
        first, last = span(loaded)
        remarks = [*self._remarks, *self._about_rows(), *load_report.remarks(reading, last)]
        dated = first is not None and first.year != LONG_TERM_YEAR
        return Report(
            file=reading.grid.name,
            status="loaded" if changed else "unchanged",
            load_id=self._id,
            format=layout.format,
            resolution=reading.resolution if loaded.height else None,
            stations=loaded.height if layout.columns else reading.places.height,
            first_date=first if dated else None,
            last_date=last if dated else None,
            rows_new=counts["new"],
            rows_unchanged=counts["unchanged"] + reading.counts["repeated"],
            rows_revised=counts["revised"],
            rows_rejected=reading.counts["rejected"],
            columns_read="; ".join(map(str, layout.columns)),
            columns_ignored="; ".join(layout.ignored),
            message=" ".join(remarks),
            station_ids=loaded["station"].to_list(),
        )

    def _about_rows(self) -> Iterator[str]:
        counts = self._merge.counts
        if self._reading.layout.columns and not self._reading.buffer.rows:
            yield "It has a header but no values."
        if readings := counts["readings"]:
            yield f"Made {counted(counts['hours'], 'hour')} of {counted(readings, 'reading')}."
        if counts["short"]:
            yield f"Too few readings fall in {counted(counts['short'], 'further hour')}."
        if deferred := counts["deferred"]:
            yield f"Kept {counted(deferred, 'reading')} until the rest of their hour comes."
        if counts["yielded"]:
            yield f"Left {counted(counts['yielded'], 'value')} as the climate file has them."
