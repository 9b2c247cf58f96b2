"""SQL access and the care of the database."""

from pathlib import Path

import polars as pl

from ...jobs import runs
from ...solar.errors import HeliofitError, LockedError, StoreError
from ...sql.store import Store
from .base import Api, reads, writes


class AdminApi(Api):
    """SQL, settings, jobs, backup and restore."""

    @reads
    def sql(self, query: str) -> pl.DataFrame:
        """The result of one read-only query, within the limits of the `[sql]` settings."""
        return self._context.store.sandboxed(query, self.settings.sql)

    def config(self) -> pl.DataFrame:
        """The settings in force: `section, key, value, meaning`."""
        from ..config.template import table

        return table(self.settings)

    @reads
    def jobs(self) -> pl.DataFrame:
        """The schedule: each job's cron line, next and last run, and failures in a row."""
        from ...jobs.schedule import timetable

        return timetable.table(timetable.read(self._context.store, self.settings.schedule))

    @reads
    def job_history(self, job: str | None = None, *, limit: int | None = None) -> pl.DataFrame:
        """Recorded runs, newest first."""
        return self._context.store.read(
            "from job_runs where job = coalesce($job, job) order by run_id desc limit $most",
            job=job,
            most=limit,
        )

    @writes
    def run_job(self, job: str) -> pl.DataFrame:
        """Run `update`, `drift`, `refit`, `snapshot` or `backup` now, as the schedule would."""
        from ...jobs.schedule import named_jobs

        return runs.table(*named_jobs.run(self._context, job))

    @writes
    def backup(self, target: str | Path | None = None) -> pl.DataFrame:
        """Write a checked copy to a new file or a folder; `file` says where it went.

        With no target it goes to the backup folder, where only the newest are kept.
        """
        from ...jobs.backup import backup

        run, file = backup(self._context, Path(target).absolute() if target else None)
        return runs.table(run).with_columns(file=pl.lit(str(file)))

    def restore(self, backup: str | Path, *, replace: bool = False) -> pl.DataFrame:
        """Make the database equal to a backup. Over stored data, that takes `replace`."""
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
