"""The refit of a batch of stations, as a pure function of their records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np

from ...solar.daily import catalogue
from ...solar.daily.extended import EXTENDED
from ...solar.daily.prediction import Series
from ...solar.fitting import selection
from ...solar.fitting.candidates import Candidate, Fit, FittedModels, fit_models
from ...solar.fitting.selection import PINNED, Choice
from ...solar.fitting.training import Training
from ...solar.geometry import Dates
from ...solar.variables import RADIATION
from ..data.series import LONG_TERM_END
from ..runs import describe
from ..settings.refit import RefitSettings
from .history import Decision, FitFrames, FitLog, FitRecord, Refit
from .tasks import (
    CurrentChampions,
    Records,
    RefitTask,
    awaiting_data,
    period_on_record,
    period_rows,
    training,
)

CONTENDERS = (*(model.name for model in EXTENDED), "angstrom_prescott", "hargreaves")
"""Refitted every period along with the champions, so that their history has no holes."""
_STURDY = ("angstrom_prescott", "supit_van_kappel", "hargreaves", "humidity_linear")
"""What a record of part of a year chooses from: held-out days say nothing of the other seasons."""


@dataclass(frozen=True)
class RefitBatch:
    orders: Sequence[RefitTask]
    records: Records
    settings: RefitSettings


def refit_batch(batch: RefitBatch) -> FitFrames:
    """Carry out each order. A station that fails leaves nothing but its error."""
    ledger, records = FitLog(), batch.records.split()
    for order in batch.orders:
        try:
            _replay(ledger, order, *records[order.station], batch.settings)
        except Exception as error:
            ledger.fail(order.station, describe(error))
    return ledger.pages()


def _replay(
    ledger: FitLog, order: RefitTask, days: Series, months: Series, settings: RefitSettings
) -> None:
    if not order.backfill:
        _refit(ledger, order, days, months, settings)
    for end in order.backfill:
        if end == order.end:
            now = replace(order, kind="scheduled")
        else:
            known = tuple(s.as_known_on(end) for s in order.spans if s.detected_on <= end)
            now = replace(order, end=end, spans=known)
        whole = _whole_catalogue_due(now, settings)
        standing = _refit(ledger, now, days.between(date.min, end), months, settings)
        order = replace(order, standing=standing, surveyed=end if whole else order.surveyed)


def _whole_catalogue_due(order: RefitTask, settings: RefitSettings) -> bool:
    if order.models:
        return False
    if order.surveyed is None or not order.standing.models:
        return True
    return (order.end - order.surveyed).days >= settings.whole_catalogue_days


def fit_named(names: Sequence[str], rules: Training) -> FittedModels:
    """Fit these models; `name:seasonal` asks for the summer and winter pair."""
    variants = [catalogue.find_variant(name) for name in names]
    return fit_models(
        dict.fromkeys(model for model, _ in variants),
        rules,
        seasons={model.name for model, seasonal in variants if seasonal},
    )


def whole_catalogue() -> list[str]:
    models = catalogue.MODELS.values()
    return [m.name + catalogue.SEASONAL * m.seasonal for m in models]


def _refit(
    ledger: FitLog, order: RefitTask, days: Series, months: Series, settings: RefitSettings
) -> CurrentChampions:
    order, standing = awaiting_data(order, days), order.standing
    rules = training(order, period_rows(order, days, months), settings)
    held = order.kind != "manual" and any(span.holds_champion for span in order.spans)
    held = held and bool(standing.models)
    whole = not held and _whole_catalogue_due(order, settings)
    names = [*standing.models.values(), *filter(None, [standing.pinned])]
    if order.models:
        names = list(order.models)
    elif not held:
        names = [*(whole_catalogue() if whole else CONTENDERS), *names]
    outcome = fit_named(names, rules)
    if not outcome.candidates and not standing.models and order.spans:
        # Drift never blocks a first fit: with nothing else to learn from, the drifted days train.
        return _refit(ledger, replace(order, spans=()), days, months, settings)

    first, last = period_on_record(order, _dates_used(order, rules, days))
    ledger.begin(Refit(order.station, order.resolution, order.kind, last, whole, order.reason))
    if whole or order.models:
        ledger.skip(outcome.skipped)
    ids = {
        name: [ledger.add(as_record(fit, first)) for fit in candidate.fits]
        for name, candidate in outcome.candidates.items()
    }
    choices = _held(standing, outcome) if held else _contest(order, outcome, rules, settings)
    if order.resolution == "monthly" and order.kind == "manual" and not len(months.dates):
        choices = []  # the means of the daily estimates are better, and stay up to date
    if order.kind != "manual":
        choices += refitted_pin(standing, outcome)
    for choice in choices:
        ledger.decide(as_decision(choice, ids[choice.winner.name]))
    chosen = {c.input_set: c.winner.name for c in choices if c.input_set != PINNED}
    if held or order.kind == "manual":
        chosen = standing.models | chosen
    # Pooled champions give way only once the station has some of its own.
    for input_set in sorted({*standing.models, *(standing.borrowed if chosen else ())} - {*chosen}):
        ledger.decide(Decision(input_set, "retired", "No plausible model of its own remains."))
    return replace(standing, models=chosen, borrowed={} if chosen else standing.borrowed)


def _dates_used(order: RefitTask, rules: Training, days: Series) -> Dates:
    if order.resolution != "day_of_year":
        return rules.table.dates[rules.usable]
    within = days.between(order.start or date.min, order.end)
    return within.dates[~np.isnan(within.values[RADIATION])]


def refitted_pin(standing: CurrentChampions, outcome: FittedModels) -> list[Choice]:
    pinned = outcome.candidates.get(standing.pinned or "")
    return (
        [Choice(PINNED, pinned, "pinned", "Pinned by an operator, and refitted.")] if pinned else []
    )


def _held(standing: CurrentChampions, outcome: FittedModels) -> list[Choice]:
    reason = "Held while a drift event is open, and refitted without the drifted days."
    return [
        Choice(input_set, candidate, "held", reason, rmse=_own_rmse(candidate))
        for input_set, name in standing.models.items()
        if (candidate := outcome.candidates.get(name)) and not candidate.objection
    ]


def _own_rmse(candidate: Candidate) -> float:
    counts, _, _, rmse = np.array([fit.held_out_scores[:4] for fit in candidate.fits]).T
    return float(np.sqrt(counts @ rmse**2 / counts.sum()))


def _contest(
    order: RefitTask, outcome: FittedModels, rules: Training, settings: RefitSettings
) -> list[Choice]:
    """A user's own refit is an experiment: it only fills sets that have no champion yet."""
    if order.resolution == "day_of_year":
        return []
    incumbents = order.standing.models
    if order.kind == "manual" and order.resolution == "daily" and incumbents:
        return []
    candidates = outcome.candidates
    if order.resolution == "daily" and not order.models:
        if order.standing.borrowed and not rules.covers_the_year(rules.usable):
            return []  # its neighbours know the other seasons better
        seasoned = cache(lambda needs: rules.covers_the_year(rules.usable & rules.table.has(needs)))
        candidates = {
            name: candidate
            for name, candidate in candidates.items()
            if name in _STURDY or seasoned(candidate.model.inputs)
        }
    choices = selection.choose(
        candidates, rules.table[RADIATION], incumbents, settings.margin_percent / 100
    )
    return [c for c in choices if order.kind != "manual" or c.input_set not in incumbents]


def as_record(
    fit: Fit, period_start: date | None = None, pooled_from: Sequence[str] | None = None
) -> FitRecord:
    equation = fit.equation
    return FitRecord(
        model=equation.model.name,
        period_start=period_start or (fit.first_day if fit.first_day > LONG_TERM_END else None),
        row_count=fit.rows,
        terms=equation.model.terms,
        coefficients=equation.coefficients.tolist(),
        std_errors=fit.std_errors.tolist(),
        training_scores=fit.training_scores.tolist(),
        held_out_scores=fit.held_out_scores.tolist(),
        interval_shape=None if equation.interval is None else equation.interval.tolist(),
        season=equation.season,
        training_window=fit.window,
        validation=fit.scheme,
        prior_row_count=fit.prior_rows,
        pooled_from=pooled_from,
        condition_number=fit.condition_number,
        objection=fit.objection,
    )


def as_decision(choice: Choice, fit_ids: Sequence[int]) -> Decision:
    return Decision(
        choice.input_set,
        choice.decision,
        choice.reason,
        choice.winner.name,
        fit_ids,
        choice.days,
        choice.rmse,
        choice.rival,
        choice.rival_rmse,
    )
