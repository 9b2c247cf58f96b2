"""Collects refits, fits and decisions as rows, and appends them to the store.

A worker fills a `FitLog` with ids of its own, counted from 0; `write` moves them behind the
store's.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime
from itertools import chain
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl

from ...solar import metrics
from ...solar.fitting.level_evidence import MonthlySums
from ...solar.geometry import Floats
from ...solar.rows import owners_of
from ...sql.record import changes, spans
from ...sql.store import query
from ..runs import Context, Run, describe, version

Kind = Literal["scheduled", "backfill", "manual", "pooled"]


@dataclass(frozen=True)
class Refit:
    """One station's refit for one period, as a row of `refits`."""

    station: str
    resolution: str
    kind: Kind
    period_end: date | None
    whole_catalogue: bool
    reason: str
    calibrated: bool = False
    based_on: int | None = None
    """The yearly refit whose fits this one carries forward."""


class FitRecord(NamedTuple):
    """A fit as it is stored. Its scores are still `metrics.sums`, which `write` works out."""

    model: str
    period_start: date | None
    row_count: int
    terms: Sequence[str]
    coefficients: Floats
    std_errors: Floats
    training_scores: Floats | None
    held_out_scores: Floats | None
    interval_shape: Floats | None = None
    season: str = "year"
    training_window: str = "long"
    validation: str = "blocked"
    prior_row_count: int = 0
    pooled_from: Sequence[str] | None = None
    condition_number: float | None = None
    objection: str | None = None
    world_version: int | None = None
    clear_day_shift: float | None = None
    mean_range: float | None = None
    robust_std_errors: Floats | None = None
    on_sunshine: bool = False
    last_day: date | None = None
    """The end of its period, if that is not the refit's."""
    carried: Floats | None = None
    """For a fit that is carried forward month by month: both sets of sums, and then `Fit.gram`."""


@dataclass(frozen=True)
class Decision:
    """Puts a model in use for a set of inputs or, with no model, retires the set."""

    input_set: str
    decision: str
    reason: str
    model: str | None = None
    fit_ids: Sequence[int] = ()
    held_out_rows: int | None = None
    held_out_rmse: float | None = None
    rival: str | None = None
    rival_rmse: float | None = None


_TEXT, _WHOLE, _REAL = pl.String(), pl.Int64(), pl.Float64()
_OBSERVED = pl.Schema({"station": _TEXT, "shape_end": pl.Date(), "since": pl.Date()})
_TYPES: dict[str, pl.DataType] = {
    **dict.fromkeys(("period_start", "period_end", "last_day"), pl.Date()),
    **dict.fromkeys(("refit_id", "row_count", "prior_row_count", "held_out_rows"), _WHOLE),
    **dict.fromkeys(("condition_number", "held_out_rmse", "rival_rmse"), _REAL),
    **dict.fromkeys(("terms", "pooled_from", "neighbours"), pl.List(_TEXT)),
    **dict.fromkeys(("coefficients", "std_errors", "interval_shape", "carried"), pl.List(_REAL)),
    **dict.fromkeys(("robust_std_errors", "training_scores", "held_out_scores"), pl.List(_REAL)),
    **dict.fromkeys(("clear_day_shift", "mean_range"), _REAL),
    **dict.fromkeys(("world_version", "based_on"), _WHOLE),
    **dict.fromkeys(("levels", "errors", "from_neighbours"), pl.List(_REAL)),
    "fit_ids": pl.List(_WHOLE),
    **dict.fromkeys(("whole_catalogue", "calibrated", "on_sunshine"), pl.Boolean()),
}


def column(name: str, values: list[Any]) -> pl.Series:
    """Return values as the stored column of this name."""
    dtype = _TYPES.get(name, _TEXT)
    if not isinstance(dtype, pl.List):
        return pl.Series(name, values, dtype)
    # polars builds a list column a row at a time, but cuts up a flat one in a single step.
    lists = [() if value is None else value for value in values]
    if dtype.inner == _REAL:
        flat = pl.Series(np.concatenate([np.empty(0), *lists]))
    else:
        flat = pl.Series(list(chain.from_iterable(lists)), dtype=dtype.inner)
    length = pl.lit(pl.Series(list(map(len, lists)), dtype=_WHOLE))
    cut = pl.lit(flat.implode()).list.slice(length.cum_sum() - length, length)
    given = pl.lit(pl.Series([value is not None for value in values], dtype=pl.Boolean))
    return pl.select(pl.when(given).then(cut).alias(name)).to_series()


