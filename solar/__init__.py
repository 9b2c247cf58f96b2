"""The science, with no database: each model as a function, and `fit` and `estimate` for tables."""

from importlib import import_module, util


def __getattr__(name: str) -> object:
    """Load the public names on first use, since every command imports this package."""
    may_be_public = name.isidentifier() and not name.startswith("_")
    if name == "__all__" or (may_be_public and not util.find_spec(f".{name}", __name__)):
        public = {thing.__name__: thing for thing in import_module(".functions", __name__).PUBLIC}
        globals().update(public, __all__=sorted(public))
    if name not in globals():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def __dir__() -> object:
    return __getattr__("__all__")
