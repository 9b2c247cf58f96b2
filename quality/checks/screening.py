"""Applies the checks to rows that are not stored, such as those given to `predict --input`."""

from collections.abc import Mapping

import polars as pl

from ...solar.site import Site
from ...solar.variables import VARIABLES
from ..settings import Limit, in_force
from .evidence import physical
from .expectations import validate
from .suites import SUITES, Suite


def screened(
    rows: pl.DataFrame,
    suite: Suite,
    sites: Mapping[str, Site],
    limits: Mapping[str, tuple[Limit, ...]],
) -> pl.DataFrame:
    """Return `station, date` rows without the values that are rejected, and a `note` on those.

    Only the checks that need no stored record apply.
    """
    absent = {name: pl.lit(None, pl.Float64) for name in VARIABLES if name not in rows.columns}
    placed = physical.with_place(rows.with_columns(**absent), sites, monthly=suite == "monthly")
    rejecting = (check for check in SUITES[suite] if check.severity == "rejected")
    placed = placed.with_columns(
        c.evidence.alias(c.column) for c in rejecting if c.evidence is not None
    )
    flags = validate(suite, placed, limits)[0].filter(severity="rejected")
    flags = flags.with_columns(rows["station"].gather(flags["row"]))
    rows = rows.with_columns(note=pl.lit(None, pl.String))
    for (station, name, variable), found in flags.group_by(
        "station", "check_name", "variable", maintain_order=True
    ):
        checks = in_force(suite, limits[station])
        check = next(c for c in checks if (c.name, c.variable) == (name, variable))
        value, hit = pl.col(variable), pl.int_range(pl.len()).is_in(found["row"].implode())
        words = f"Left out {variable} {{}}: {check.measures} must be {check.bounds}."
        why = pl.when(hit).then(pl.format(words, value.round(2)))
        note = pl.concat_str("note", why, separator=" ", ignore_nulls=True).replace("", None)
        rows = rows.with_columns(pl.when(~hit).then(value), note=note)
    return rows
