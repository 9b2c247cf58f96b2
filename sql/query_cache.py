"""Remembers the results of small queries until the database next changes.

Most of a prediction's queries (the register, a station's champions, their coefficients) give the
same answer from one commit to the next, and planning them costs more than the rest of a request.
"""

import hashlib
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date

import polars as pl
from cachetools import LRUCache

_MOST_BYTES = 128_000_000
_LARGEST_RESULT = 16_000_000
_OVERHEAD = 2_000  # bytes that a column takes even when it is empty
_VOLATILE = re.compile(r"\b(now|today|random|uuid)\(|\bcurrent_(date|time)|\bsample\b", re.I)


def _is_plain(value: object) -> bool:
    """Return whether the value's repr tells it from every other value."""
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float | date)


def _size(rows: pl.DataFrame) -> int:
    return int(rows.estimated_size()) + _OVERHEAD * rows.width


class QueryCache:
    """Caches results by generation, which is a span of time in which nothing was written."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._results = LRUCache[str, pl.DataFrame](_MOST_BYTES, _size)
        self._writes = self._writing = 0

    @property
    def generation(self) -> int | None:
        """The current generation, or None during a write, which a reader may or may not see."""
        with self._lock:
            return None if self._writing else self._writes

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Empty the cache and start a new generation. Make every commit in this block."""
        with self._lock:
            self._writing += 1
            self._writes += 1
            self._results.clear()
        try:
            yield
        finally:
            with self._lock:
                self._writing -= 1

    def result(
        self,
        generation: int,
        sql: str,
        arguments: Mapping[str, object],
        read: Callable[[], pl.DataFrame],
    ) -> pl.DataFrame:
        """Return this generation's cached result of a query, or else call `read` and cache that."""
        if _VOLATILE.search(sql) or not all(map(_is_plain, arguments.values())):
            return read()
        key = hashlib.sha256(
            f"{generation} {sql} {arguments!r}".encode(errors="surrogatepass")
        ).hexdigest()
        with self._lock:
            if key in self._results:
                return self._results[key].clone()
        rows = read()
        with self._lock:
            if generation == self._writes and _size(rows) < _LARGEST_RESULT:
                self._results[key] = rows.clone()
        return rows
