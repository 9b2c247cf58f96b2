"""Merges a batch of loaded rows into the store, leaving a trace of every value that it replaces."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from ...readers.options import DAY, HOUR, MONTH
from ...readers.parse.ordering import SLACK, same_station
from ...solar.variables import BITS, MEASURES, Resolution
from ...sql.store import Store
from ..rows import stored_rows
from ..rows.stored_rows import KEY

_STEP: dict[Resolution, int] = {"hourly": HOUR + SLACK, "daily": DAY, "monthly": MONTH}


@dataclass
class Merge:
    """Writes one load's rows to one table, and counts them."""

    store: Store
    load_id: int
    resolution: Resolution
    yields_to: Mapping[str, str] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    """Rows that were `new`, `unchanged` or `revised`, and the figures of the report's remarks."""
    spans: list[pl.DataFrame] = field(default_factory=list)
    """The spans in which rows changed."""

    def add(self, rows: pl.DataFrame) -> None:
        """Merge sorted rows with `station`, `period` and variables."""
        if rows.is_empty():
            return
        fresh, changed = rows, stored_rows.spans_of(rows, self.resolution)
        old = stored_rows.stored(self.store, self.resolution, stored_rows.per_station(changed))
        if old.height:
            fresh = rows.join(old, on=KEY, how="anti", maintain_order="left")
            altered = self._merge_into(old, rows)
            changed = stored_rows.spans_of(pl.concat([fresh.select(KEY), altered]), self.resolution)
        stored_rows.insert(self.store, self.resolution, fresh.with_columns(load_id=self.load_id))
        self.counts["new"] += fresh.height
        self.spans.append(changed)

    def _merge_into(self, old: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
        names = [name for name in MEASURES if name in rows.columns]
        both = old.join(
            rows.rename({name: f"new_{name}" for name in names}), on=KEY, maintain_order="right"
        )
        for name, better in self.yields_to.items():
            yields = (
                stored_rows.loaded(better).is_not_null() & stored_rows.loaded(name).is_not_null()
            )
            given = pl.col(f"new_{name}")
            self.counts["yielded"] += both.filter(
                yields, (given - pl.col(name)).abs() > stored_rows.SAME
            ).height
            both = both.with_columns(pl.when(~yields).then(given))

        def gap(name: str) -> pl.Expr:
            return (pl.col(f"new_{name}") - stored_rows.loaded(name)).abs()

        both = both.with_columns(
            same=stored_rows.mask((n, gap(n) <= stored_rows.SAME) for n in names),
            replaced=stored_rows.mask((n, gap(n) > stored_rows.SAME) for n in names),
            added=stored_rows.mask(
                (n, pl.col(f"new_{n}").is_not_null() & gap(n).is_null()) for n in names
            ),
        )
        altered = both.with_columns(written=pl.col("replaced") | pl.col("added")).filter(
            pl.col("written") != 0
        )
        revised = altered.filter(pl.col("replaced") != 0).height
        self.counts.update(
            revised=revised, new=altered.height - revised, unchanged=both.height - altered.height
        )
        self._note_repeats(both)
        if altered.height:
            self._write(altered, names)
        return altered.select(KEY)

    def _write(self, rows: pl.DataFrame, names: list[str]) -> None:
        def is_written(name: str) -> pl.Expr:
            return (pl.col("written") & BITS[name]) != 0

        # A row that held only derived values becomes this load's own.
        adopted = pl.col("load_id").is_null() & pl.col("revised_by").is_null()
        names = [name for name in names if rows.select(is_written(name).any()).item()]
        entries = pl.concat(
            rows.filter(is_written(name), ~adopted).select(
                "station",
                time=stored_rows.instant(),
                variable=pl.lit(name),
                old_value=stored_rows.loaded(name),
                new_value=f"new_{name}",
            )
            for name in names
        )
        self._log("kept.revisions", entries)
        values = (pl.when(is_written(n)).then(f"new_{n}").otherwise(n).alias(n) for n in names)
        new = rows.select(
            *KEY,
            *values,
            derived=pl.col("derived") & ~pl.col("written"),
            load_id=pl.when(adopted).then(self.load_id).otherwise("load_id"),
            revised_by=pl.when(~adopted).then(self.load_id),
        )
        stored_rows.update(self.store, self.resolution, new)

    def _note_repeats(self, both: pl.DataFrame) -> None:
        time, same = pl.col("time"), pl.col("same")
        goes_on = same_station() & (same == same.shift())
        goes_on &= time.diff().dt.total_seconds() <= _STEP[self.resolution]
        repeats = (
            both.select("station", same, time=stored_rows.instant())
            .group_by((~goes_on).fill_null(True).cum_sum().alias("run"), maintain_order=True)
            .agg(
                pl.first("station"),
                first_time=time.min(),
                last_time=time.max(),
                variables=same.first(),
            )
        )
        self._log("kept.repeats", repeats.filter(pl.col("variables") != 0).drop("run"))

    def _log(self, table: str, rows: pl.DataFrame) -> None:
        self.store.insert(
            table,
            rows.with_columns(load_id=self.load_id, resolution=pl.lit(self.resolution)),
        )
