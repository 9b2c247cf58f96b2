"""The check job: runs the suites on what is new, and stores their flags and results."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import polars as pl

from ...quality.checks.expectations import EXAMPLES, CheckResult
from ...quality.checks.inspection import CheckBatch, Findings, inspect
from ...quality.checks.suites import SUITES, Check, Suite
from ...quality.settings import Limit, QualitySettings
from ...solar.variables import Resolution
from ...sql.store import Store, query
from .. import workers
from ..data import changes, register, spans
from ..load.derive import derive_days
from ..runs import Context, Run, counted, describe, recorded
from . import flags, inputs

JOB = "check"
_CAUSES: tuple[changes.Cause, ...] = ("load", "undo", "station", "override")
_NOUNS: dict[Resolution, str] = {"hourly": "hour", "daily": "day", "monthly": "month"}
_NAMED = 5


@dataclass
class _Totals:
    rows: Counter[Resolution] = field(default_factory=Counter)
    severities: Counter[str] = field(default_factory=Counter)
    tallies: dict[tuple[Suite, Check], CheckResult] = field(default_factory=dict)
    too_low: set[str] = field(default_factory=set)
    wrong_clock: set[str] = field(default_factory=set)

    def add(self, tally: CheckResult) -> None:
        if old := self.tallies.get((tally.suite, tally.check)):
            tally = replace(
                tally,
                checked=old.checked + tally.checked,
                failed=old.failed + tally.failed,
                examples=(old.examples + tally.examples)[:EXAMPLES],
            )
        self.tallies[tally.suite, tally.check] = tally


def check(context: Context, again: Sequence[str] = ()) -> Run:
    """Check new and revised rows, and the whole record of the stations in `again`."""
    store, settings = context.store, context.settings.quality
    register = store.read("select station, network from kept.stations").rows()
    limits = {station: settings.limits_for(station, network) for station, network in register}
    checksum = cache(lambda own: spans.checksum(replace(settings, limits=own), SUITES))
    checksums = {station: checksum(own) for station, own in limits.items()}
    pending = changes.pending(store, JOB, _CAUSES)
    # A verdict alters no measurement, except that the days worked out from hours follow it.
    pending = pending.filter((pl.col("cause") != "override") | (pl.col("resolution") == "hourly"))
    moved = pending.filter(cause="station")["station"]
    whole = spans.everything(sorted({*again, *moved, *spans.unsettled(store, JOB, checksums)}))
    if pending.is_empty() and whole.is_empty():
        return Run(JOB, f"Nothing new to check.{_stray_limits(settings, limits)}")

    with recorded(context, JOB) as run:
        totals, earlier = _Totals(), changes.revision(store)
        for resolution in _NOUNS:
            logged = pending.filter(resolution=resolution)
            if resolution == "daily":
                hours = changes.pending(store, JOB, ("override", "check")).filter(
                    (pl.col("revision") > earlier) | (pl.col("cause") == "override"),
                    resolution="hourly",
                )
                logged = pl.concat([logged.select(*spans.COLUMNS), spans.widened(hours, 1, 1)])
            changed = pl.concat([whole, logged.select(*spans.COLUMNS)])
            altered = _check(context, resolution, changed, limits, run, totals)
            changes.record(store, altered, "check")
            if resolution == "hourly" and altered.height:
                derive_days(store, altered)
        done = {*pending["station"], *whole["station"]} - set(run.failures)
        changes.mark_done(store, JOB, done)
        spans.settle(store, JOB, {name: checksums[name] for name in done if name in checksums})
        _store_results(store, run, totals)
        run.summary = _summary(store, totals, len(done)) + _stray_limits(settings, limits)
    return run


def _check(
    context: Context,
    resolution: Resolution,
    changed: pl.DataFrame,
    limits: Mapping[str, tuple[Limit, ...]],
    run: Run,
    totals: _Totals,
) -> pl.DataFrame:
    """Bring one resolution's flags up to date, and return the spans in which they changed."""
    store = context.store
    if changed.is_empty():
        return changed.with_columns(resolution=pl.lit(resolution))
    network = inputs.survey(context, resolution, limits)
    reach = inputs.reach(network, changed)
    watched = spans.merged(inputs.whole_years(reach))
    before = flags.standing(store, resolution, watched)
    store.execute(query("check/drop_orphan_flags"), resolution=resolution, extents=network.extents)
    if resolution == "daily":
        store.execute(query("check/drop_orphan_months"), extents=network.extents)
    per_day = 24 if resolution == "hourly" else 1
    plan = spans.batches(context, spans.clipped(reach, network.extents), network.sites, per_day)
    tasks = (inputs.read(store, network, tiles) for tiles in plan)
    name = f"Checking {_NOUNS[resolution]}s"
    for found, failures in workers.map_batches(context, name, _inspect, tasks, len(plan)):
        run.failures |= failures
        for findings in found:
            _store(store, resolution, findings, run, totals)
    flags.apply_rejections(store, resolution, reach, run.run_id)
    after = flags.standing(store, resolution, watched)
    new = after.join(before, on=after.columns, how="anti", nulls_equal=True)
    totals.severities.update(dict(new["severity"].value_counts().rows()))
    return flags.changed_days(before, after, resolution)