def as_rows(kind: type, records: Sequence[object]) -> pl.DataFrame:
    """Records of one of this module's classes, as a frame."""
    names = kind.__annotations__
    return pl.DataFrame([column(name, list(map(attrgetter(name), records))) for name in names])


@dataclass(frozen=True)
class FitFrames:
    """A `FitLog` as frames, which travel between processes quickly."""

    refits: pl.DataFrame
    fits: pl.DataFrame
    skipped: pl.DataFrame
    decisions: pl.DataFrame
    evidence: pl.DataFrame
    observed: pl.DataFrame
    """Each `station, shape_end` whose evidence is replaced, in the months after `since`."""
    failures: dict[str, str]


@dataclass
class FitLog:
    """Collects a worker's refits. Fits, skips and decisions belong to the one begun last."""

    refits: list[Refit] = field(default_factory=list)
    fits: list[tuple[int, FitRecord]] = field(default_factory=list)
    skipped: list[tuple[int, str, str]] = field(default_factory=list)
    decisions: list[tuple[int, Decision]] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    evidence: dict[tuple[str, date, date], list[MonthlySums]] = field(default_factory=dict)

    def begin(self, refit: Refit) -> None:
        self.refits.append(refit)

    def add(self, fit: FitRecord) -> int:
        """Enter a fit, and return the id by which a decision can name it."""
        self.fits.append((len(self.refits) - 1, fit))
        return len(self.fits) - 1

    def skip(self, reasons: Mapping[str, str]) -> None:
        self.skipped += [(len(self.refits) - 1, *entry) for entry in reasons.items()]

    def decide(self, decision: Decision) -> None:
        self.decisions.append((len(self.refits) - 1, decision))

    def observe(
        self, station: str, shape_end: date, sums: Iterable[MonthlySums], since: date = date.min
    ) -> None:
        """Enter the evidence on a station's level under one shape, for the months after `since`."""
        self.evidence[station, shape_end, since] = list(sums)

    @contextmanager
    def isolating(self, station: str) -> Iterator[None]:
        """If the block fails, remove the station's entries from the log, and note the error."""
        try:
            yield
        except Exception as error:
            self.failures[station] = describe(error)
            self.refits = [refit for refit in self.refits if refit.station != station]
            self.evidence = {key: sums for key, sums in self.evidence.items() if key[0] != station}
            kept = len(self.refits)
            self.fits = [entry for entry in self.fits if entry[0] < kept]
            self.skipped = [entry for entry in self.skipped if entry[0] < kept]
            self.decisions = [entry for entry in self.decisions if entry[0] < kept]

    def to_frames(self) -> FitFrames:
        def numbered(kind: type, entries: Sequence[tuple[int, object]]) -> pl.DataFrame:
            ids = pl.Series("refit_id", [refit for refit, _ in entries], _WHOLE)
            return as_rows(kind, [record for _, record in entries]).with_columns(ids)

        return FitFrames(
            numbered(Refit, list(enumerate(self.refits))),
            numbered(FitRecord, self.fits),
            pl.DataFrame(
                self.skipped, {"refit_id": _WHOLE, "model": _TEXT, "reason": _TEXT}, orient="row"
            ),
            numbered(Decision, self.decisions),
            self._evidence_rows(),
            pl.DataFrame(list(self.evidence), _OBSERVED, orient="row"),
            self.failures,
        )

    def _evidence_rows(self) -> pl.DataFrame:
        parts = [(key, part) for key, own in self.evidence.items() for part in own]
        if not parts:
            return pl.DataFrame()
        keys = [(station, end, part.inputs) for (station, end, _), part in parts]
        rows = pl.DataFrame(keys, ["station", "shape_end", "inputs"], orient="row")
        days, measured, estimated = np.hstack([part.sums for _, part in parts])
        months = np.concatenate([part.months for _, part in parts])
        rows = rows[owners_of([len(part.months) for _, part in parts])]
        return rows.with_columns(month=months, days=days, measured=measured, estimated=estimated)


