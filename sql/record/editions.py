"""Looks editions up, with their registers and the variables that they hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import get_args

import polars as pl

from ...solar.errors import NotFoundError, did_you_mean
from ...solar.variables import COMPONENTS, RADIATION, VARIABLES, Resolution
from ..store import Store, query

SUMMED = tuple(n for n, v in VARIABLES.items() if v.over_hours == "sum" and n not in COMPONENTS)
"""The variables whose totals are sums of the cleaned record, and are frozen with an edition."""


@dataclass(frozen=True)
class Edition:
    """A published edition of the cleaned record."""

    name: str
    edition_id: int
    published_at: datetime
    data_revision: int
    format: int
    """The database's format at the time. What is worked out from the edition keeps its rules."""


def find(store: Store, name: str) -> Edition:
    """Return the edition of this name, or refuse the name."""
    rows = store.read(
        "select edition, edition_id, published_at, data_revision, format from kept.editions"
    )
    if name not in rows["edition"]:
        raise NotFoundError(
            f"There is no edition {name!r}.{did_you_mean(name, rows['edition'])} "
            "`heliofit editions` lists them."
        )
    return Edition(*rows.filter(edition=name).row(0))


def stations(store: Store, edition: Edition | None, named: Sequence[str] = ()) -> pl.DataFrame:
    """Return an edition's register, or today's: the named stations, or else all of them."""
    if edition is None:
        from . import register  # it needs NumPy, and every command imports this module

        register.require(store, named)
        rows = store.read("from stations order by station")
    else:
        sql = "select * exclude (edition_id) from kept.edition_stations where edition_id = $id"
        rows = store.read(f"{sql} order by station", id=edition.edition_id)
        if absent := sorted(set(named).difference(rows["station"])):
            raise NotFoundError(
                f"There is no station {absent[0]!r} in the edition {edition.name!r}."
                f"{did_you_mean(absent[0], rows['station'])}"
            )
    return rows.filter(pl.col("station").is_in(named)) if named else rows


def held(store: Store) -> list[tuple[str, str]]:
    """Return each resolution and variable that the record has, or that any edition had."""
    pairs = set(store.read("select distinct resolution, variable from kept.edition_values").rows())
    counts = ", ".join(f"count({name}) as {name}" for name in VARIABLES)
    for resolution in get_args(Resolution):
        found = store.read(f"select {counts}, count(*) as periods from kept.{resolution}")
        pairs |= {(resolution, name) for name in VARIABLES if found[name].item()}
        pairs |= {(resolution, RADIATION)} if found["periods"].item() else set()
    return sorted(pairs)


def resolutions(store: Store, edition: Edition, ids: Sequence[str]) -> set[tuple[str, str]]:
    """Return each of these stations with each resolution that it had by the time of an edition."""
    sql = "select distinct station, resolution from kept.edition_values"
    sql += " where edition_id <= $edition and station in $ids"
    return set(store.read(sql, edition=edition.edition_id, ids=list(ids)).rows())


def variables(
    store: Store, edition: Edition, resolutions: Sequence[str], ids: Sequence[str]
) -> set[str]:
    """Return the variables that these stations have in an edition."""
    rows = store.read(
        query("record/variables_held"),
        edition=edition.edition_id, resolutions=list(resolutions), stations=list(ids),
    )  # fmt: skip
    return set(rows["variable"])
