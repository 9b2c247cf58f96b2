"""Decides which value is to blame where a check fails, for stored rows and for others."""

from collections.abc import Mapping

import polars as pl

from ...solar.site import Site
from ...solar.variables import VARIABLES
from ..settings import Limit, in_force
from .evidence import Check, physical


def blamed(failed: Mapping[Check, pl.Series]) -> dict[Check, pl.Series]:
    """Take the rows that fail each check, and return those that the check flags.

    A comparison flags nothing in a row where the value that it compares with is itself rejected.
    """
    impossible = [c for c in failed if c.severity == "rejected" and not c.against]
    flagged = dict(failed)
    for check, rows in failed.items():
        if others := [failed[c] for c in impossible if c.variable in check.against]:
            flagged[check] = rows.filter(~rows.is_in(pl.concat(others).implode()))
    return flagged


def screened(
    rows: pl.DataFrame, site: Site, limits: tuple[Limit, ...], *, monthly: bool
) -> pl.DataFrame:
    """Return a site's dated rows without the values that the checks reject, and a `note` on those.

    Only the checks that need no stored record apply, and Great Expectations is not imported.
    """
    absent = {name: pl.lit(None, pl.Float64) for name in VARIABLES if name not in rows.columns}
    placed = rows.with_columns(**absent, station=pl.lit(""))
    placed = physical.with_place(placed, {"": site}, monthly=monthly)
    failed = {}
    for check in in_force("monthly" if monthly else "daily", limits):
        evidence = pl.col(check.variable) if check.name == "range" else check.evidence
        if check.severity == "rejected" and evidence is not None:
            low, high = pl.lit(check.low, pl.Float64), pl.lit(check.high, pl.Float64)
            failed[check] = (
                placed.select((evidence < low) | (evidence > high)).to_series().arg_true()
            )
    rows = rows.with_columns(note=pl.lit(None, pl.String))
    for check, at in blamed(failed).items():
        if len(at):
            value, hit = pl.col(check.variable), pl.int_range(pl.len()).is_in(at.implode())
            words = f"Left out {check.variable} {{}}: {check.measures} must be {check.bounds}."
            why = pl.when(hit).then(pl.format(words, value.round(2)))
            note = pl.concat_str("note", why, separator=" ", ignore_nulls=True).replace("", None)
            rows = rows.with_columns(pl.when(~hit).then(value), note=note)
    return rows
