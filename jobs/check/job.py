"""The check job: runs the suites on what is new, and stores their flags and results."""

from collections.abc import Mapping, Sequence

import polars as pl

from ...quality.checks.inspection import CheckBatch, SuiteResult, inspect
from ...quality.checks.suites import SUITES
from ...quality.settings import Limit, QualitySettings
from ...solar.variables import Resolution
from ...sql.record import changes, register, spans
from ...sql.store import Store, query
from .. import blocks, incremental, workers
from ..incremental import Dependencies, Step
from ..runs import Context, Run
from . import flags, inputs
from .results import NOUNS, Results

_LOADED: tuple[changes.Cause, ...] = ("load", "undo", "station")
_STEPS: dict[Resolution, Step] = {
    "hourly": Step("check_hourly", {"hourly": _LOADED}),
    # A flag or a verdict alters no measurement, except that the days made from hours follow it.
    "daily": Step("check", {"daily": _LOADED, "hourly": ("check", "override")}),
    "monthly": Step("check_monthly", {"monthly": _LOADED}),
}


def check(context: Context, again: Sequence[str] = ()) -> Run:
    """Check new and revised rows, and the whole record of the stations in `again`."""
    store, settings = context.store, context.settings.quality
    with incremental.drive(context, "check") as driver:
        register.store_turbidity(store)
        networks = store.read("select station, network from kept.stations").rows()
        limits = {station: settings.limits_for(station, network) for station, network in networks}
        results, suites = Results(), incremental.checksum(SUITES)
        for resolution, step in _STEPS.items():
            network = inputs.read_network(context, resolution, limits)
            stations = {
                name: Dependencies(
                    (suites, limits.get(name), network.sites.get(name)), network.neighbours(name)
                )
                for name in network.extents["station"]
            }
            pending = driver.pending(step, stations, forced=again)
            if pending.height:
                _check(context, driver.start(), network, pending, results)
        run = driver.run
        summary = results.store(store, run) if run.run_id else "Nothing new to check."
        run.summary = summary + _unknown_limits(settings, limits)
    return run


def is_behind(store: Store) -> bool:
    """Whether rows have come since the checks last ran."""
    return any(incremental.is_behind(store, step) for step in _STEPS.values())


def _check(
    context: Context,
    run: Run,
    network: inputs.CheckedNetwork,
    pending: pl.DataFrame,
    results: Results,
) -> None:
    """Bring one resolution's flags up to date, and log the spans in which they changed."""
    store, resolution = context.store, network.resolution
    affected = inputs.affected_spans(resolution, pending)
    stored = inputs.within_record(affected, network.extents)
    batches = blocks.batches(context, stored, network.sites, 24 if resolution == "hourly" else 1)
    # The checks run in this process, since importing Great Expectations takes a worker as long as
    # checking millions of days. Meanwhile the workers get ready for the later jobs.
    workers.start(context, len(spans.names(stored)))
    tasks = (inputs.read(store, network, batch) for batch in batches)
    name = f"Checking {NOUNS[resolution]}s"
    years = spans.merged(spans.whole_years(pl.concat([affected, stored])))
    with flags.logged(store, resolution, years, run, "check") as severities:
        store.execute(
            query("check/drop_orphan_flags"), resolution=resolution, extents=network.extents
        )
        if resolution == "daily":
            store.execute(query("check/drop_orphan_months"), extents=network.extents)
        inspected = workers.map_batches(context, name, _inspect, tasks, len(batches), here=True)
        for found, failures in inspected:
            run.failures |= failures
            for outcome in found:
                _store(store, resolution, outcome, run)
                results.add(resolution, outcome)
    results.new_flags.update(severities)
    results.stations.update(pending["station"])


def _inspect(batch: CheckBatch) -> tuple[list[SuiteResult], dict[str, str]]:
    everyone = list(batch.limits)
    return workers.isolating(
        lambda names: inspect(batch if names is everyone else batch.of(names)), everyone
    )


def _store(store: Store, resolution: Resolution, outcome: SuiteResult, run: Run) -> None:
    found = outcome.flags.drop_nulls("severity")
    checks = {check.name for check in SUITES[outcome.suite]}
    flags.replace(store, resolution, outcome.windows, checks, found, run.run_id)
    if outcome.suite != "daily_record":
        return
    store.execute(
        "delete from kept.incomplete_months as m using months as w"
        " where m.station = w.station and m.date between w.first_date and w.last_date",
        months=outcome.windows.with_columns(pl.col("first_date").dt.month_start()),
    )
    months = outcome.flags.filter(pl.col("severity").is_null())
    rows = months.select("station", "date", "variable", days_missing="evidence").unique()
    store.insert("kept.incomplete_months", rows.sort("station", "date", "variable"))


def _unknown_limits(settings: QualitySettings, limits: Mapping[str, tuple[Limit, ...]]) -> str:
    """A warning of the limits for a station or network that is not in the register."""
    used = {limit for own in limits.values() for limit in own}
    names = {limit.station or limit.network for limit in set(settings.limits) - used} - {""}
    listed = ", ".join(map(repr, sorted(names)))
    return f" [[quality.limits]] name {listed}, which the register lacks." if names else ""
