"""Backup, restore and the published snapshot."""

import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from pathlib import Path

from ..solar.errors import HeliofitError, StoreError
from ..sql import copies
from ..sql.atomic_files import beside, remove, replacing, scratch
from ..sql.store import Store, query
from .runs import Context, Run, counted, recorded


@contextmanager
def _copying(context: Context, job: str) -> Iterator[tuple[Run, Store]]:
    """Record a run, and see the database as it was just before, so that no run in it is open."""
    store = context.store
    with store.writer, store.another() as source, source.frozen(), recorded(context, job) as run:
        yield run, source


def _write(source: Store, target: Path) -> int:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target, source.path.stat().st_mode) as draft, _naming(target, draft):
        return copies.write_copy(source, draft)


@contextmanager
def _naming(file: Path, stand_in: Path) -> Iterator[None]:
    """Let the block's errors name the file that the user knows, in place of a private one."""
    try:
        yield
    except StoreError as error:
        reason = str(error).replace(str(stand_in.resolve()), str(file)).replace(" with --db", "")
        raise StoreError(reason) from error


def backup_folder(context: Context) -> Path:
    return beside(context.store.path, context.settings.backup.folder, "-backups")


def backup(
    context: Context, target: Path | None = None, *, record: bool = True
) -> tuple[Run, Path]:
    """Write a checked copy to `target`, or else to the backup folder, which is then thinned.

    Without `record` the database is only read, and the caller keeps it frozen.
    """
    stem = context.store.path.stem
    file = target or backup_folder(context)
    if target is None or target.is_dir():
        file /= f"{stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.duckdb"
    elif target.exists():
        raise HeliofitError(f"{target} exists already, and was left as it is. Name a new file.")
    copying = _copying(context, "backup") if record else nullcontext((Run("backup"), context.store))
    with copying as (run, source):
        run.summary = f"Backed up {counted(_write(source, file), 'row')} to {file}"
        if target is None:
            ours = re.compile(rf"{re.escape(stem)}-\d{{8}}T\d{{6}}Z\.duckdb")
            # The new one stays, even if a wrong clock makes it look old.
            older = sorted(f for f in file.parent.iterdir() if ours.fullmatch(f.name) and f != file)
            for old in older[::-1][context.settings.backup.keep - 1 :]:
                with suppress(PermissionError):  # on Windows it may be open, until the next time
                    remove(old)
    return run, file


@contextmanager
def opened_backup(file: Path, folder: Path) -> Iterator[Store]:
    """Open a private copy of a backup, which is made in `folder` and upgraded to this version."""
    if not file.is_file():
        raise HeliofitError(f"There is no backup file {file}.")
    with scratch(folder) as place, ExitStack() as stack:
        copy = place / "backup"
        shutil.copyfile(file, copy)
        if (log := file.with_name(f"{file.name}.wal")).is_file():  # a database, not a backup
            shutil.copyfile(log, place / "backup.wal")
        with _naming(file, copy):
            store = stack.enter_context(Store.open(copy, write=False))
            copies.require_intact(store)
        yield store


def restore(context: Context, saved: Store, name: str, *, replace: bool) -> Run:
    """Make the database equal to a backup, in one transaction, after backing up what it held."""
    store = context.store
    summary = f"Restored {name}"
    with store.writer:
        if store.value("select count(*) from kept.stations"):
            if not replace:
                raise HeliofitError(
                    f"{store.path} holds data. Add --replace to restore over it (it is backed up "
                    "first), or name a new database with --db."
                )
            stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
            former = backup_folder(context) / f"{store.path.stem}-before-restore-{stamp}.duckdb"
            with store.frozen():
                _write(store, former)
            summary += f". What the database held before is in {former}"
        with store.transaction():
            copies.copy_tables(saved, store)
        # The copy replaces the record of runs too, so this one is recorded after it.
        with recorded(context, "restore") as run:
            run.summary = summary
    return run


def snapshot(context: Context) -> Run:
    """Publish every view as a table of a read-only file. The schedule skips an unchanged one."""
    store = context.store
    target = beside(store.path, context.settings.snapshot.path, "-snapshot.duckdb")
    if target.exists() and target.samefile(store.path):
        raise HeliofitError("snapshot.path names the database itself. Name another file.")
    if (
        context.trigger != "user"
        and target.exists()
        and store.value(query("service/snapshot_is_fresh"))
    ):
        return Run("snapshot", "Nothing has changed since the last snapshot")
    with _copying(context, "snapshot") as (run, source):
        target.parent.mkdir(parents=True, exist_ok=True)
        # It is read-only, since a client that opened it to write would lock out all the others.
        with replacing(target, store.path.stat().st_mode & 0o444) as draft:
            copy = draft.with_name("copy")
            with _naming(target, copy):
                copies.write_copy(source, copy)
            views = copies.write_snapshot(copy, draft)
        run.summary = f"Published {counted(views, 'view')} in {target}"
    return run
