"""The pages that say what became of an upload, and offer to undo it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...jobs.load.registration import list_remarks
from ...jobs.runs import Context, counted
from ...solar.errors import NotFoundError

_HEADLINES = {
    "loaded": "Loaded",
    "unchanged": "Nothing new",
    "undone": "Undone",
    "failed": "Not loaded",
}


class LoadsPage:
    """The loads from `first` to `last`, which one upload made, and the tables that it skipped."""

    template, has_charts = "loads", False
    most_rejected = 10

    def __init__(
        self, context: Context, first: int, last: int, skipped: Sequence[Mapping[str, Any]] = ()
    ) -> None:
        def read(view: str, rest: str) -> pl.DataFrame:
            sql = f"from {view} where load_id between $first and $last {rest}"
            return context.store.read(sql, first=first, last=last)

        self.loads, self.skipped = read("loads", "order by status != 'failed', load_id"), skipped
        if self.loads.is_empty():
            raise NotFoundError(f"There is no load {first}.")
        self.stations = read("load_stations", "order by station")
        self.registered = set(context.store.read("select station from stations")["station"])
        self.rejected = read(
            "rejected_rows",
            "qualify row_number() over (partition by load_id order by line)"
            f" <= {self.most_rejected} order by line",
        )
        self.first, self.last = first, last
        statuses = self.loads["status"].to_list()
        self.undoable, failed = statuses.count("loaded"), statuses.count("failed")
        self.title = next(words for status, words in _HEADLINES.items() if status in statuses)
        self.lede = ""
        if 0 < failed < len(statuses):
            self.title = "Partly loaded" if self.undoable else self.title
            self.lede = f"{failed:,} of {counted(len(statuses), 'table')} could not be loaded."


@dataclass(frozen=True)
class ListPage:
    """What a station list did to the register."""

    template, title, has_charts = "station_list", "Station list imported", False

    key: str
    """What the form that undoes the import calls it."""
    file: str
    rows: pl.DataFrame
    earlier: pl.DataFrame
    """The entries of the stations that it changed, as they were before."""

    @property
    def remarks(self) -> list[tuple[str | None, str]]:
        return list(list_remarks(self.rows))
