"""Converts one grid to canonical frames, and counts the rows that it sets aside."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from ..solar.errors import HeliofitError
from ..solar.site import Site
from ..solar.variables import FRACTION, MEASURES
from .detect import header_rows
from .detect.headers import POSITION
from .detect.layout import Column, Layout, as_frame
from .formats.decoding import ENCODING_ADVICE, UNDECODED
from .formats.grid import Grid
from .options import DAY, HOUR, Options
from .parse import contradictions, mistyped_years, ordering, plausibility, running_totals, screening
from .parse.rows import RowReader
from .refusals import each
from .station_names import StationNames

_JUDGED = 50_000  # rows
Progress = Callable[[str, int, int], None]


class Reading(RowReader):
    """Reads one table. Call `scan`, then `batches`; the counts are complete when those run out."""

    def __init__(
        self,
        grid: Grid,
        layout: Layout,
        options: Options,
        *,
        named: bool = True,
        names: StationNames | None = None,
    ) -> None:
        """If `named` is off, rows need no station. `names` gives ids to named stations."""
        has_ids = layout.column("station") and (layout.column("name") or layout.numeric_ids)
        names = names if names and not (options.station or has_ids) else StationNames()
        station = self._given = options.station_for(grid.name)
        if not station and not layout.column("station"):
            station = next((place.station for place in layout.places), None)
            if named and not station and layout.columns:
                several = (
                    " for the sheet that --sheet chooses"
                    if "#" in grid.name[1:] and grid.title
                    else ""
                )
                raise HeliofitError(
                    f"It has no station column. Name the station with --station{several}, or the "
                    "column with --map COLUMN=station."
                )
        if any(UNDECODED in f"{place.station}{place.name}" for place in layout.places):
            raise HeliofitError(f"A station's id or name cannot be decoded. {ENCODING_ADVICE}")
        station = station and (names.id_of(station) if layout.columns else station)
        super().__init__(grid, layout, options, station)
        self.names = names
        self.options, self.buffer = options, ordering.SpillBuffer()
        self._running: list[Column] = []

    @property
    def notes(self) -> tuple[str, ...]:
        return (*super().notes, *map(running_totals.note, self._running))

    @property
    def places(self) -> pl.DataFrame:
        """Return the file's stations, with what it says about each."""
        stated = list(self.layout.places)
        if self._station and len(stated) == 1:
            stated = [replace(stated[0], station=self._station)]
        elif self._given:
            stated = []
        frames = [as_frame(stated), *self._places, *self.buffer.stations]
        places = pl.concat(frames, how="diagonal").drop_nulls("station")
        north, east = pl.col("latitude").abs(), pl.col("longitude").abs().fill_null(0)
        on_earth = (north <= 90) & (east <= 180)
        places = places.with_columns(pl.when(on_earth).then(pl.col(POSITION)).name.keep())
        if self.layout.column("wind_speed"):
            height = pl.lit(self.layout.wind_height, pl.Float64)
            places = places.with_columns(wind_height=pl.coalesce("wind_height", height))
        return places.group_by("station").agg(pl.all().drop_nulls().last()).sort("station")

    def scan(self, folder: Path, progress: Progress) -> None:
        """Read the file to its end into `buffer`, which spills into `folder` if it grows large."""
        for rows in self.blocks() if self.layout.measures else ():
            rows = rows.drop(POSITION, strict=False)
            if self.resolution != "hourly":  # an empty row still shows how far apart rows are
                rows = self._holding_values(rows)
            self.buffer.add(rows, folder)
            progress("Reading", min(self.buffer.rows, self.grid.lines), self.grid.lines)
        progress("Reading", self.grid.lines, self.grid.lines)

    def batches(
        self, sites: Mapping[str, Site], stored: mistyped_years.Extents
    ) -> Iterator[pl.DataFrame]:
        """Yield whole stations, sorted, as `station, period`, variables and any `agency_flags`.

        Rows that are timed also have the `seconds` that they cover.
        """
        names = [column.role for column in self.layout.measures]
        checked = False
        for batch in self.buffer.batches():
            rows, conflicts = ordering.without_duplicates(batch, names)
            if contradictions.are_many(conflicts.height, batch.height, rows.height, self.layout):
                raise self._competition(batch, conflicts)
            self.reject(conflicts)
            if not self.layout.stacked:
                self.counts["repeated"] += batch.height - rows.height - conflicts.height
            if (misdated := mistyped_years.find(rows, self.resolution, stored)).height:
                self.reject(misdated)
                rows = rows.join(misdated, on="line", how="anti", maintain_order="left")
            if rows.is_empty():
                continue
            rows = self._timed(rows) if self.resolution == "hourly" else rows
            rows = self._without_running_totals(rows)
            if not checked:
                self._check_units(rows, sites)
                checked = True
            rows = self._in_units(rows)
            if self.resolution == "hourly":
                rows, impossible = screening.screened(rows, self.layout.measures, sites)
                self.reject(impossible, cells=True)
                rows = self._holding_values(_with_sunshine(rows), keep=pl.col("seconds") < HOUR)
            yield rows.drop("line")
        self.recover_contents()

    def in_file_order(self) -> pl.DataFrame:
        """Return every row, duplicates and empty ones too, with its line and any position."""
        blocks = list(self.blocks())
        if not blocks:
            return pl.DataFrame()
        rows = pl.concat(blocks)
        if self.layout.stacked:
            names = [column.role for column in self.layout.measures]
            rows, conflicts = ordering.without_duplicates(
                self._holding_values(rows).sort(ordering.KEY, maintain_order=True), names
            )
            self.reject(conflicts)
        if self.resolution == "hourly":
            distinct = rows.select(ordering.KEY).unique().sort(ordering.KEY)
            ends = self._timed(distinct.with_columns(stamp="period"))
            rows = rows.rename({"period": "stamp"})
            rows = rows.join(ends, on=("station", "stamp"), maintain_order="left").drop("stamp")
        ordered = rows.with_row_index("place").sort(ordering.KEY, maintain_order=True)
        rows = self._without_running_totals(ordered).sort("place").drop("place")
        self._check_units(rows, {})
        places = [c for c in self.layout.columns if c.role in POSITION]
        return ordering.in_stored_units(self._in_units(rows), places, 1)

    def _competition(self, rows: pl.DataFrame, rivals: pl.DataFrame) -> HeliofitError:
        layout = self.layout
        unread = [index for index in range(len(layout.header)) if index not in layout.used]
        cells = next(self._cells(unread), None) if unread and not layout.stacked else None
        others = rows.select("line") if cells is None else cells.select("line", *map(str, unread))
        return contradictions.competition(rows, rivals, others, layout)

    def _holding_values(self, rows: pl.DataFrame, keep: pl.Expr | bool = False) -> pl.DataFrame:
        names = [name for name in MEASURES if name in rows.columns]
        held = rows.filter(pl.any_horizontal(pl.col(names).is_not_null()) | keep)
        self.counts["empty"] += 0 if self.layout.stacked else rows.height - held.height
        return held

    def _timed(self, rows: pl.DataFrame) -> pl.DataFrame:
        layout = self.layout
        lone = pl.col("station").is_unique().all() & (pl.col("period").dt.minute() != 0).any()
        canonical = all(map(header_rows.is_canonical, layout.measures))
        seconds = self._periods.seconds
        if not (seconds or canonical) and rows.select(lone).item():
            raise HeliofitError(
                "One reading does not show how long it lasted. State that, as in --interval 10min."
            )
        whole_hours = bool(layout.network) and seconds == HOUR
        return ordering.with_seconds(rows, seconds, self._periods.stamps, whole_hours=whole_hours)

    def _without_running_totals(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return sorted rows with what each adds to any total that runs on from row to row."""
        doubted = not (self.layout.network or self.options.trust_units)
        for column in self.layout.measures if self.resolution != "monthly" else ():
            if column not in self._running and running_totals.holds(
                rows.head(_JUDGED), column, by_values=doubted
            ):
                self._running.append(column)
            if column in self._running:
                rows = running_totals.increments(rows, column.role)
        return rows

    def _in_units(self, rows: pl.DataFrame) -> pl.DataFrame:
        seconds = pl.col("seconds") if self.resolution == "hourly" else DAY
        return ordering.in_stored_units(rows, self.layout.measures, seconds)

    def _check_units(self, rows: pl.DataFrame, sites: Mapping[str, Site]) -> None:
        """Refuse rows, as written, whose units are open or contradicted."""
        doubted = not (self.layout.network or self.options.trust_units)

        def check(column: Column) -> None:
            plausibility.check_period(column, self.resolution)
            if doubted or column.needs_unit:
                plausibility.check(rows, column, self.resolution, sites)

        each(check, self.layout.measures)
        if doubted:
            contradictions.check_columns(self._in_units(rows.head(_JUDGED)), self.layout.measures)


def _with_sunshine(rows: pl.DataFrame) -> pl.DataFrame:
    """Return timed rows with any `sunshine_fraction` turned into hours of the row's own time."""
    if FRACTION not in rows.columns:
        return rows
    stated = ["sunshine"] if "sunshine" in rows.columns else []
    hours = pl.coalesce(*stated, pl.col(FRACTION) * pl.col("seconds") / HOUR)
    return rows.with_columns(sunshine=hours).drop(FRACTION)
