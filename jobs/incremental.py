"""The driver that tells each job what is out of date, and remembers what the job has done.

A step's results at a station follow from three things: the station's record, its neighbours'
records, and its conditions, such as the settings, its position and who those neighbours are. The
change log tells the driver of the first two. It keeps a checksum of the third, so it also notices
a neighbour that has gone. A station that fails keeps its old place, and is pending again next time.
"""

import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Literal

import polars as pl

from ..solar.variables import Resolution
from ..sql.record import changes, spans
from ..sql.record.changes import Cause
from ..sql.store import Store, query
from .runs import Context, Run, recorded

Reason = Cause | Literal["first", "conditions", "forced"]
"""Why days are pending: a logged change, or one of three reasons to redo a whole record."""

_LINKS = pl.Schema({"station": pl.String, "origin": pl.String, "done": pl.Int64})
_NOTHING = pl.DataFrame(schema={**spans.COLUMNS, "resolution": pl.String, "cause": pl.String})
_PROGRESS = pl.Schema({"station": pl.String, "checksum": pl.Int64})


@dataclass(frozen=True)
class Step:
    """One kind of derived result, and the logged changes that can alter it."""

    name: str
    reads: Mapping[Resolution, Collection[Cause]]

    @property
    def keys(self) -> list[str]:
        """The changes that the step reads, each as `resolution cause`."""
        return [f"{name} {cause}" for name, causes in self.reads.items() for cause in causes]


@dataclass(frozen=True)
class Dependencies:
    """What a step's results at one station rest on, besides that station's own record."""

    conditions: object = None
    """Any value whose `repr` changes when the whole record must be worked out again."""
    neighbours: Sequence[tuple[str, float]] = ()
    """The stations whose records are read too, each with its distance [km]."""


class Driver:
    """One run of a job. It is recorded in `job_runs` only once the job calls `start`."""

    def __init__(self, context: Context, job: str, stack: ExitStack) -> None:
        self._context, self._stack = context, stack
        self._progress: list[tuple[str, int, dict[str, int | None]]] = []
        self.run = Run(job)

    def start(self) -> Run:
        """Open the job's transaction, unless it is open, and return the run."""
        if self.run.run_id is None:
            self.run = self._stack.enter_context(recorded(self._context, self.run.job))
        return self.run

    def pending(
        self,
        step: Step,
        stations: Mapping[str, Dependencies],
        *,
        forced: Collection[str] = (),
        only: Collection[str] | None = None,
    ) -> pl.DataFrame:
        """The step's pending days: `station, resolution, first_date, last_date, cause`.

        `stations` are all those that the step applies to. One that has dropped out of them is
        pending once more, so that the job can remove its results. Stations outside `only` wait.
        """
        store = self._context.store
        stored = store.read(
            "select station, revision, checksum from kept.progress where job = $job", job=step.name
        )
        last = {name: (revision, checksum) for name, revision, checksum in stored.iter_rows()}
        names = [name for name in sorted({*stations, *last}) if only is None or name in only]
        checksums = {name: checksum(stations[name]) if name in stations else None for name in names}
        whole: dict[str, Reason] = {}
        links = []
        for name in names:
            if name not in last:
                whole[name] = "first"
            elif name not in stations or last[name][1] != checksums[name]:
                whole[name] = "conditions"
            if name in forced:
                whole[name] = "forced"
            if name in last and name in stations:
                origins = {name, *(other for other, _ in stations[name].neighbours)}
                links += [(name, origin, last[name][0]) for origin in origins]
        revision, logged = changes.revision(store) if names else 0, _NOTHING
        if step.keys and (oldest := min((done for *_, done in links), default=revision)) < revision:
            logged = store.read(
                query("incremental/pending_changes"),
                links=pl.DataFrame(links, _LINKS, orient="row"),
                oldest=oldest,
                reads=step.keys,
            )
        records = spans.everything(list(whole)).with_columns(
            cause=pl.Series(list(whole.values()), dtype=pl.String)
        )
        found = pl.concat([logged, records], how="diagonal")
        if found.height:
            self._progress.append((step.name, revision, checksums))
        return found

    def _save(self) -> None:
        store = self._context.store
        with nullcontext() if self.run.run_id or not self._progress else store.transaction():
            for job, revision, checksums in self._progress:
                done = [entry for entry in checksums.items() if entry[0] not in self.run.failures]
                rows = pl.DataFrame(done, _PROGRESS, orient="row")
                store.execute(
                    "delete from kept.progress"
                    " where job = $job and station in (select station from done)",
                    job=job,
                    done=rows,
                )
                rows = rows.drop_nulls().with_columns(job=pl.lit(job), revision=revision)
                store.insert("kept.progress", rows)


@contextmanager
def drive(context: Context, job: str) -> Iterator[Driver]:
    """Run a job in the block. What was pending is then done, except at stations that failed."""
    with context.store.writer, ExitStack() as stack:
        driver = Driver(context, job, stack)
        yield driver
        driver._save()


def is_behind(store: Store, step: Step) -> bool:
    """Whether a change that the step reads was logged after it last ran. This only reads."""
    return bool(store.value(query("incremental/is_behind"), reads=step.keys, job=step.name))


def checksum(value: object) -> int:
    """A number that changes when the value's `repr` does."""
    return zlib.crc32(repr(value).encode())
