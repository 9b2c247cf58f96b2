"""Models pooled over several stations: for a place with no pyranometer, or a user's group."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...solar.daily import intervals, table
from ...solar.daily.prediction import Series
from ...solar.daily.table import Table
from ...solar.fitting import selection
from ...solar.fitting.candidates import Candidate, Fit, FittedModels
from ...solar.fitting.folds import YEAR
from ...solar.fitting.selection import Choice
from ...solar.fitting.training import Training
from ...solar.site import Site
from ...solar.variables import INPUTS, RADIATION
from ...sql.store import Store
from ..data import register
from ..runs import describe
from ..settings.refit import RefitSettings
from .history import Decision, FitFrames, FitLog, Refit
from .station import CONTENDERS, as_decision, as_record, fit_named, refitted_pin, whole_catalogue
from .tasks import DriftSpan, Records, RefitTask, period_on_record, period_rows, without_drifted

POOL_YEARS = 6
_FLAT_WITHIN = 100.0  # km; beyond it, a neighbour's weight falls off with distance
_BETWEEN_STATIONS = 0.05  # of the estimate: widens an interval that no second station could test
Pool = Sequence[tuple[str, float]]
"""Stations, each with its distance [km]."""


@dataclass(frozen=True)
class PooledBatch:
    orders: Sequence[tuple[RefitTask, Pool]]
    records: Records
    spans: Mapping[str, Sequence[DriftSpan]]
    settings: RefitSettings


def find_pools(
    store: Store, places: dict[str, Site], with_sunshine: Collection[str], settings: RefitSettings
) -> dict[str, Pool]:
    """The nearest calibrated stations; for a place with sunshine, those that record it too."""
    calibrated = store.read(
        "select station, bool_or(input_set = 'sunshine') as sunshine from current_models"
        " where resolution = 'daily' and basis = 'station' group by station"
    )

    def nearest(wanted: dict[str, Site], among: Collection[str]) -> dict[str, Pool]:
        candidates = register.sites(store, among)
        found = register.nearest(
            wanted, candidates, settings.pool_stations, settings.pool_radius_km
        )
        return {name: pool for name, pool in found.items() if pool}

    sunny = {name: site for name, site in places.items() if name in with_sunshine}
    sunshine_stations = calibrated.filter("sunshine")["station"].to_list()
    return nearest(places, calibrated["station"].to_list()) | nearest(sunny, sunshine_stations)


def member_table(
    days: Series, spans: Sequence[DriftSpan], end: date, settings: RefitSettings
) -> Table:
    """A neighbour's last years of sound radiation up to `end`."""
    days = without_drifted(days, spans).between(date.min, end)
    whole = days.table("daily", settings.declination)
    return whole.take(np.flatnonzero(whole.has([RADIATION]))[-POOL_YEARS * YEAR :])


def irregular(days: Series) -> tuple[frozenset[str], frozenset[str]]:
    """The inputs that a place never has, and those that it has on few of its latest days."""
    known = {name: ~np.isnan(days.values[name]) for name in INPUTS if name in days.values}
    lately = {name: int(column[-YEAR:].sum()) for name, column in known.items()}
    most = max(lately.values(), default=0)
    never = frozenset(name for name in INPUTS if name not in known or not known[name].any())
    return never, frozenset(name for name in INPUTS if 2 * lately.get(name, 0) <= most)


def fit_pool(
    members: Sequence[Table],
    pool: Pool,
    own: Series,
    incumbents: Mapping[str, str],
    margin: float,
    models: Sequence[str] = CONTENDERS,
) -> tuple[FittedModels, list[Choice]]:
    """Fit the contenders to the neighbours, and choose by leaving each of them out in turn."""
    weights = np.array([min(1.0, _FLAT_WITHIN / max(km, 1.0)) for _, km in pool])
    lacking, seldom = irregular(own)
    rules = Training(
        table.pooled(members),
        member_weights=weights / weights.max(),
        lacking=lacking,
        seldom=seldom,
    )
    outcome = fit_named(models, rules)
    candidates = {name: _cautious(candidate) for name, candidate in outcome.candidates.items()}
    choices = selection.choose(candidates, rules.table[RADIATION], incumbents, margin)
    return FittedModels(candidates, outcome.skipped), choices


