"""Converts a grid's cells to rows of numbers, and sets aside those that cannot be read."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import BITS, MEASURES, Resolution
from ..detect.headers import POSITION
from ..detect.layout import Column, Layout
from ..formats.decoding import ENCODING_ADVICE, UNDECODED
from ..formats.grid import Grid
from ..options import DAY, HOUR, Options
from ..station_names import StationNames
from .numbers import NumberReader
from .periods import PeriodReader, as_text

REJECTED = pl.Schema(
    {"line": pl.Int64, "station": pl.String, "reason": pl.String, "content": pl.String}
)
MOST_KEPT_REJECTIONS = 100_000
TOTAL = r"(?i)^\W*(grand )?(totals?|means?|averages?|summe|mittel(wert)?|m[eé]dia)\b"
_SUMMARY = TOTAL + r"|^\W*(sum|avg|max(imum)?|min(imum)?|annual|year|monthly)\b"

_LONGEST_ID, _SHORTENED = 100, pl.col("content").str.head(1000)
_MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32768)
_HIGH_CODES = (999.9, 9999, 9999.9, 99999, 32767)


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
        self._codes = _numbers_among(options.missing)
        self._periods = PeriodReader(layout, options)
        self._numbers = NumberReader(options.decimal, options.missing)
        self._numeric = [c for c in layout.columns if c.role in (*MEASURES, *POSITION)]
        self._replaced_ids: set[str] = set()
        self._rejected = [REJECTED.to_frame()]
        self._places: list[pl.DataFrame] = []
        self.counts = Counter[str]()
        self.names = StationNames()

    @property
    def resolution(self) -> Resolution:
        return self._periods.resolution or "daily"

    @property
    def rejected(self) -> pl.DataFrame:
        return pl.concat(self._rejected).sort("line")

    def blocks(self) -> Iterator[pl.DataFrame]:
        for cells in self._cells():
            rows = self._readable(self._parsed(cells))
            self._note_places(rows)
            yield self._values(rows)

    def reject(self, rows: pl.DataFrame) -> None:
        """Set rows aside; they have `line`, `station`, `reason` and perhaps `content`."""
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
            self._rejected = [rejected.update(found, on="line")]

    def _cells(self) -> Iterator[pl.DataFrame]:
        layout = self.layout
        return (layout.body or self.grid.body)(layout.after, layout.header, sorted(layout.used))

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
        unfit = rows.select(pl.col("station").unique()).filter(
            id_problem(pl.col("station")).is_not_null()
        )
        bad = pl.any_horizontal(
            pl.col("problem").is_not_null(),
            pl.col("period").is_null(),
            pl.col("station").is_in(unfit["station"].implode(), nulls_equal=True),
            *(pl.col(c.role).is_infinite().fill_null(False) for c in self._numeric),
        )
        flagged = rows.select(bad).to_series()
        if flagged.any():
            last_dated = rows.filter(pl.col("period").is_not_null())["line"].max()
            self._set_aside(rows.filter(flagged), last_dated)
            rows = rows.filter(~flagged)
        if self._station and self.layout.column("station"):
            self._replaced_ids.update(rows["station"].unique())
            if len(self._replaced_ids) > 1:
                raise HeliofitError(
                    f"It holds several stations ({', '.join(sorted(self._replaced_ids)[:3])}), "
                    "which cannot all be one. Leave out --station."
                )
            rows = rows.with_columns(station=pl.lit(self._station))
        return rows

    def _set_aside(self, rows: pl.DataFrame, last_dated: object) -> None:
        rows, content = self._with_content(rows), pl.col("content")
        written = pl.col("written").cast(pl.String).str.strip_chars().fill_null("")
        rows = rows.filter(
            pl.col("period").is_not_null() | ~content.str.contains(r"^([\W_]*$|\s*#)"),
            ~self._is_header(rows),
        )
        has_numbers = pl.any_horizontal(False, *(pl.col(c.role).is_finite() for c in self._numeric))
        undated = pl.col("period").is_null() & ~written.str.contains(r"^\d")
        summary = content.str.contains(_SUMMARY) | written.str.contains(_SUMMARY)
        below = pl.col("line") > pl.lit(last_dated, pl.Int64)
        footer = (undated & (summary | (~has_numbers.fill_null(False) & below))).fill_null(False)
        self.counts["footer"] += rows.filter(footer).height
        trouble = pl.col("trouble").fill_null("is not a valid date or time")
        no_period = pl.when(written == "").then(pl.lit("it has no date"))
        reason = pl.coalesce(
            "problem",
            pl.when(pl.col("period").is_null()).then(
                no_period.otherwise(pl.format("'{}' {}", written.str.head(40), trouble))
            ),
            id_problem(pl.col("station")),
            *map(number_problem, self._numeric),
        )
        self.reject(rows.filter(~footer).with_columns(reason=reason))

    def _is_header(self, rows: pl.DataFrame) -> pl.Series:
        """Return which rows repeat the header, as in files that were joined end to end."""
        layout = self.layout
        own = [r.text for r in self.grid.head if r.line <= layout.after][-3:]
        text = rows["content"].str.replace_all(r"[\W_]", "")
        same = text.is_in(pl.Series(own, dtype=pl.String).str.replace_all(r"[\W_]", "").implode())
        names = [c.header for c in layout.columns]
        known = (
            pl.col(str(c.index)).cast(pl.String).str.strip_chars().is_in(names)
            for c in layout.columns
        )
        titles = rows.select(pl.sum_horizontal(known) > 1).to_series()
        # Where the preamble names the station, a repeated header may belong to another.
        by_preamble = not layout.column("station") and any(p.station for p in layout.places)
        other = titles if by_preamble else titles & ~same
        if other.any():
            raise HeliofitError(
                f"Another table starts on line {rows.filter(other)['line'][0]}, with other columns "
                "or for another station. Save each table as a file of its own."
            )
        return same & rows["period"].is_null()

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
        return rows.select(
            "line",
            "station",
            "period",
            *(self._without_codes(rows[c.role], c) for c in self._numeric),
            *(
                [pl.sum_horizontal(agency_flags).cast(pl.Int32).alias("agency_flags")]
                if agency_flags
                else []
            ),
        )

    def _without_codes(self, values: pl.Series, column: Column) -> pl.Series:
        codes = [*self.layout.missing, *self._codes]
        if not self.layout.network:
            codes += _impossible_codes(column, self.resolution)
        low, high = values.min(), values.max()
        if isinstance(low, float) and isinstance(high, float):
            codes = [float(code) for code in codes if low <= code <= high]
            if codes and (found := values.is_in(codes)).any():
                self.counts["coded"] += 0 if self.layout.network else int(found.sum())
                values = values.set(found.fill_null(False), None)
        for written, meant in column.codes:
            values = values.set(values.eq_missing(written), meant)
        return values


def _numbers_among(codes: tuple[str, ...]) -> list[float]:
    text = pl.Series(codes, dtype=pl.String).str.replace(",", ".")
    return text.cast(pl.Float64, strict=False).drop_nulls().to_list()


def _impossible_codes(column: Column, resolution: Resolution) -> list[float]:
    """Return the usual codes for a missing value, except those that the column could hold."""
    unit = column.unit
    if unit is None or column.role in POSITION:
        return [-999, -999.9, -9999]
    variable = MEASURES[column.role]
    low, high = variable.plausible or variable.limits[:2]
    scale = unit.factor * (DAY if resolution != "hourly" else HOUR) ** unit.rate
    scale /= 31 if unit.monthly_total else 1
    return [
        c for c in (*_MISSING_CODES, *_HIGH_CODES) if not low <= c * scale + unit.offset <= high
    ]
