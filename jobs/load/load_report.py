"""Builds the report of one load, which users see and `loads` keeps."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, date, datetime, timedelta
from typing import Literal

import polars as pl

from ...readers.parse.rows import MOST_KEPT_REJECTIONS
from ...readers.reading import Reading
from ...solar.errors import HeliofitError, NotFoundError
from ...solar.variables import LONG_TERM_YEAR, MEASURES
from ...sql.store import Store
from ..runs import counted


@dataclass(frozen=True)
class Report:
    """What became of one file, or of one sheet of a workbook."""

    file: str
    status: Literal["loaded", "unchanged", "failed", "skipped", "dry run"]
    load_id: int | None = None
    format: str | None = None
    resolution: str | None = None
    stations: int = 0
    first_date: date | None = None
    last_date: date | None = None
    rows_new: int = 0
    rows_unchanged: int = 0
    rows_revised: int = 0
    rows_rejected: int = 0
    columns_read: str = ""
    columns_ignored: str = ""
    message: str = ""
    station_ids: Sequence[str] = ()
    """The stations in the file. The report's frame has no such column."""


_TYPES = {"first_date": pl.Date, "last_date": pl.Date} | dict.fromkeys(
    ("load_id", "stations", "rows_new", "rows_unchanged", "rows_revised", "rows_rejected"), pl.Int64
)


def as_frame(reports: Sequence[Report]) -> pl.DataFrame:
    names = [field.name for field in fields(Report) if field.name != "station_ids"]
    rows = [[getattr(report, name) for name in names] for report in reports]
    return pl.DataFrame(rows, {name: _TYPES.get(name, pl.String) for name in names}, orient="row")


def keep(store: Store, report: Report, run_id: int | None, sha256: str | None) -> None:
    row = as_frame([report]).with_columns(
        run_id=pl.lit(run_id, pl.Int64),
        sha256=pl.lit(sha256, pl.String),
        loaded_at=datetime.now(UTC),
    )
    store.insert("kept.loads", row)


def amend(store: Store, reports: Sequence[Report]) -> None:
    """Give kept reports the messages that they have now."""
    with store.transaction():
        store.execute(
            "update kept.loads as old set message = new.message from new"
            " where old.load_id = new.load_id",
            new=as_frame(reports),
        )


def dismiss(store: Store, load_id: int) -> None:
    """Take a failed load off the list of what needs attention. It stays among the loads."""
    status = store.value("select status from loads where load_id::text = $id", id=str(load_id))
    if status is None:
        raise NotFoundError(f"There is no load {load_id}. `heliofit loads` lists them.")
    if status != "failed":
        raise HeliofitError(f"Load {load_id} did not fail, so there is nothing to dismiss.")
    with store.transaction():
        store.execute(
            "update kept.loads set dismissed_at = now() where load_id = $id",
            id=load_id,
        )


def remarks(reading: Reading, last_date: date | None) -> Iterator[str]:
    """Yield what a user should know about how a file was read."""
    counts = reading.counts
    for line, _, reason, _ in reading.rejected.head(1).rows():
        capped = counts["rejected"] > MOST_KEPT_REJECTIONS
        kept = f"the first {MOST_KEPT_REJECTIONS:,}" if capped else "them"
        parts = {"row": counts["rejected"] - counts["cells"], "cell": counts["cells"]}
        what = " and ".join(counted(number, noun) for noun, number in parts.items() if number)
        yield f"Set aside {what}, first line {line}: {reason}. The view rejected_rows shows {kept}."
    words = reading.rejected["reason"].str.extract(r"'(\D+)' is not a number$").drop_nulls()
    for word in words.head(1).str.strip_chars():
        yield f"If {word!r} means no value, --missing {shlex.quote(word)} says so."
    passed_over = [
        counted(counts[key], noun)
        for key, noun in (("empty", "empty row"), ("footer", "footer or summary line"))
        if counts[key]
    ]
    if passed_over:
        yield f"Passed over {' and '.join(passed_over)}."
    if counts["coded"]:
        yield f"Took {counted(counts['coded'], 'code')} such as -999 as missing."
    if last_date and last_date > date.today() + timedelta(days=2):
        yield f"Its dates run into the future, to {last_date}: check them."
    yield from reading.notes


def first_row(rows: pl.DataFrame) -> str:
    """Return the fullest of the first rows, in stored units, for a dry run to show."""
    names = [name for name in MEASURES if name in rows.columns]
    fullest = rows.head(10_000).select(pl.sum_horizontal(pl.col(names).fill_null(0) != 0).arg_max())
    row = rows.row(fullest.item(), named=True)
    values = ", ".join(f"{name} {row[name]:g}" for name in names if row[name] is not None)
    period = row["period"]
    when = f"month {period.month}" if period.year == LONG_TERM_YEAR else period
    return f"A row as it would be stored: station {row['station']}, {when}, {values}."
