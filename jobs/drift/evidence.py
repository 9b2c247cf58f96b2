"""Keeps each station's daily expectations, and their summaries by dekad, up to date."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...solar.daily.prediction import Series
from ...solar.drift import dekads, expectations, witnesses
from ...solar.drift.witnesses import SUNSHINE, WEATHER, WITNESSES, Evidence, ExpectedDays
from ...solar.rows import owners_of, stacks
from ...solar.site import Site
from ...solar.variables import RADIATION, VARIABLES
from ...sql.record import measurements, register, series
from ...sql.store import Store, query
from .. import workers
from ..runs import Context, Run
from .days import as_date, day_number

_RATIOS = [witness.name for witness in WITNESSES]
_WEIGHTS = [f"{name}_weight" for name in _RATIOS]
_EXPECTED = ("clear_sky", "by_temperature", "by_sunshine", "by_satellite")
_EARLIEST = day_number(date(1, 3, 1))
_RECENT_DAYS = 100


@dataclass(frozen=True)
class EvidenceWindow:
    """The day numbers from `first`, which starts a dekad, to `last`, where the evidence ends."""

    first: int
    last: int


@dataclass(frozen=True)
class _EvidenceBatch:
    days: measurements.Record
    sites: dict[str, Site]
    windows: dict[str, EvidenceWindow]


@dataclass(frozen=True)
class _NewEvidence:
    expectations: pl.DataFrame
    evidence: pl.DataFrame
    done: dict[str, EvidenceWindow]
    failures: dict[str, str]


def ends(store: Store) -> dict[str, tuple[int, int]]:
    """Return each station's last day of stored evidence, and the run that last changed it."""
    rows = store.read("select station, last_date, run_id from kept.evidence_ends")
    return {station: (day_number(last), run) for station, last, run in rows.iter_rows()}


def windows(
    store: Store, changed: Mapping[str, date], newest: Mapping[str, date]
) -> dict[str, EvidenceWindow]:
    """Return the days whose evidence is out of date, from each station's first changed day on.

    A station is left out while its only changes lie after the last day that counts.
    """
    stored, found = ends(store), {}
    lasts = dekads.last_counted(np.array([day_number(newest[name]) for name in changed], int))
    for (name, day), last in zip(changed.items(), lasts.tolist(), strict=True):
        before = stored[name][0] if name in stored else _EARLIEST
        if before != last or day_number(day) <= last:
            first = max(min(day_number(day) - expectations.LOOK_AHEAD, before, last), _EARLIEST)
            found[name] = EvidenceWindow(int(dekads.first_day(dekads.of(first))), last)
    return found


def days_of(records: Sequence[Series], within: Sequence[EvidenceWindow]) -> list[ExpectedDays]:
    """Each record's days within its window, with their expectations."""
    pairs = zip(records, within, strict=True)
    found = expectations.of([days.between(date.min, as_date(w.last)) for days, w in pairs])
    starts = (int(days.day.searchsorted(w.first)) for days, w in zip(found, within, strict=True))
    return [days.take(slice(start, None)) for days, start in zip(found, starts, strict=True)]


def as_frame(parts: Mapping[str, Mapping[str, np.ndarray]]) -> pl.DataFrame:
    """Each station's columns as one frame."""
    if not parts:
        return pl.DataFrame()
    tables = list(parts.values())
    owners = owners_of([len(next(iter(table.values()))) for table in tables])
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return pl.DataFrame({"station": pl.Series(list(parts))[owners]} | columns, nan_to_null=True)


def _expectations(found: Mapping[str, ExpectedDays]) -> pl.DataFrame:
    days = witnesses.joined(list(found.values()))
    owners = owners_of([len(one.day) for one in found.values()])
    expected = (days.clear_sky, days.by_weather, days.by_sunshine, days.by_satellite)
    with np.errstate(all="ignore"):
        by_sunshine, by_weather = (
            witnesses.scatter(witness, days.expected(witness), days.clear_sky).round(3)
            for witness in (SUNSHINE, WEATHER)
        )
    columns = {
        "station": pl.Series(list(found))[owners],
        "date": days.day.astype("datetime64[D]"),
        "measured": days.measured,
        **dict(zip(_EXPECTED, expected, strict=True)),
        "sunshine_scatter": by_sunshine,
        "temperature_scatter": by_weather,
    }
    return pl.DataFrame(columns, nan_to_null=True)


def evidence_columns(evidence: Evidence) -> dict[str, np.ndarray]:
    """Return a station's evidence as the columns in which it is stored."""
    known = np.flatnonzero(evidence.weight.any(0))
    values = np.vstack([evidence.ratio, evidence.weight])[:, known]
    columns = dict(zip(_RATIOS + _WEIGHTS, values, strict=True))
    return {"dekad": evidence.first + known, "flagged": evidence.flagged[known], **columns}


def _work(batch: _EvidenceBatch) -> _NewEvidence:
    records = series.placed(batch.days, batch.sites)

    def work(names: Sequence[str]) -> Iterator[tuple[str, ExpectedDays, Evidence]]:
        for stack in stacks([len(records[name].dates) for name in names]):
            some = names[stack]
            days = days_of([records[n] for n in some], [batch.windows[n] for n in some])
            yield from zip(some, days, witnesses.summarise(*days), strict=True)

    found, failures = workers.isolating(work, list(records))
    return _NewEvidence(
        _expectations({name: days for name, days, _ in found}) if found else pl.DataFrame(),
        as_frame({name: evidence_columns(evidence) for name, _, evidence in found}),
        {name: batch.windows[name] for name, _, _ in found},
        failures,
    )


