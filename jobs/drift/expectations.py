"""Keeps each station's out-of-sample expectations up to date."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...solar.daily.prediction import Series
from ...solar.drift import reference
from ...solar.drift.reference import Expectation, Reference
from ...solar.site import Site
from ...solar.variables import RADIATION
from ...sql.store import Store
from .. import workers
from ..data import record, series
from ..data.register import as_frame
from ..runs import Context, Run, describe

_MODELS = (reference.SUNSHINE, reference.TEMPERATURE)
_VARIABLES = (RADIATION, "sunshine", "temp_min", "temp_max")
_VALUES = ("measured", "by_sunshine", "sunshine_scatter", "by_temperature", "temperature_scatter")
_DAY = timedelta(days=1)
_EXTENDED_AT_ONCE = 10  # batches' worth of stations, since each has only a few days to add

References = dict[str, Reference]
"""By model."""


@dataclass(frozen=True)
class _Batch:
    days: pl.DataFrame
    sites: dict[str, Site]
    since: dict[str, date]
    references: dict[str, References] | None
    """With references, the days from `since` are added; without, whole records are worked out."""


@dataclass
class _Result:
    rows: pl.DataFrame = field(default_factory=pl.DataFrame)
    done: dict[str, date] = field(default_factory=dict)
    """Each finished station, and the first day that its rows replace."""
    references: dict[str, References] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)


def _extend(days: Series, since: date, references: References) -> list[Expectation] | None:
    """Expectations from the stored references, or None if those do not reach."""
    table, found = days.table(), []
    for model in _MODELS:
        dates = days.dates[table.has([RADIATION, *model.inputs])]
        known = references.get(model.name)
        if known is None and not len(dates):
            found.append(Expectation(*np.full((2, table.size), np.nan)))
        elif known is None or since < known.first or (dates > np.datetime64(known.last)).any():
            return None
        else:
            found.append(reference.expect(model, known, table))
    return found


def _as_rows(found: Mapping[str, tuple[Series, Sequence[Expectation], date]]) -> pl.DataFrame:
    """Rows for `kept.expectations`, from each station's days, expectations and first day."""
    dates, values = [np.empty(0, "datetime64[D]")], [np.empty((len(_VALUES), 0))]
    for days, (sun, temp), since in found.values():
        measured = days.values[RADIATION]
        grid = np.array([measured, sun.radiation, sun.scatter, temp.radiation, temp.scatter])
        keep = ~np.isnan(measured + np.fmax(sun.radiation, temp.radiation))
        keep &= days.dates >= np.datetime64(since)
        dates.append(days.dates[keep])
        values.append(grid[:, keep])
    # Three decimals are finer than any pyranometer, and let DuckDB pack the values tightly.
    columns = dict(zip(_VALUES, np.concatenate(values, axis=1).round(3), strict=True))
    owners = np.repeat(np.arange(len(found)), [len(part) for part in dates[1:]])
    keys = {
        "station": pl.Series(list(found), dtype=pl.String)[owners],
        "date": np.concatenate(dates),
    }
    return pl.DataFrame(keys | columns, nan_to_null=True)


def work_out(records: Mapping[str, Series]) -> pl.DataFrame:
    """The expectations for whole records, as they would be stored."""
    return _work_on(records, None, {}).rows


def _work_on(
    records: Mapping[str, Series],
    references: Mapping[str, References] | None,
    since: Mapping[str, date],
) -> _Result:
    result, found = _Result(), {}
    for station, days in records.items():
        try:
            if references is None:
                table = days.table()
                chains = {model.name: reference.chain(model, table) for model in _MODELS}
                found[station] = days, [expected for expected, _ in chains.values()], date.min
                result.references[station] = {name: r for name, (_, r) in chains.items() if r}
            else:
                days = days.between(since[station] - _DAY, date.max)
                if extended := _extend(days, since[station], references[station]):
                    found[station] = days, extended, since[station]
        except Exception as error:
            result.failures[station] = describe(error)
    result.rows = _as_rows(found)
    result.done = {station: first for station, (_, _, first) in found.items()}
    return result


def _work(batch: _Batch) -> _Result:
    return _work_on(series.split(batch.days, batch.sites), batch.references, batch.since)


def _stored_references(store: Store) -> dict[str, References]:
    found: dict[str, References] = defaultdict(dict)
    for station, model, first, last, values, noise in store.read(
        "from kept.drift_references"
    ).iter_rows():
        found[station][model] = Reference(first, last, np.array(values), noise)
    return found


def _write(store: Store, result: _Result) -> None:
    if not result.done:
        return
    replaced = pl.DataFrame({"station": list(result.done), "since": list(result.done.values())})
    store.execute(
        "delete from kept.expectations as e using replaced as r"
        " where e.station = r.station and e.date >= r.since and e.date >= $earliest",
        replaced=replaced,
        earliest=min(result.done.values()),
    )
    store.insert("kept.expectations", result.rows)
    if result.references:
        store.execute(
            "delete from kept.drift_references where station in (from renewed)",
            renewed=as_frame(result.references),
        )
        rows = [
            (station, model, r.first, r.last, r.coefficients.tolist(), r.noise)
            for station, references in result.references.items()
            for model, r in references.items()
        ]
        names = ["station", "model", "first_date", "last_date", "coefficients", "noise"]
        store.insert("kept.drift_references", pl.DataFrame(rows, names, orient="row"))


def update(context: Context, run: Run, sites: dict[str, Site], changed: Mapping[str, date]) -> None:
    """Bring the expectations up to date, given the first changed day of each station."""
    store = context.store
    stored = _stored_references(store)
    # A day's expectation looks at the day after it.
    since = {name: max(changed[name], date.min + 2 * _DAY) - _DAY for name in sites}
    recent = [
        name
        for name in sites
        if stored[name] and all(known.first <= since[name] for known in stored[name].values())
    ]

    def batch(names: Sequence[str], whole: bool) -> _Batch:
        first = date.min if whole else min(since[name] for name in names) - _DAY
        days = record.read(
            store, "daily", names, first, level="cleaned", variables=_VARIABLES, corrected=False
        )
        references = None if whole else {name: stored[name] for name in names}
        return _Batch(days, {n: sites[n] for n in names}, {n: since[n] for n in names}, references)

    def carry_out(groups: list[Sequence[str]], whole: bool) -> Iterator[str]:
        tasks = (batch(names, whole) for names in groups)
        for result in workers.map_batches(context, "Expecting", _work, tasks, len(groups)):
            _write(store, result)
            run.failures.update(result.failures)
            yield from (*result.done, *result.failures)

    done = set(carry_out(workers.batches(context, recent, _EXTENDED_AT_ONCE), False))
    list(carry_out(workers.batches(context, [name for name in sites if name not in done]), True))
