"""Converts a grid's cells to rows of numbers, and sets aside those that cannot be read."""

from collections import Counter
from collections.abc import Collection, Iterator

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import BITS, MEASURES, Resolution
from ..detect import vocabulary
from ..detect.headers import POSITION
from ..detect.layout import Column, Layout
from ..formats.decoding import ENCODING_ADVICE, UNDECODED
from ..formats.grid import Grid
from ..options import HOUR, Options
from ..station_names import StationNames
from . import missing_codes, other_lines
from .numbers import NumberReader
from .periods import PeriodReader, as_text

REJECTED = pl.Schema(
    {"line": pl.Int64, "station": pl.String, "reason": pl.String, "content": pl.String}
)
MOST_KEPT_REJECTIONS = 100_000
TOTAL = rf"(?i)^\W*{vocabulary.TOTALS}\b"

_LONGEST_ID, _SHORTENED = 100, pl.col("content").str.head(1000)


def ids(cells: pl.Series, *, numeric: bool = False) -> pl.Series:
    """Return station ids or names as trimmed text, with an accent always spelt the same way."""
    distinct = cells.drop_nulls().unique()
    text = (
        as_text(distinct) if cells.dtype != pl.String else distinct.str.strip_chars()
    ).str.normalize()
    text = text.str.strip_chars_start("0") if numeric else text
    if text.str.contains(UNDECODED).any():
        raise HeliofitError(f"A station's id or name cannot be decoded. {ENCODING_ADVICE}")
    if cells.dtype == pl.String and (text == distinct).all() and "" not in text:
        return cells
    return cells.replace_strict(
        distinct, text.replace("", None), default=None, return_dtype=pl.String
    )


def id_problem(station: pl.Expr) -> pl.Expr:
    return (
        pl.when(station.is_null())
        .then(pl.lit("it names no station"))
        .when(station.str.contains(r"\p{Cc}"))
        .then(pl.lit("the station id holds a line break, tab or other control character"))
        .when(station.str.len_chars() > _LONGEST_ID)
        .then(pl.lit(f"the station id is longer than {_LONGEST_ID} characters"))
    )


def number_problem(column: Column) -> pl.Expr:
    written = pl.col(str(column.index)).cast(pl.String).str.head(40)
    reason = pl.concat_str(pl.lit(f"{column.header} '"), written, pl.lit("' is not a number"))
    return pl.when(pl.col(column.role).is_infinite()).then(reason)


