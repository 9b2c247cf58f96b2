"""Adds each month's fits to the history, by carrying the yearly fits forward."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...solar.daily.prediction import Series
from ...solar.fitting.updates import CarriedFit, carry_forward
from ...solar.metrics import SUMS
from ...solar.site import Site
from ...sql.record import champions, estimates, measurements, register, series
from ...sql.store import query
from .. import workers
from ..runs import Context
from ..settings.pipeline import RefitSettings
from .drifted import DriftSpan, drift_spans, without_drifted
from .history import FitFrames, FitLog, FitRecord, Kind, Refit


@dataclass(frozen=True)
class Update:
    """One station's fits up to `end`, from those of the yearly refit that ended on `since`."""

    station: str
    kind: Kind
    reason: str
    based_on: int
    since: date
    end: date
    known_to: date
    """A model with no day after this one has its fit in the history already."""


@dataclass(frozen=True)
class _UpdateBatch:
    updates: Sequence[Update]
    days: measurements.Record
    sites: Mapping[str, Site]
    spans: Mapping[str, Sequence[DriftSpan]]
    yearly: pl.DataFrame
    settings: RefitSettings


def carry_out(context: Context, updates: Sequence[Update]) -> Iterator[FitFrames]:
    """Make the updates, reading only the days since their yearly fits."""
    store, by_station = context.store, dict[str, list[Update]]()
    for update in sorted(updates, key=lambda update: update.since):
        by_station.setdefault(update.station, []).append(update)
    sites, spans = register.sites(store, by_station), drift_spans(store)
    reader = measurements.Reader(store, "daily", "trusted", by_station)
    light = len(updates) == len(by_station)
    groups = workers.batches(context, list(by_station), workers.LIGHT // 2 if light else 1)

    def batch(names: Sequence[str]) -> _UpdateBatch:
        own = [update for name in names for update in by_station[name]]
        first, _ = estimates.with_margin(own[0].since, own[0].since)
        ids = sorted({update.based_on for update in own})
        return _UpdateBatch(
            own,
            reader.rows(names, first, max(update.end for update in own)),
            {name: sites[name] for name in names},
            {name: spans.get(name, ()) for name in names},
            store.read(query("refit/carried_fits"), ids=ids, oldest=ids[0]),
            context.settings.refit,
        )

    return workers.map_batches(context, "Updating", _update, map(batch, groups), len(groups))


def _update(batch: _UpdateBatch) -> FitFrames:
    records, yearly = series.placed(batch.days, batch.sites), _yearly_fits(batch.yearly)

    def days(update: Update) -> Series:
        first, _ = estimates.with_margin(update.since, update.since)
        own = records[update.station].between(first, update.end)
        return without_drifted(own, batch.spans[update.station])

    def work(names: Sequence[str]) -> Iterator[tuple[Update, list[CarriedFit]]]:
        own = [u for u in batch.updates if u.based_on in yearly and u.station in names]
        fits = [[fit for _, fit in yearly[update.based_on]] for update in own]
        settings = batch.settings.declination, batch.settings.level_half_life_years
        carried = carry_forward([*map(days, own)], [u.since for u in own], fits, *settings)
        return zip(own, carried, strict=True)

    found, failures = workers.isolating(work, list(batch.sites))
    log = FitLog(failures=failures)
    for update, fits in found:
        pairs = zip(yearly[update.based_on], fits, strict=True)
        if new := [
            _as_record(old, fit) for (old, _), fit in pairs if fit.last_day > update.known_to
        ]:
            about = update.station, "daily", update.kind, update.end, False, update.reason
            log.begin(Refit(*about, based_on=update.based_on))
            for record in new:
                log.add(record)
    return log.to_frames()


def _yearly_fits(rows: pl.DataFrame) -> dict[int, list[tuple[FitRecord, CarriedFit]]]:
    """Return the stored fits that can be carried forward, by refit."""
    found: dict[int, list[tuple[FitRecord, CarriedFit]]] = {}
    for row in rows.iter_rows(named=True):
        refit_id, carried, last = row.pop("refit_id"), np.array(row.pop("carried")), row["last_day"]
        model = champions.stored_model(row["model"], row["terms"], row["world_version"])
        numbers = (np.array(row[n]) for n in ("coefficients", "std_errors", "robust_std_errors"))
        values, errors, robust = numbers
        training, held_out, gram = carried[:SUMS], carried[SUMS : 2 * SUMS], carried[2 * SUMS :]
        fit = CarriedFit(
            model, values, errors, robust, row["row_count"], last, training, held_out, gram
        )
        record = FitRecord(**row, training_scores=None, held_out_scores=None)
        found.setdefault(refit_id, []).append((record, fit))
    return found


def _as_record(yearly: FitRecord, fit: CarriedFit) -> FitRecord:
    return yearly._replace(
        terms=fit.model.terms,
        coefficients=fit.coefficients,
        std_errors=fit.std_errors,
        robust_std_errors=fit.robust_std_errors,
        row_count=fit.rows,
        last_day=fit.last_day,
        training_scores=fit.training_sums,
        held_out_scores=fit.held_out_sums,
        training_window="recent_level" if fit.model.is_wide else yearly.training_window,
    )
