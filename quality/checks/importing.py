"""Imports Great Expectations, which is most of the time that a day's checks take."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

_UNUSED = ("altair", "scipy.stats")
"""GX imports these for tests of distributions, which no suite has, in a third of its time."""


class _Deferred(ModuleType):
    """Stands in for a module, and imports it when one of its names is first used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def collector_paused() -> Iterator[None]:
    """GX makes a great many small objects, and collecting among them takes a fifth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _set_aside() -> None:
    """Move all objects to the oldest generation, which the next collections do not walk."""
    was_frozen = gc.get_freeze_count()
    gc.freeze()
    if not was_frozen:  # only a program that freezes its own objects wants them kept for good
        gc.unfreeze()


def _import() -> Any:
    return import_module("great_expectations")


# CPython asks the system for memory each time that calls nest beyond a 16 kB block of frames, and
# gives it back on return. GX's import does that over and over. A frame of just over half a megabyte
# gets a block of a whole one, in whose other half all the nested calls fit.
_import.__code__ = _import.__code__.replace(co_stacksize=70_000)


@cache
def library() -> Any:
    """Import and return Great Expectations."""
    deferred = [_Deferred(name) for name in _UNUSED if name not in sys.modules]
    sys.modules.update({module.__name__: module for module in deferred})
    try:
        with collector_paused():
            great_expectations = _import()
            _set_aside()
    finally:
        for module in deferred:
            module.withdraw()
    return great_expectations