def _inspect(batch: CheckBatch) -> tuple[list[Findings], dict[str, str]]:
    """Inspect a batch. If that fails, halve it until the station at fault stands alone."""
    try:
        return inspect(batch), {}
    except Exception as error:
        names = list(batch.limits)
        if len(names) == 1:
            return [], {names[0]: describe(error)}
    middle = len(names) // 2
    (one, failed), (two, also) = (_inspect(batch.of(n)) for n in (names[:middle], names[middle:]))
    return one + two, failed | also


def _store(
    store: Store, resolution: Resolution, findings: Findings, run: Run, totals: _Totals
) -> None:
    found = findings.flags.drop_nulls("severity")
    checks = {check.name for check in SUITES[findings.suite]}
    flags.replace(store, resolution, findings.windows, checks, found, run.run_id)
    for tally in findings.tallies:
        totals.add(tally)
    if findings.suite == "daily_record":
        _store_incomplete(store, findings)
        totals.too_low.update(found["station"].unique())
    else:
        totals.rows[resolution] += findings.rows
        totals.wrong_clock.update(found.filter(check_name="clock")["station"].unique())


def _store_incomplete(store: Store, findings: Findings) -> None:
    months = findings.flags.filter(pl.col("severity").is_null())
    windows = findings.windows.with_columns(pl.col("first_date").dt.month_start())
    store.execute(
        "delete from kept.incomplete_months as m using windows as w"
        " where m.station = w.station and m.date between w.first_date and w.last_date",
        windows=windows,
    )
    rows = months.select("station", "date", "variable", days_missing="evidence").unique()
    store.insert("kept.incomplete_months", rows.sort("station", "date", "variable"))


def _store_results(store: Store, run: Run, totals: _Totals) -> None:
    rows = [
        {
            "run_id": run.run_id,
            "suite": suite,
            "check_name": check.name,
            "variable": check.variable,
            "scope": check.scope,
            "severity": check.severity,
            "min_value": check.low,
            "max_value": check.high,
            "checked": tally.checked,
            "failed": tally.failed,
            "examples": list(tally.examples),
        }
        for (suite, check), tally in totals.tallies.items()
        if tally.checked
    ]
    schema = store.read("from kept.check_results limit 0").schema
    store.insert("kept.check_results", pl.DataFrame(rows, schema))


def _summary(store: Store, totals: _Totals, count: int) -> str:
    sizes = [counted(totals.rows[name], noun) for name, noun in _NOUNS.items() if totals.rows[name]]
    return " ".join(
        [
            f"Checked {' and '.join(sizes) or 'no rows'} for {counted(count, 'station')}:",
            f"{counted(totals.severities['rejected'], 'value')} newly rejected,",
            f"{totals.severities['suspect']:,} newly suspect.",
            *_warnings(store, totals),
        ]
    )


def _stray_limits(settings: QualitySettings, limits: Mapping[str, tuple[Limit, ...]]) -> str:
    """A warning of the limits for a station or network that is not in the register."""
    used = {limit for own in limits.values() for limit in own}
    names = {limit.station or limit.network for limit in set(settings.limits) - used} - {""}
    listed = ", ".join(map(repr, sorted(names)))
    return f" [[quality.limits]] name {listed}, which the register lacks." if names else ""


def _warnings(store: Store, totals: _Totals) -> Iterator[str]:
    concerned = register.as_frame(totals.too_low | totals.wrong_clock)
    found = store.read(query("check/faulty_records"), concerned=concerned)
    for station, clock, first, last, evidence in found.head(_NAMED).rows():
        if clock:
            off = f"{abs(evidence):.1f} h {'ahead' if evidence > 0 else 'behind'}"
            yield (
                f"The clock of {station} is {off} on days from {first} to {last}: "
                "check the time zone, and that each stamp ends its hour."
            )
        else:
            yield (
                f"Radiation at {station} is far too low from {first} to {last}: its brightest days "
                f"reach {evidence:.0%} of H0, where a clear day has about 75%. It will not train a "
                "model: check the pyranometer, the unit and the latitude."
            )
    if found.height > _NAMED:
        yield f"`heliofit flags` shows {counted(found.height - _NAMED, 'more such record')}."
