"""What every method of the API rests on: finding the database and opening it for one call."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date, datetime
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import polars as pl

from ...jobs.runs import Context, Progress, no_progress
from ...jobs.settings import Settings
from ...solar.errors import HeliofitError
from ...sql.connect import ServiceStoppedError
from ...sql.store import Store
from ..config import read_settings

Day = date | str
"""A date, or its ISO 8601 text."""
Names = str | Sequence[str] | None
"""One name, several, or None for all."""
Method = TypeVar("Method", bound=Callable[..., pl.DataFrame])

_context: ContextVar[Context] = ContextVar("context")


def database_path(db: str | os.PathLike[str] | None) -> Path:
    """The database that is named, else HELIOFIT_DB, else heliofit.duckdb."""
    return Path(db or os.environ.get("HELIOFIT_DB") or "heliofit.duckdb").resolve()


class Api:
    """Holds no lock between calls, so any number of these can stay around.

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
        """`settings` may name a TOML file; by default heliofit.toml is looked for.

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
        """The ids as a list, once each is known to be in the register."""
        from ...jobs.data import register

        names = as_names(station)
        register.require(self._context.store, names)
        return names

    def _require_database(self) -> None:
        """A mistyped path must not end in work on a new, empty database."""
        if not self.path.exists():
            Store.open(self.path, write=False).close()

    @contextmanager
    def _opened(self, *, write: bool) -> Iterator[None]:
        with Store.open(self.path, write=write) as store:
            while write and not store.writer_is_free(patience=1.0):
                self._progress("Waiting for another job to finish", 0, 1)
            with store.writer if write else store.frozen():
                token = _context.set(Context(store, self.settings, self._progress, self._trigger))
                try:
                    yield
                finally:
                    _context.reset(token)


def _operation(method: Method, *, write: bool, create: bool = False) -> Method:
    @wraps(method)
    def call(self: Api, *args: Any, **kwargs: Any) -> pl.DataFrame:
        outer = _context.get(None)
        if outer and outer.store.path == self.path:
            return method(self, *args, **kwargs)
        if not write:  # a read that the service's end cut short is simply made again
            with suppress(ServiceStoppedError), self._opened(write=False):
                return method(self, *args, **kwargs)
        elif not create:
            self._require_database()
        with self._opened(write=write):
            return method(self, *args, **kwargs)

    return cast(Method, call)


def reads(method: Method) -> Method:
    """Mark a method that sees one consistent state of the database and changes nothing."""
    return _operation(method, write=False)


def writes(method: Method) -> Method:
    """Mark a method that changes a database, which must exist."""
    return _operation(method, write=True)


def creates(method: Method) -> Method:
    """Mark a method that changes the database, and makes one if there is none."""
    return _operation(method, write=True, create=True)


def as_date(value: Day) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise HeliofitError(f"{value!r} is not a date. Write it as YYYY-MM-DD.") from None


def as_period(start: Day | None, end: Day | None) -> tuple[date, date]:
    """Both ends as dates; an end that is not given is left open."""
    first = date.min if start is None else as_date(start)
    last = date.max if end is None else as_date(end)
    if first > last:
        raise HeliofitError(f"The period starts on {first}, after its end on {last}.")
    return first, last


def as_names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))
