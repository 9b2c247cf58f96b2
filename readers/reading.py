"""One table on its way in: from a grid to canonical frames, with an account of what was done."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from ..solar.errors import HeliofitError
from ..solar.site import Site
from ..solar.variables import FRACTION, MEASURES, Resolution
from .detect import generic
from .detect.headers import POSITION
from .detect.layout import Layout, as_frame
from .formats.grid import Grid
from .options import DAY, HOUR, Options
from .parse import mistyped_years, ordering, plausibility
from .parse.rows import RowReader

Progress = Callable[[str, int, int], None]


class Reading:
    """Call `scan`, then `batches`; the account is complete when they are exhausted."""

    def __init__(self, grid: Grid, layout: Layout, options: Options, *, named: bool = True) -> None:
        """Without `named`, rows need no station."""
        self.grid, self.layout, self.options = grid, layout, options
        self._given = options.station_for(grid.name)
        self._station = self._given
        if not self._given and not layout.column("station"):
            self._station = next((place.station for place in layout.places), None)
            if named and not self._station and layout.columns:
                raise HeliofitError(
                    "It has no station column. Name the station with --station, or the column "
                    "with --map COLUMN=station."
                )
        self._rows = RowReader(grid, layout, options, self._station)
        self._shelf: ordering.Shelf | None = None
        self._folder: TemporaryDirectory[str] | None = None
        self.counts = self._rows.counts
        """Rows that were `rejected`, `empty`, `repeated` or `footer`, and `coded` cells."""

    def __enter__(self) -> "Reading":
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder:
            self._folder.cleanup()

    @property
    def resolution(self) -> Resolution:
        return self._rows.resolution or "daily"

    @property
    def rejected(self) -> pl.DataFrame:
        return self._rows.rejected

    @property
    def places(self) -> pl.DataFrame:
        """The file's stations, with what it says about each."""
        stated = list(self.layout.places)
        if self._station and len(stated) == 1:
            stated = [replace(stated[0], station=self._station)]
        elif self._given:
            stated = []
        frames = [as_frame(stated), *self._rows.places]
        held = self._shelf.stations if self._shelf else []
        places = pl.concat([*frames, *held], how="diagonal").drop_nulls("station")
        north, east = pl.col("latitude").abs(), pl.col("longitude").abs().fill_null(0)
        on_earth = (north <= 90) & (east <= 180)
        places = places.with_columns(pl.when(on_earth).then(pl.col(POSITION)).name.keep())
        if self.layout.column("wind_speed"):
            height = pl.lit(self.layout.wind_height, pl.Float64)
            places = places.with_columns(wind_height=pl.coalesce("wind_height", height))
        return places.group_by("station").agg(pl.all().drop_nulls().last()).sort("station")

    def scan(self, progress: Progress) -> int:
        """Read the file to its end, and count the rows that hold values."""
        self._folder = TemporaryDirectory(prefix="heliofit-")
        self._shelf = ordering.Shelf(Path(self._folder.name))
        names = [column.role for column in self.layout.measures]
        for rows in self._rows.blocks() if names else ():
            rows = rows.drop(POSITION, strict=False)
            if self.resolution != "hourly":  # an empty row still shows how far apart rows are
                rows = self._holding_values(rows)
            self._shelf.add(rows)
            progress("Reading", min(self._shelf.rows, self.grid.lines), self.grid.lines)
        progress("Reading", self.grid.lines, self.grid.lines)
        return self._shelf.rows

    def batches(
        self, sites: Mapping[str, Site], stored: mistyped_years.Extents
    ) -> Iterator[pl.DataFrame]:
        """Yield whole stations, sorted, as `station, period`, variables and any `agency_flags`.

        Rows that are timed also have the `seconds` that they cover.
        """
        assert self._shelf
        names = [column.role for column in self.layout.measures]
        checked = False
        for batch in self._shelf.batches():
            rows, conflicts = ordering.without_duplicates(batch, names)
            self._rows.reject(conflicts)
            self.counts["repeated"] += batch.height - rows.height - conflicts.height
            if (misdated := mistyped_years.find(rows, self.resolution, stored)).height:
                self._rows.reject(misdated)
                rows = rows.join(misdated, on="line", how="anti", maintain_order="left")
            if rows.is_empty():
                continue
            rows = self._in_units(self._timed(rows) if self.resolution == "hourly" else rows)
            if not checked:
                self._check_units(rows, sites)
                checked = True
            if self.resolution == "hourly":
                rows = self._holding_values(_with_sunshine(rows), keep=pl.col("seconds") < HOUR)
            yield rows.drop("line")
        self._rows.recover_contents()

    def in_file_order(self, sites: Mapping[str, Site]) -> pl.DataFrame:
        """Every row, duplicates and empty ones too, with its line and any position."""
        blocks = list(self._rows.blocks())
        if not blocks:
            return pl.DataFrame()
        rows = pl.concat(blocks)
        if self.resolution == "hourly":
            rows = rows.sort(*ordering.KEY, "line")
            rows = (
                self._timed(rows.unique(ordering.KEY, maintain_order=True))
                .select("station", "seconds", end="period", line="line")
                .join(rows, on=("station", "line"), how="right", maintain_order="right")
            )
            rows = rows.with_columns(pl.col("seconds", "end").forward_fill()).sort("line")
            rows = rows.with_columns(period="end").drop("end")
        places = [c for c in self.layout.columns if c.role in POSITION]
        rows = ordering.in_stored_units(self._in_units(rows), places, 1)
        self._check_units(rows, sites)
        return rows

    def _holding_values(self, rows: pl.DataFrame, keep: pl.Expr | bool = False) -> pl.DataFrame:
        names = [name for name in MEASURES if name in rows.columns]
        held = rows.filter(pl.any_horizontal(pl.col(names).is_not_null()) | keep)
        self.counts["empty"] += rows.height - held.height
        return held

    def _timed(self, rows: pl.DataFrame) -> pl.DataFrame:
        layout = self.layout
        lone = pl.col("station").is_unique().all() & (pl.col("period").dt.minute() != 0).any()
        canonical = all(map(generic.is_canonical, layout.measures))
        if not (layout.seconds or canonical) and rows.select(lone).item():
            raise HeliofitError(
                "One reading does not show how long it lasted. State that, as in --interval 10min."
            )
        return ordering.with_seconds(rows, layout.seconds, at_start=layout.stamps == "start")

    def _in_units(self, rows: pl.DataFrame) -> pl.DataFrame:
        monthly = self.resolution == "monthly"
        for column in self.layout.measures:
            assert column.unit
            if column.unit.monthly_total and not monthly:
                raise HeliofitError(
                    f"Column {column.header!r} has monthly totals, but no monthly rows."
                )
            plain = not (
                column.unit.monthly_total or column.unit.rate or generic.is_canonical(column)
            )
            if monthly and column.unit.rate < 0:
                raise HeliofitError(
                    f"Column {column.header!r} may hold a month's run or a day's. Give daily means "
                    f"with --map '{column.header}={column.role}:{column.unit.label}/day'."
                )
            if monthly and plain and column.role == "precipitation":
                raise HeliofitError(
                    f"Column {column.header!r} may hold monthly totals or daily means. Settle it "
                    f"with --map '{column.header}=precipitation:{column.unit.label}/month' "
                    "or /day."
                )
        seconds = pl.col("seconds") if self.resolution == "hourly" else DAY
        return ordering.in_stored_units(rows, self.layout.measures, seconds)

    def _check_units(self, rows: pl.DataFrame, sites: Mapping[str, Site]) -> None:
        if not (self.layout.network or self.options.trust_units):
            for column in self.layout.measures:
                plausibility.check(rows, column, self.resolution, sites)


def _with_sunshine(rows: pl.DataFrame) -> pl.DataFrame:
    """Within a day, a fraction of sunshine is one of the row's own time."""
    if FRACTION not in rows.columns:
        return rows
    stated = ["sunshine"] if "sunshine" in rows.columns else []
    hours = pl.coalesce(*stated, pl.col(FRACTION) * pl.col("seconds") / HOUR)
    return rows.with_columns(sunshine=hours).drop(FRACTION)
