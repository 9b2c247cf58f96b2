"""The methods that concern the database as a whole."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import polars as pl

from ...jobs import runs
from ...solar.errors import HeliofitError, LockedError, StoreError
from ...sql.disk_room import is_full
from ...sql.store import Store
from ..arguments import Names, as_names
from ..parameters import (
    Option,
    offered,
)
from .base import Api, reads, writes


class AdminApi(Api):
    """SQL, settings, jobs, backup, restore and reports."""

    @reads
    def sql(self, query: str) -> pl.DataFrame:
        """Run one read-only query, within the limits of the `[sql]` settings."""
        return self._context.store.sandboxed(query, self.settings.sql)

    def config(self) -> pl.DataFrame:
        """Return the settings in force, as `section, key, value, meaning`."""
        from ...jobs.settings.template import table

        return table(self.settings)

    @offered(route="/jobs")
    @reads
    def jobs(self) -> pl.DataFrame:
        """Show each scheduled job's cron line, next run, failures in a row, and last outcome."""
        from ...jobs.schedule import timetable

        store = self._context.store
        rows = timetable.table(timetable.read(store, self.settings.schedule))
        last = runs.last_outcomes(store).rename({"last_run": "ended"})
        rows = rows.join(last, on="job", how="left", maintain_order="left")
        return rows.with_columns(pl.max_horizontal("last_run", "ended")).drop("ended")

    @reads
    def job_history(self, job: str | None = None, *, limit: int | None = None) -> pl.DataFrame:
        """Return the recorded runs of one job or of all, newest first."""
        return self._context.store.read(
            "from job_runs where job = coalesce($job, job) order by run_id desc limit $most",
            job=job,
            most=limit,
        )

    @offered("jobs run")
    @writes
    def run_job(
        self,
        job: Annotated[str, Option("update, drift, refit, snapshot or backup.", positional=True)],
    ) -> pl.DataFrame:
        """Run a job now, as the schedule would."""
        from ...jobs.schedule import named_jobs, timetable

        try:
            return runs.table(*named_jobs.run(self._context, job))
        finally:
            with suppress(StoreError):  # a full disk must not hide how the job ended
                timetable.note_run(self._context.store, self.settings.schedule, job)

    def backup(self, target: str | Path | None = None) -> pl.DataFrame:
        """Write a checked copy to a new file or a folder; `file` says where it went.

        With no target it goes to the backup folder, where only the newest are kept. A database
        that cannot be written, being read-only or on a full disk, keeps no record of the run.
        """
        from ...jobs.backup import backup

        places = (self.path, self.path.parent)
        record = all(os.access(p, os.W_OK) for p in places) and not is_full(self.path.parent)
        with self._opened(write=record) as context:
            run, file = backup(context, Path(target).absolute() if target else None, record=record)
        return runs.table(run).with_columns(status=pl.lit("succeeded"), file=pl.lit(str(file)))

    @offered("restore")
    def restore(
        self,
        backup: Annotated[
            str | Path,
            Option("A file that `heliofit backup` wrote.", given_as=Path, positional=True),
        ],
        *,
        replace: Annotated[bool, Option("Restore over stored data, after backing it up.")] = False,
    ) -> pl.DataFrame:
        """Make the database equal to a backup."""
        from ...jobs.backup import opened_backup, restore

        file = Path(backup)
        if file.exists() and self.path.exists() and file.samefile(self.path):
            raise HeliofitError(f"{file} is the database itself. Name a backup of it.")
        with opened_backup(file, self.path.parent) as saved:
            try:
                Store.open(self.path, write=True).close()
            except LockedError:
                raise
            except StoreError as error:
                raise StoreError(
                    f"{error}\nTo restore in its place, first move it and its .wal file aside."
                ) from error
            with self._opened(write=True) as context:
                return runs.table(restore(context, saved, str(file), replace=replace))

    @reads
    def overview(self, station: Names = None) -> pl.DataFrame:
        """Return each station's state, record, completeness, champion and error, worst first."""
        from ..queries import overview

        return overview.stations(self._context, self._registered(station))

    @reads
    def report(
        self, output: str | Path = "report.html", *, station: Names = None, pages: int = 10
    ) -> pl.DataFrame:
        """Write the dashboard as one self-contained HTML file: `file, stations, bytes`.

        It holds the named stations or else the network, the jobs, and as many stations as `pages`
        says, in the order of the visit list.
        """
        from ...sql import atomic_files
        from ..dashboard import report

        file = Path(output).resolve()
        if file.suffix.lower() not in (".html", ".htm") or file.is_dir():
            raise HeliofitError(f"The report is an HTML file, and {output} does not name one.")
        if not file.parent.is_dir():
            raise HeliofitError(f"There is no folder {file.parent} to write the report in.")
        if pages < 0:
            raise HeliofitError(f"The number of station pages is 0 or more, not {pages}.")
        named = as_names(station)
        rows = self.overview(named)
        chosen = named or rows["station"].head(pages).to_list()
        html = report.render(self._context, rows, chosen, whole_network=not named).encode()
        with atomic_files.replacing(file) as draft:
            draft.write_bytes(html)
        return pl.DataFrame({"file": str(file), "stations": len(chosen), "bytes": len(html)})