def _stored_scores(sums: pl.Series) -> pl.Series:
    """Return the scores that follow from the sums, and then t's critical value. NaN is null."""
    table = sums.fill_null([0.0] * metrics.SUMS).list.to_array(metrics.SUMS).to_numpy()
    scores = metrics.from_sums(table)
    whole = pl.Series(np.column_stack([scores, metrics.critical_t(scores[:, 0])])).arr.to_list()
    known = pl.when(pl.lit(sums).is_not_null()).then(pl.lit(whole))
    return pl.select(known.list.eval(pl.element().fill_nan(None)).alias(sums.name)).to_series()


def write(context: Context, run: Run, frames: FitFrames) -> None:
    """Append a worker's refits, fits and decisions, inside the run's transaction."""
    run.failures.update(frames.failures)
    store, settings = context.store, context.settings.refit
    if frames.observed.height:
        store.execute(query("refit/drop_level_evidence"), observed=frames.observed)
        store.insert("kept.level_evidence", frames.evidence)
    if frames.refits.is_empty():
        return
    refit_id = pl.col("refit_id") + store.next_id("kept.refits", "refit_id")
    first_fit = store.next_id("kept.fits", "fit_id")
    refits = frames.refits.with_columns(
        run_id=run.run_id,
        fitted_at=datetime.now(UTC),
        data_revision=changes.revision(store),
        settings=pl.lit(json.dumps(asdict(settings))),
        version=pl.lit(version()),
    )
    store.insert("kept.refits", refits.with_columns(refit_id))
    store.insert("kept.skipped_fits", frames.skipped.with_columns(refit_id))
    whose = refits.select("refit_id", "station", "resolution", "period_end", "kind")
    if frames.fits.height:
        fits = frames.fits.with_row_index("fit_id", first_fit).with_columns(
            _stored_scores(frames.fits["training_scores"]),
            _stored_scores(frames.fits["held_out_scores"]),
            declination=pl.lit(settings.declination),
        )
        fits = fits.join(whose.drop("kind"), on="refit_id", maintain_order="left")
        fits = fits.with_columns(refit_id, period_end=pl.coalesce("last_day", "period_end"))
        store.insert("kept.fits", fits.drop("last_day"))
    decisions = frames.decisions.join(whose, on="refit_id", maintain_order="left").with_columns(
        refit_id,
        pl.col("fit_ids").list.eval(pl.element() + first_fit),
        as_of=pl.col("period_end").fill_null(date.min),
        backfilled=pl.col("kind") == "backfill",
    )
    write_decisions(context, run, decisions.drop("period_end", "kind"))


def write_decisions(context: Context, run: Run, decisions: pl.DataFrame) -> None:
    """Append decisions that have their `station, resolution, as_of, backfilled`.

    Fills use the champions in use, so a new one is logged as a change to the whole record.
    """
    first = context.store.next_id("kept.champions", "decision_id")
    rows = decisions.with_row_index("decision_id", first)
    context.store.insert(
        "kept.champions", rows.with_columns(run_id=run.run_id, decided_at=datetime.now(UTC))
    )
    in_use = decisions.filter(pl.col("resolution").is_in(["daily", "monthly"]), backfilled=False)
    changed = spans.everything(spans.names(in_use)).join(
        in_use["station", "resolution"].unique(), "station"
    )
    changes.record(context.store, changed, "refit")


def summary(parts: Sequence[str], skipped: int, run: Run) -> str:
    """The parts as one sentence, with the fits that were skipped and the stations that failed."""
    views = {
        "skipped": (skipped, "skipped_fits"),
        "failed": (len(run.failures), "station_failures"),
    }
    more = (f"{n:,} {word} (see the view {view})" for word, (n, view) in views.items() if n)
    return "; ".join([*parts, *more]) + "."
