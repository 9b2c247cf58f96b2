"""Puts a file's rows in order: whole stations at a time, each period once, in the stored units."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from ...solar.errors import HeliofitError
from ..detect.layout import Column
from ..options import HOUR

KEY = ("station", "period")
SLACK = 300
"""Hours of true solar time end on odd minutes, so stamps may be this much closer [s]."""

_IN_MEMORY = 500_000_000  # bytes
_BATCH_ROWS = 500_000
_ENOUGH_GAPS = 24
_STEADY = 12  # equal gaps in a row, which show a logger's interval and no chance run of lost rows
_LONG_RUN = 500  # rows of a station; runs this long are quicker to move whole than row by row


class SpillBuffer:
    """Holds rows until a file has been read to its end: in memory at first, then in a folder."""

    def __init__(self) -> None:
        self.rows, self._size = 0, 0.0
        self._parts: list[tuple[pl.LazyFrame, pl.DataFrame]] = []

    def add(self, rows: pl.DataFrame, folder: Path) -> None:
        if rows.is_empty():
            return
        self.rows += rows.height
        self._size += rows.estimated_size() + 16 * rows.height
        rows = _by_station(rows)
        part = rows.lazy()
        if self._size > _IN_MEMORY:
            path = folder / f"{len(self._parts)}.parquet"
            rows.write_parquet(path, compression="lz4", statistics=False, row_group_size=20_000)
            part = pl.scan_parquet(path, glob=False)
        self._parts.append((part, rows["station"].rle().struct.unnest()))

    @property
    def stations(self) -> list[pl.DataFrame]:
        """Return frames that together name every `station`."""
        return [runs.select(station="value") for _, runs in self._parts]

    def batches(self) -> Iterator[pl.DataFrame]:
        """Yield batches of whole stations in order of id, with their rows in file order."""
        if not self._parts:
            return
        sizes = pl.concat(runs for _, runs in self._parts).group_by("value").sum().sort("value")
        number = pl.col("len").cum_sum().alias("batch") // _BATCH_ROWS
        for _, batch in sizes.group_by(number, maintain_order=True):
            slices = []
            for part, runs in self._parts:
                before = int(runs["len"].filter(runs["value"] < batch["value"][0]).sum())
                upto = int(runs["len"].filter(runs["value"] <= batch["value"][-1]).sum())
                if upto > before:
                    slices.append(part.slice(before, upto - before))
            yield _by_station(pl.concat(slices).collect())


def _by_station(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows sorted by station, and otherwise in their order."""
    runs = rows["station"].rle().struct.unnest()
    if runs.height * _LONG_RUN > rows.height:
        return rows.sort("station", maintain_order=True)
    runs = runs.with_columns(start=pl.col("len").cum_sum() - pl.col("len"))
    runs = runs.sort("value", maintain_order=True)
    return pl.concat(map(rows.slice, runs["start"], runs["len"]), rechunk=True)


def same_station() -> pl.Expr:
    return pl.col("station").eq_missing(pl.col("station").shift())


