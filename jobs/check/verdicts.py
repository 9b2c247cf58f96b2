"""Operators' verdicts on values. They are kept for good, and outrank every check."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Literal

import polars as pl

from ...solar.errors import HeliofitError, NotFoundError, did_you_mean
from ...solar.variables import VARIABLES, Resolution
from ...sql.record import register, spans
from ...sql.store import Store
from ..runs import Context, Run, counted, recorded
from . import flags

Verdict = Literal["accepted", "rejected"]


@dataclass(frozen=True)
class VerdictSpan:
    """The values that a verdict is on: those of some days, or of the one hour ending at `time`."""

    station: str
    resolution: Resolution
    first: date
    last: date
    time: datetime | None = None

    @property
    def frame(self) -> pl.DataFrame:
        return pl.DataFrame([(self.station, self.first, self.last)], spans.COLUMNS, orient="row")

    def logged(self, store: Store, run: Run) -> AbstractContextManager[object]:
        return flags.logged(store, self.resolution, self.frame, run, "override")

    def __str__(self) -> str:
        if self.time:
            return f"at {self.station} in the hour to {self.time:%Y-%m-%d %H:%M} UTC"
        days = (
            f"on {self.first}" if self.first == self.last else f"from {self.first} to {self.last}"
        )
        return f"at {self.station} {days}"


def require_variables(names: Sequence[str], also: Sequence[str] = ()) -> None:
    """Refuse a name that is no stored variable, and is not among `also`."""
    known = [*VARIABLES, *also]
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f" There are: {', '.join(known)}."
            raise HeliofitError(f"There is no variable {name!r}.{hint}")


def decide(
    context: Context, verdict: Verdict, span: VerdictSpan, variables: Sequence[str], reason: str
) -> list[int]:
    """Record a verdict for each variable, put it into force, and return the new ids."""
    store = context.store
    register.require(store, [span.station])
    require_variables(variables)
    if not reason.strip():
        raise HeliofitError("A verdict needs a reason, which is kept with it. Give --reason.")
    seen = {name: _values(store, span, name) for name in variables}
    with recorded(context, "verdict") as run, span.logged(store, run):
        first_id = store.next_id("kept.verdicts", "verdict_id")
        for verdict_id, (variable, values) in enumerate(seen.items(), first_id):
            row = span.frame.with_columns(
                verdict_id=verdict_id,
                run_id=run.run_id,
                resolution=pl.lit(span.resolution),
                variable=pl.lit(variable),
                time=pl.lit(span.time, pl.Datetime("us", "UTC")),
                verdict=pl.lit(verdict),
                reason=pl.lit(reason.strip()),
                decided_at=datetime.now(UTC),
            )
            store.insert("kept.verdicts", row)
            if verdict == "accepted":
                verdict_row = row.select("verdict_id", "resolution")
                store.insert("kept.accepted_values", values.join(verdict_row, how="cross"))
        count = counted(sum(values.height for values in seen.values()), "value")
        run.summary = f"{verdict.capitalize()} {count} of {', '.join(seen)} {span}."
    return list(range(first_id, first_id + len(seen)))


def withdraw(context: Context, verdict_id: int) -> None:
    """Take a verdict out of force. It stays on record."""
    store, this = context.store, {"id": verdict_id}
    found = store.read(
        "select withdrawn_at, station, resolution, first_date, last_date, time"
        " from kept.verdicts where verdict_id = $id",
        **this,
    )
    if found.is_empty():
        raise NotFoundError(f"There is no verdict {verdict_id}. `heliofit verdicts` lists them.")
    withdrawn_at, *where = found.row(0)
    if withdrawn_at:
        raise HeliofitError(f"Verdict {verdict_id} was withdrawn on {withdrawn_at:%Y-%m-%d}.")
    span = VerdictSpan(*where)
    with recorded(context, "verdict") as run, span.logged(store, run):
        store.execute(
            "update kept.verdicts set withdrawn_at = now() where verdict_id = $id", **this
        )
        store.execute("delete from kept.accepted_values where verdict_id = $id", **this)
        run.summary = f"Withdrew verdict {verdict_id}, on values {span}."


def _values(store: Store, span: VerdictSpan, variable: str) -> pl.DataFrame:
    values = flags.values(store, span.resolution, variable, span.frame)
    if span.time:
        values = values.filter(time=span.time)
    if values.is_empty():
        raise NotFoundError(
            f"There is no {span.resolution} {variable} {span}. Check the dates and --resolution."
        )
    return values
