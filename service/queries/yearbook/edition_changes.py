"""What has changed in the cleaned record since an edition, and why."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import polars as pl

from ....jobs.runs import Context
from ....solar.errors import HeliofitError
from ....solar.variables import RADIATION
from ....sql.record import changes, editions, register
from ....sql.record.editions import SUMMED, Edition
from ....sql.store import query

Row = dict[str, Any]

_MOST_PERIODS = 500_000
_MOST_NAMED = 3  # causes in one reason
_WHAT = {
    "added": "Added",
    "removed": "Removed",
    "revised": "Revised",
    "flagged": "Judged anew",
    "drift": "Corrected, set aside or put back",
    "refilled": "Filled again",
}
_UNTRACED = "a change elsewhere in the network, in the settings or in heliofit"


def since(
    context: Context,
    edition: Edition,
    later: Edition | None,
    stations: Sequence[str],
    variables: Sequence[str],
) -> pl.DataFrame:
    """Return a row for each station, year, variable and kind of change, with its `reason`.

    The edition is compared with a `later` one, or with today's record.
    """
    if later and later.edition_id <= edition.edition_id:
        raise HeliofitError(f"The edition {later.name!r} is not later than {edition.name!r}.")
    store = context.store
    parts = [part for part in editions.held(store) if not variables or part[1] in variables]
    compared = {"edition": edition.edition_id, "later": later and later.edition_id}
    sizes = store.read(query("editions/sizes"), **compared, stations=list(stations))
    work = [(*part, some) for part in parts for some in _batches(sizes.filter(resolution=part[0]))]
    rows = pl.concat(
        store.read(
            query("editions/changed_values"),
            **compared, resolution=resolution, variable=variable,
            summed=variable in SUMMED and resolution != "monthly",
            stations=some, lowest=some[0], highest=some[-1],
        )
        for resolution, variable, some in work or [("daily", RADIATION, [""])]
    ).sort("station", "year", "variable", "resolution", "first_date", "change")  # fmt: skip
    causes = _Causes(context, edition, later)
    reasons = pl.Series("reason", [causes.reason(row) for row in rows.rows(named=True)], pl.String)
    return rows.drop("refitted", "fit_ids", "checks").with_columns(reasons)


def _batches(sizes: pl.DataFrame) -> list[list[str]]:
    """Return the sorted stations in groups whose periods can be compared in little memory."""
    number = (pl.col("periods").cum_sum() // _MOST_PERIODS).alias("batch")
    batches: list[list[str]] = (
        sizes.group_by(number, maintain_order=True).agg("station")["station"].to_list()
    )
    return batches


class _Causes:
    """What was done between two editions, and which stations each station's fills draw on."""

    def __init__(self, context: Context, edition: Edition, later: Edition | None) -> None:
        store, settings = context.store, context.settings.fill
        self.at: dict[str, list[Row]] = defaultdict(list)
        for cause in store.read(
            query("editions/causes"),
            since=edition.published_at,
            until=later.published_at if later else datetime.max.replace(tzinfo=UTC),
            revision=edition.data_revision,
            later_revision=later.data_revision if later else changes.revision(store),
        ).rows(named=True):
            self.at[cause["station"]].append(cause)
        sites = register.sites(store)
        gauged = store.read("select distinct station from daily_series where measured is not null")
        measuring = {name: sites[name] for name in gauged["station"] if name in sites}
        self.nearby = register.nearest(sites, measuring, settings.neighbours, settings.neighbour_km)
        pooled = store.read("select fit_id, pooled_from from fits where pooled_from is not null")
        self.pooled_from: dict[int, list[str]] = dict(pooled.rows())

    def reason(self, row: Row) -> str:
        """Return a sentence that says what was done to a row's values, and what led to it."""
        station, change = row["station"], row["change"]
        if change == "refilled":
            others = [name for fit in row["fit_ids"] for name in self.pooled_from.get(fit, ())]
            if row["variable"] == RADIATION:
                others += [name for name, _ in self.nearby.get(station, ())]
            found = [c for name in dict.fromkeys([station, *others]) for c in self.at[name]]
            found.sort(key=lambda cause: (cause["rank"], not _overlap(cause, row)))
            what = _WHAT[change] + ", from a new fit," * row["refitted"]
            return f"{what} after {_listed(found) or _UNTRACED}."
        own = [c for c in self.at[station] if c["change"] == change and _overlap(c, row)]
        checks = sorted(set((row["checks"] or "").split()) - {"operator"})
        fallback = f"the checks ({', '.join(checks)})" if change == "flagged" else _UNTRACED
        return f"{_WHAT[change]} by {_listed(own) or fallback}."


def _overlap(one: Row, other: Row) -> bool:
    return bool(one["first_date"] <= other["last_date"] and other["first_date"] <= one["last_date"])


def _listed(causes: Iterable[Row]) -> str:
    words = list(dict.fromkeys(cause["words"] for cause in causes))
    more = [f"and {len(words) - _MOST_NAMED:,} more"] if len(words) > _MOST_NAMED else []
    return "; ".join(words[:_MOST_NAMED] + more)