def _cautious(candidate: Candidate) -> Candidate:
    def widened(fit: Fit) -> Fit:
        if fit.scheme == "leave_station_out" or fit.equation.interval is None:
            return fit
        wider = intervals.widened(fit.equation.interval, _BETWEEN_STATIONS)
        return replace(fit, equation=replace(fit.equation, interval=wider))

    return replace(candidate, fits=tuple(map(widened, candidate.fits)))


def pool_batch(batch: PooledBatch) -> FitFrames:
    """Give each ungauged station champions from its neighbours."""
    ledger, records, settings = FitLog(), batch.records.split(), batch.settings
    for order, pool in batch.orders:
        try:
            members = [
                member_table(records[name][0], batch.spans.get(name, ()), order.end, settings)
                for name, _ in pool
            ]
            _enter_pooled(ledger, order, pool, members, records[order.station][0], settings)
        except Exception as error:
            ledger.fail(order.station, describe(error))
    return ledger.pages()


def _enter_pooled(
    ledger: FitLog,
    order: RefitTask,
    pool: Pool,
    members: Sequence[Table],
    own: Series,
    settings: RefitSettings,
) -> None:
    choices: list[Choice] = []
    ledger.begin(Refit(order.station, "daily", "pooled", order.end, False, order.reason))
    if pool:
        standing, names = order.standing, [name for name, _ in pool]
        models = [*CONTENDERS, *filter(None, [standing.pinned])]
        margin = settings.margin_percent / 100
        outcome, choices = fit_pool(members, pool, own, standing.borrowed, margin, models)
        choices += refitted_pin(standing, outcome)
        ids = {
            name: [ledger.add(as_record(fit, pooled_from=names)) for fit in candidate.fits]
            for name, candidate in outcome.candidates.items()
        }
        for choice in choices:
            reason = f"Pooled from {', '.join(names)}. {choice.reason}"
            ledger.decide(as_decision(replace(choice, reason=reason), ids[choice.winner.name]))
    for input_set in sorted({*order.standing.borrowed} - {choice.input_set for choice in choices}):
        ledger.decide(Decision(input_set, "retired", "Its neighbours give no model any more."))


def fit_group(
    orders: Sequence[RefitTask], records: Records, settings: RefitSettings
) -> tuple[FittedModels, Training]:
    """One fit of each model to a user's group of stations, over the whole of the period."""
    split = records.split()
    members = []
    for order in orders:
        rows = period_rows(order, *split[order.station])
        if order.resolution == "daily":
            first, last = np.datetime64(order.start or date.min), np.datetime64(order.end)
            inside = (rows.dates >= first) & (rows.dates <= last)
            members.append(rows.table("daily", settings.declination).take(inside))
        else:
            members.append(rows.table(order.resolution, settings.declination))
    rules = Training(table.pooled(members), member_weights=np.ones(len(members)))
    return fit_named(orders[0].models or whole_catalogue(), rules), rules


def group_pages(
    orders: Sequence[RefitTask], records: Records, settings: RefitSettings
) -> FitFrames:
    """The group's fits, entered for each of its stations."""
    outcome, rules = fit_group(orders, records, settings)
    ledger, names = FitLog(), [order.station for order in orders]
    first, last = period_on_record(orders[0], rules.table.dates[rules.usable])
    for order in orders:
        ledger.begin(Refit(order.station, order.resolution, "manual", last, False, order.reason))
        ledger.skip(outcome.skipped)
        for candidate in outcome.candidates.values():
            for fit in candidate.fits:
                ledger.add(as_record(fit, first, names))
    return ledger.pages()
