"""Finds the database, and opens it for one call of the API."""

import inspect
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, Literal, cast

import polars as pl

from ...jobs.runs import Context, Progress, no_progress
from ...jobs.settings import Settings
from ...jobs.settings.finding import read_settings
from ...solar.errors import NotFoundError
from ...sql.connect import ServiceStoppedError
from ...sql.file_connection import FileConnection
from ...sql.record import editions
from ...sql.store import Store
from ...sql.writer_lock import waited_too_long
from ..arguments import Names, as_id, as_names
from ..parameters import Method

IfMissing = Literal["refuse", "create", "pretend"]
"""What a call does where there is no database. To `pretend` is to use an empty one in memory."""

_context: ContextVar[Context] = ContextVar("context")


def database_path(db: str | os.PathLike[str] | None) -> Path:
    """Return the database that is named, else HELIOFIT_DB, else heliofit.duckdb."""
    return Path(db or os.environ.get("HELIOFIT_DB") or "heliofit.duckdb").resolve()


class Api:
    """The base of `Heliofit`. It holds no lock between calls, so any number of them can exist.

    While `heliofit serve` has the database, a call's SQL goes through it. The call itself still
    runs in this process, with this process's files, settings and progress.
    """

    def __init__(
        self,
        db: str | os.PathLike[str] | None = None,
        *,
        settings: Settings | str | os.PathLike[str] | None = None,
        progress: Progress = no_progress,
        trigger: str = "user",
    ) -> None:
        """Name the database. `settings` may name a TOML file; the default is heliofit.toml.

        `trigger` is what `job_runs` records as the cause of this object's runs.
        """
        self.path = database_path(db)
        if not isinstance(settings, Settings):
            settings = read_settings(self.path, settings)
        self.settings = settings
        self._progress = progress
        self._trigger = trigger

    @property
    def _context(self) -> Context:
        """The open store and the settings, inside a method marked `reads` or `writes`."""
        return _context.get()

    def _registered(self, station: Names) -> list[str]:
        """Return the ids as a list, and refuse any that is not in the register."""
        from ...sql.record import register

        names = as_names(station)
        register.require(self._context.store, names)
        return names

    def _edition(self, name: str | None) -> editions.Edition | None:
        """Return the edition of this name. None stands for today's record."""
        return None if name is None else editions.find(self._context.store, as_id(name))

    def _station_ids(self, station: Names, edition: editions.Edition | None) -> list[str]:
        """Return the named ids in order, or else all, from an edition's register or today's."""
        rows = editions.stations(self._context.store, edition, as_names(station))
        return rows["station"].to_list()

    def _view(self, view: str, order: str, **wanted: Any) -> pl.DataFrame:
        """Read a view's rows whose columns have the wanted values. An empty list means any."""
        filters = {column: values for column, values in wanted.items() if values}
        where = " and ".join(f"{column} in ${column}" for column in filters) or "true"
        sql = f"from {view} where {where} {order and 'order by'} {order}"
        return self._context.store.read(sql, **filters)

    def _await_turn(self, store: Store) -> None:
        """Wait until no one else is writing, and say meanwhile who is."""
        patience = self.settings.server.wait_seconds
        deadline = time.monotonic() + patience
        while not store.writer_is_free(patience=min(patience, 1.0)):
            holder = store.writer_holder()
            if time.monotonic() > deadline:
                raise waited_too_long(holder, patience)
            self._progress(f"Waiting for {holder or 'another job'} to finish", 0, 1)

    @contextmanager
    def _opened(self, *, write: bool, missing: IfMissing = "refuse") -> Iterator[Context]:
        """Open the database for the block. Calls that are made inside it share its store."""
        if (outer := _context.get(None)) and outer.store.path == self.path:
            yield outer
            return
        absent = not self.path.exists()
        if absent and missing == "pretend":
            store = Store(FileConnection.in_memory(self.path))
        else:  # opening to read refuses a missing file, so a mistyped path makes no database
            store = Store.open(self.path, write=write and (missing == "create" or not absent))
        with store:
            if write:
                self._await_turn(store)
            with store.writer if write else store.frozen():
                token = _context.set(Context(store, self.settings, self._progress, self._trigger))
                try:
                    yield self._context
                except NotFoundError as error:
                    if absent and missing == "pretend":
                        raise NotFoundError(
                            f"There is no database at {self.path}. {error}"
                        ) from None
                    raise
                finally:
                    _context.reset(token)


def opens(*, write: bool, missing: IfMissing = "refuse") -> Callable[[Method], Method]:
    """Return a decorator that opens the database for each call of a method."""

    def decorate(method: Method) -> Method:
        @wraps(method)
        def call(self: Api, *args: Any, **kwargs: Any) -> pl.DataFrame:
            if not write:  # a read that the service's end cut short is simply made again
                with suppress(ServiceStoppedError), self._opened(write=False, missing=missing):
                    return method(self, *args, **kwargs)
            with self._opened(write=write, missing=missing):
                return method(self, *args, **kwargs)

        return cast(Method, call)

    return decorate


def fits_what_is_named(method: Method) -> Method:
    """Mark a method whose `model` may be one that a large network's `run` has left waiting.

    The rest of the catalogue is then fitted first, at the stations that the call names.
    """

    @wraps(method)
    def call(self: Api, *args: Any, **kwargs: Any) -> pl.DataFrame:
        given = inspect.signature(method).bind(self, *args, **kwargs).arguments
        if (
            (models := as_names(given.get("model")))
            and self.path.exists()
            and _context.get(None) is None
        ):
            from ...jobs.refit import job

            stations = as_names(given.get("station"))
            with self._opened(write=False) as context:
                waits = job.catalogue_waits(context, stations, models)
            if waits:
                with self._opened(write=True) as context:
                    job.fit_rest_of_catalogue(context, stations)
        return method(self, *args, **kwargs)

    return cast(Method, call)


reads = opens(write=False)
"""Marks a method that sees one consistent state of the database and changes nothing."""
writes = opens(write=True)
"""Marks a method that changes a database, which must exist."""