def remove(store: Store, since: Mapping[str, int]) -> None:
    """Delete these stations' evidence from each one's day number on, which starts a dekad."""
    if not since:
        return
    first = np.maximum(list(since.values()), _EARLIEST)
    gone = register.as_frame(since).with_columns(
        date=first.astype("datetime64[D]"), dekad=dekads.of(first)
    )
    for table, key in (("expectations", "date"), ("drift_evidence", "dekad")):
        store.execute(
            f"delete from kept.{table} as t using gone"
            f" where t.station = gone.station and t.{key} >= gone.{key} and t.{key} >= $earliest",
            gone=gone,
            earliest=gone[key].min(),
        )
    store.execute("delete from kept.evidence_ends where station in $names", names=list(since))


def update(
    context: Context, run: Run, sites: Mapping[str, Site], due: dict[str, EvidenceWindow]
) -> None:
    """Work out and store the evidence of these windows."""
    if not due:
        return

    def start(names: Iterable[str]) -> date:
        return as_date(min(due[name].first for name in names) - expectations.LOOK_BACK)

    store, read_since = context.store, _day_reader(context.store, list(due), start(due))

    def batch(names: Sequence[str]) -> _EvidenceBatch:
        days = read_since(names, start(names))
        return _EvidenceBatch(days, {n: sites[n] for n in names}, {n: due[n] for n in names})

    recent = {name for name, window in due.items() if window.last - window.first < _RECENT_DAYS}
    groups = [
        *workers.batches(context, sorted(recent, key=lambda n: (due[n].first, n)), workers.LIGHT),
        *workers.batches(context, [name for name in due if name not in recent]),
    ]
    for result in workers.map_batches(context, "Expecting", _work, map(batch, groups), len(groups)):
        run.failures.update(result.failures)
        remove(store, {name: window.first for name, window in result.done.items()})
        store.insert("kept.expectations", result.expectations)
        store.insert("kept.drift_evidence", result.evidence)
        lasts = pl.Series([as_date(window.last) for window in result.done.values()], dtype=pl.Date)
        rows = register.as_frame(result.done).with_columns(last_date=lasts, run_id=run.run_id)
        store.insert("kept.evidence_ends", rows)


def read(store: Store, stations: Sequence[str]) -> pl.DataFrame:
    """These stations' stored evidence, for `unpacked`."""
    return store.read(query("drift/evidence_of"), stations=list(stations))


def unpacked(rows: pl.DataFrame) -> dict[str, Evidence]:
    """Each station's evidence, from stored rows in any order."""
    spans, order = register.ordered(rows, "dekad")
    dekad, flagged = (rows[name].to_numpy()[order] for name in ("dekad", "flagged"))
    values, found = np.array([rows[name].to_numpy()[order] for name in _RATIOS + _WEIGHTS]), {}
    for station, span in spans.items():
        first = int(dekad[span.start])
        column = dekad[span] - first
        grid, marks = np.zeros((len(values), column[-1] + 1)), np.zeros(column[-1] + 1, bool)
        grid[:, column], marks[column] = values[:, span], flagged[span]
        found[station] = Evidence(first, grid[: len(_RATIOS)], grid[len(_RATIOS) :], marks)
    return found


def read_days(store: Store, spans: pl.DataFrame) -> dict[str, ExpectedDays]:
    """The stored days within `station, first_date, last_date` spans."""
    if spans.is_empty():
        return {}
    names = spans["station"].unique().to_list()
    rows = store.read(query("drift/days_of_changes"), windows=spans, stations=names)
    rows = rows.sort("station", "date")
    day, values = rows["date"].cast(pl.Int64).to_numpy(), rows.select("measured", *_EXPECTED)
    measured, *expected = values.to_numpy().T
    unflagged = np.zeros(len(day), bool)
    return {
        station: ExpectedDays(*(column[span] for column in (day, measured, unflagged, *expected)))
        for station, span in register.spans_of(rows).items()
    }


def _day_reader(
    store: Store, among: Sequence[str], since: date
) -> Callable[[Sequence[str], date], measurements.Record]:
    """A function that reads trusted inputs, and radiation with its flags, from a day on.

    No drift event has a say in either. Flagged radiation counts as evidence of a fault.
    """
    reader = measurements.Reader(store, "daily", "trusted", among, corrected=False)
    variables = [RADIATION, *(name for name in expectations.INPUTS if name in VARIABLES)]
    flags = store.read(query("drift/flagged_radiation"), stations=list(among), first=since)
    dates, values, rejected = (flags[name].to_numpy() for name in ("date", "value", "rejected"))
    spans = register.spans_of(flags)

    def read(names: Sequence[str], first: date) -> measurements.Record:
        found = reader.rows(names, first, variables=variables)
        for name in spans.keys() & found.keys():
            rows, span = found[name], spans[name]
            own = span.start + np.flatnonzero(dates[span] >= np.datetime64(first))
            at, marks = rows.dates.searchsorted(dates[own]), np.zeros((2, len(rows.dates)))
            rows.values[RADIATION] = rows.column(RADIATION)
            rows.values[RADIATION][at], marks[0, at], marks[1, at] = values[own], 1, rejected[own]
            rows.values.update(flagged=marks[0], rejected=marks[1])
        return found

    return read