def without_duplicates(
    rows: pl.DataFrame, names: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return sorted rows with each period once, and later rows that contradict an earlier one."""
    step = pl.col("period").to_physical().diff()
    conflicts = rows.clear().with_columns(reason=pl.lit(""))
    if not rows.select((same_station() & (step <= 0)).any()).item():
        return rows, conflicts
    rows = rows.sort(*KEY, "line")
    repeated = same_station() & (step == 0)
    twins = rows.filter(repeated | repeated.shift(-1, fill_value=False))
    if twins.is_empty():
        return rows, conflicts

    def contradiction(name: str) -> pl.Expr:
        value = pl.col(name)
        first, line = (
            c.filter(value.is_not_null()).first().over(KEY) for c in (value, pl.col("line"))
        )
        text = f"conflicting duplicate of line {{}}: {name} is {{}} there and {{}} here"
        return pl.when(value != first).then(pl.format(text, line, first, value))

    twins = twins.with_columns(reason=pl.coalesce(map(contradiction, names)))
    agreeing = twins.filter(pl.col("reason").is_null()).drop("reason")
    merged = agreeing.group_by(KEY).agg(pl.all().drop_nulls().first()).select(rows.columns)
    rows = pl.concat([rows.join(merged, on=KEY, how="anti"), merged]).sort(KEY)
    return rows, twins.drop_nulls("reason")


def with_seconds(
    rows: pl.DataFrame, fixed: int | None, stamps: str | None, *, whole_hours: bool = False
) -> pl.DataFrame:
    """Add the `seconds` that each sorted row covers, and move its stamp to their end.

    The station's step at the time counts, or less where its rows come closer together. An agency's
    `whole_hours` may overlap, since some are in true solar time.
    """
    gap = pl.when(same_station()).then(pl.col("period").diff().dt.total_seconds())
    rows = rows.with_columns(gap=gap)
    usual = pl.col("gap").drop_nulls().mode().min().over("station")
    rows = rows.with_columns(step=pl.lit(fixed, pl.Int64) if fixed else usual)
    beside = pl.col("gap").shift(0 if stamps in (None, "end") else -1)
    if not fixed:
        _check_steps(rows)
        rows = _with_changed_steps(rows, beside)
    step = pl.when(pl.col("step") < HOUR - SLACK).then("step").otherwise(HOUR)
    closer = (beside < step) & ((step < HOUR) | (beside < HOUR - SLACK)) & (not whole_hours)
    rows = rows.with_columns(seconds=pl.when(closer).then(beside).otherwise(step).cast(pl.Int32))
    if stamps in ("start", "within"):
        past = pl.col("period").dt.epoch("s") % pl.col("seconds") if stamps == "within" else 0
        rows = rows.with_columns(pl.col("period") + pl.duration(seconds=pl.col("seconds") - past))
    return rows.drop("gap", "step")


def _with_changed_steps(rows: pl.DataFrame, gap: pl.Expr) -> pl.DataFrame:
    """Return the rows with another `step` wherever a logger kept to another for long.

    Between two such stretches the shorter step counts, so that no reading covers a missing one.
    """
    even = (gap > 0) & (HOUR % gap == 0)
    if rows.select((even & (gap != pl.col("step"))).sum()).item() < _STEADY:
        return rows
    rows = rows.with_columns(beside=gap, even=even).with_columns(run=pl.col("beside").rle_id())
    steady = pl.when("even", pl.len().over("run") >= _STEADY).then("beside")
    rows = rows.with_columns(steady=steady)
    around = pl.min_horizontal(pl.col("steady").forward_fill(), pl.col("steady").backward_fill())
    step = pl.coalesce(around.over("station"), "step")
    return rows.with_columns(step=step).drop("beside", "even", "run", "steady")


def _check_steps(rows: pl.DataFrame) -> None:
    steps = rows.group_by("station").agg(
        pl.col("step").first(), least=pl.col("gap").min(), n=pl.len()
    )
    step = pl.col("step")
    sparse = (pl.col("least") > HOUR + SLACK) & (pl.col("n") > _ENOUGH_GAPS) & (step < 24 * HOUR)
    uneven = (step < HOUR - SLACK) & (HOUR % step != 0)
    if (odd := steps.filter(sparse | uneven)).height:
        station, seconds, *_ = odd.row(0)
        raise HeliofitError(
            f"The rows of station {station} are {seconds / 60:g} minutes apart, which does not "
            "divide an hour. If each covers a shorter time, state it, as in --interval 1h."
        )


def in_stored_units(
    rows: pl.DataFrame, columns: Sequence[Column], seconds: pl.Expr | int
) -> pl.DataFrame:
    def stored(column: Column) -> pl.Expr:
        assert column.unit
        value = column.unit.stored(pl.col(column.role), seconds)
        return value / pl.col("period").dt.days_in_month() if column.unit.monthly_total else value

    return rows.with_columns(map(stored, columns))