class RowReader:
    """Reads a grid as rows of `line, station, period`, written numbers and any `agency_flags`."""

    def __init__(self, grid: Grid, layout: Layout, options: Options, station: str | None) -> None:
        self.grid, self.layout, self._station = grid, layout, station
        self._codes = missing_codes.numbers_among(options.missing)
        self._periods = PeriodReader(layout, options, typed=grid.kind == "workbook")
        self._numbers = NumberReader(options.decimal, options.missing)
        self._numeric = [c for c in layout.columns if c.role in (*MEASURES, *POSITION)]
        self._replaced_ids: set[str] = set()
        self._rejected = [REJECTED.to_frame()]
        self._places: list[pl.DataFrame] = []
        self._offsets = [pl.DataFrame(schema={"station": pl.String, "offset": pl.Int64})]
        self.counts = Counter[str]()
        self.names = StationNames()

    @property
    def resolution(self) -> Resolution:
        return self._periods.resolution or "daily"

    @property
    def rejected(self) -> pl.DataFrame:
        return pl.concat(self._rejected).sort("line", maintain_order=True)

    @property
    def offsets(self) -> pl.DataFrame:
        """Return each `station` whose clock is not UTC, with its standard `utc_offset` [h]."""
        offsets = pl.concat(self._offsets, how="vertical_relaxed").group_by("station")
        return offsets.agg(utc_offset=pl.col("offset").min() / HOUR)

    @property
    def notes(self) -> tuple[str, ...]:
        """Return what a user should know about the layout and the dates."""
        swapped = "Put back the day and month of dates in which a spreadsheet had swapped them."
        return (*self.layout.notes, *([swapped] if self._periods.swaps.swapped else []))

    def blocks(self) -> Iterator[pl.DataFrame]:
        for cells in self._cells():
            rows = self._readable(self._parsed(cells))
            self._note_places(rows)
            if "offset" in rows.columns:
                local = rows.filter(pl.col("offset") != 0)
                self._offsets.append(local.group_by("station").agg(pl.min("offset")))
            yield self._values(rows)

    def reject(self, rows: pl.DataFrame, *, cells: bool = False) -> None:
        """Set rows aside, or only `cells` of them. They have `line, station, reason`."""
        self.counts["cells"] += rows.height if cells else 0
        room = max(MOST_KEPT_REJECTIONS - self.counts["rejected"], 0)
        self.counts["rejected"] += rows.height
        kept = pl.concat([REJECTED.to_frame(), rows.head(room)], how="diagonal_relaxed")
        self._rejected.append(kept.select(*REJECTED).with_columns(_SHORTENED))

    def recover_contents(self) -> None:
        """Go back to the file for the text of rows that were set aside after it was read."""
        rejected, line = self.rejected, pl.col("line").cast(pl.Int64)
        if len(lines := rejected.filter(pl.col("content").is_null())["line"]):
            blocks = (cells.filter(line.is_in(lines.implode())) for cells in self._cells())
            found = pl.concat(map(self._with_content, blocks)).select(line, _SHORTENED)
            self._rejected = [rejected.update(found.unique("line"), on="line")]

    def _cells(self, wanted: Collection[int] = ()) -> Iterator[pl.DataFrame]:
        layout = self.layout
        return (layout.body or self.grid.body)(
            layout.after, layout.header, sorted(wanted or layout.used)
        )

    def _with_content(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return the rows with a `content`, which for a frame is made of the cells."""
        if "content" in rows.columns:
            return rows
        cells = [pl.col(str(c.index)).cast(pl.String) for c in self.layout.columns]
        return rows.with_columns(content=pl.concat_str(cells, separator=",", ignore_nulls=True))

    def _parsed(self, cells: pl.DataFrame) -> pl.DataFrame:
        column = self.layout.column("station")
        if column:
            station = ids(cells[str(column.index)], numeric=self.layout.numeric_ids)
            for text in station.drop_nulls().unique():
                self.names.id_of(text)
            station = station.replace(self.names.matched) if self.names.matched else station
        else:
            station = pl.repeat(self._station or "", cells.height, eager=True)
        written = self._periods.written(cells)
        return cells.with_columns(
            *self._numbers.read(cells, self._numeric),
            *self._periods.read(written, station),
            station=station,
            written=written,
        )

    def _readable(self, rows: pl.DataFrame) -> pl.DataFrame:
        if "beyond" in rows.columns and rows["beyond"].any():
            # A month's line may end with the month's last day.
            beyond, dated = pl.col("beyond"), pl.col("period").is_not_null()
            whole = (beyond.any() & dated.any() & ~(beyond & dated).any()).over("line")
            rows = rows.with_columns(problem=pl.when(~whole).then("problem"))
        if self.layout.stacked:  # a wide table's last row may sum up its stations
            rows = rows.remove(pl.col("station").str.contains(TOTAL + r"\W*$"))
        unfit = rows.select(pl.col("station").unique()).filter(
            id_problem(pl.col("station")).is_not_null()
        )
        bad = pl.any_horizontal(
            pl.col("problem").is_not_null(),
            pl.col("period").is_null(),
            pl.col("station").is_in(unfit["station"].implode(), nulls_equal=True),
        )
        flagged = rows.select(bad).to_series()
        if flagged.any():
            last_dated = rows.filter(pl.col("period").is_not_null())["line"].max()
            self._set_aside(rows.filter(flagged), last_dated)
            rows = rows.filter(~flagged)
        rows = self._without_bad_cells(rows)
        if self._station and self.layout.column("station"):
            self._replaced_ids.update(rows["station"].unique())
            if len(self._replaced_ids) > 1:
                raise HeliofitError(
                    f"It holds several stations ({', '.join(sorted(self._replaced_ids)[:3])}), "
                    "which cannot all be one. Leave out --station."
                )
            rows = rows.with_columns(station=pl.lit(self._station))
        return rows

    def _without_bad_cells(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Set aside each cell that holds no number, and keep the rest of its row."""
        for column in self._numeric:
            if (bad := rows[column.role].is_infinite().fill_null(False)).any():
                found = self._with_content(rows.filter(bad))
                self.reject(found.with_columns(reason=number_problem(column)), cells=True)
                rows = rows.with_columns(rows[column.role].set(bad, None))
        return rows

    def _set_aside(self, rows: pl.DataFrame, last_dated: object) -> None:
        rows, content = self._with_content(rows), pl.col("content")
        written = pl.col("written").cast(pl.String).str.strip_chars().fill_null("")
        rows = rows.filter(
            pl.col("period").is_not_null() | ~content.str.contains(r"^([\W_]*$|\s*#)"),
            ~other_lines.repeated_headers(rows, self.grid, self.layout),
        )
        values = (self._without_codes(rows, column)[0] for column in self.layout.measures)
        finite = (column.is_finite().fill_null(False) for column in values)
        rows = rows.with_columns(has_numbers=pl.any_horizontal(False, *finite))
        footer = other_lines.is_footer(self.layout, written, last_dated)
        self.counts["footer"] += rows.filter(footer)["line"].n_unique()
        if self.layout.stacked or self.layout.dated_above:  # a form has room for 30 February
            footer |= (
                ~pl.col("has_numbers") & pl.col("problem").is_null() & pl.col("period").is_null()
            )
        trouble = pl.col("trouble").fill_null("is not a valid date or time")
        no_period = pl.when(written == "").then(pl.lit("it has no date"))
        reason = pl.coalesce(
            "problem",
            pl.when(pl.col("period").is_null()).then(
                no_period.otherwise(pl.format("'{}' {}", written.str.head(40), trouble))
            ),
            id_problem(pl.col("station")),
        )
        rows = rows.filter(~footer).with_columns(reason=reason)
        self.reject(rows.unique(["line", "reason"], keep="first", maintain_order=True))

    def _note_places(self, rows: pl.DataFrame) -> None:
        given = [
            pl.col(c.role) * (c.unit.factor if c.unit else 1)
            for c in self._numeric
            if c.role in POSITION
        ]
        if name := self.layout.column("name"):
            given.append(pl.lit(ids(rows[str(name.index)])).alias("name"))
        if given:
            places = rows.select("station", *given).group_by("station")
            self._places.append(places.agg(pl.all().drop_nulls().last()))

    def _values(self, rows: pl.DataFrame) -> pl.DataFrame:
        agency_flags = [
            (pl.lit(as_text(rows[str(c.flag[0])])) == c.flag[1]).fill_null(False) * BITS[c.role]
            for c in self.layout.measures
            if c.flag
        ]
        values = [self._without_codes(rows, column) for column in self._numeric]
        self.counts["coded"] += 0 if self.layout.network else sum(count for _, count in values)
        return rows.select(
            "line",
            "station",
            "period",
            *(column for column, _ in values),
            *(
                [pl.sum_horizontal(agency_flags).cast(pl.Int32).alias("agency_flags")]
                if agency_flags
                else []
            ),
        )

    def _without_codes(self, rows: pl.DataFrame, column: Column) -> tuple[pl.Series, int]:
        values = rows[column.role]
        return missing_codes.removed(values, column, self.layout, self.resolution, self._codes)
