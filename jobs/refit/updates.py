"""Adds each month's fits to the history, by carrying the yearly fits forward.

The same pass sums the new months, as evidence on the station's level.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from ...solar.daily.input_sets import ORDER
from ...solar.daily.model import Equation
from ...solar.daily.prediction import Predictor, Series, Stack
from ...solar.fitting.level_evidence import MonthlySums, monthly_sums
from ...solar.fitting.updates import CarriedFit, carry_forward
from ...solar.metrics import SUMS
from ...solar.rows import stacks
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


class _Yearly(NamedTuple):
    """A yearly refit's fits that are carried forward, and its champions among them."""

    records: list[FitRecord]
    fits: list[CarriedFit]
    champions: list[Predictor]


def _update(batch: _UpdateBatch) -> FitFrames:
    records, settings, log = series.placed(batch.days, batch.sites), batch.settings, FitLog()
    yearly = _yearly_fits(batch.yearly, settings)

    def days(update: Update) -> Series:
        first, _ = estimates.with_margin(update.since, update.since)
        own = records[update.station].between(first, update.end)
        return without_drifted(own, batch.spans[update.station])

    def work(names: Sequence[str]) -> Iterator[tuple[Update, list[CarriedFit], list[MonthlySums]]]:
        due = [u for u in batch.updates if u.based_on in yearly and u.station in names]
        rows, formula = [*map(days, due)], settings.declination
        for part in stacks([len(one.dates) for one in rows]):
            pairs, bases = (
                zip(rows[part], due[part], strict=True),
                [yearly[u.based_on] for u in due[part]],
            )
            new = np.concatenate([one.dates > np.datetime64(u.since) for one, u in pairs])
            stack, sums = Stack(rows[part], "daily", new), [list[MonthlySums]() for _ in bases]
            fits = carry_forward(
                stack, [b.fits for b in bases], formula, settings.level_half_life_years
            )
            for record, own in monthly_sums(stack, [b.champions for b in bases], formula):
                sums[record].append(own)
            yield from zip(due[part], fits, sums, strict=True)

    found, log.failures = workers.isolating(work, list(batch.sites))
    for update, fits, sums in found:
        if update.kind == "scheduled" and yearly[update.based_on].champions:
            log.observe(update.station, update.since, sums, update.since)
        pairs = zip(yearly[update.based_on].records, fits, strict=True)
        if new := [_as_record(old, fit) for old, fit in pairs if fit.last_day > update.known_to]:
            about = update.station, "daily", update.kind, update.end, False, update.reason
            log.begin(Refit(*about, based_on=update.based_on))
            for record in new:
                log.add(record)
    return log.to_frames()


def _yearly_fits(rows: pl.DataFrame, settings: RefitSettings) -> dict[int, _Yearly]:
    """Return the stored fits that can be carried forward, by refit."""
    found: dict[int, _Yearly] = {}
    for row in rows.iter_rows(named=True):
        own = found.setdefault(row.pop("refit_id"), _Yearly([], [], []))
        model = champions.stored_model(row["model"], row["terms"], row["world_version"])
        numbers = (np.array(row[n]) for n in ("coefficients", "std_errors", "robust_std_errors"))
        values, errors, robust = numbers
        carried = np.array(row.pop("carried"))
        sums = carried[:SUMS], carried[SUMS : 2 * SUMS], carried[2 * SUMS :]
        period = row["row_count"], row["last_day"]
        own.fits.append(CarriedFit(model, values, errors, robust, *period, *sums))
        equation, formula = Equation(model, values), settings.declination
        own.champions.extend(
            Predictor(equation, model.name, "station", None, formula, input_set=name)
            for name in row.pop("input_sets")
        )
        own.records.append(FitRecord(**row, training_scores=None, held_out_scores=None))
    for own in found.values():
        own.champions.sort(key=lambda one: ORDER.index(one.input_set or ""))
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
