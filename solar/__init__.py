"""The science of heliofit, with no database: each model as a function, `fit` and `estimate`.

>>> from heliofit import solar
>>> round(solar.angstrom_prescott(sunshine=7.1, date="2023-05-15", latitude=-22.9), 1)
14.4
"""

from importlib import import_module, util


def __getattr__(name: str) -> object:
    """Load the public names on first use, since every command imports this package."""
    if name == "__all__" or (name.isidentifier() and name[0] != "_" and not _is_module(name)):
        public = import_module(".functions", __name__).public_names()
        globals().update(public, __all__=sorted(public))
    if name not in globals():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def _is_module(name: str) -> bool:
    return util.find_spec(f".{name}", __name__) is not None


def __dir__() -> object:
    return __getattr__("__all__")
