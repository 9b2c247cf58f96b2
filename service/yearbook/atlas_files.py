"""The files that an atlas can be written as."""

from collections.abc import Callable
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path

import polars as pl

from ...solar.errors import HeliofitError
from ..formats import FORMATS, Content
from ..sites import atlas_netcdf
from ..sites.atlas import Atlas, LeftOut
from . import atlas_page
from .issuer import Issuer


def encoder(file: Path, issuer: Issuer) -> Callable[[Atlas], bytes]:
    """Return the function that makes a file of this name, or refuse the name."""
    encoders: dict[str, Callable[[Atlas], bytes]] = {
        ".html": partial(atlas_page.write, issuer=issuer),
        ".nc": atlas_netcdf.write,
        ".csv": lambda atlas: FORMATS["csv"].encode(Content(atlas.table())),
        ".parquet": lambda atlas: FORMATS["parquet"].encode(Content(atlas.table())),
    }
    if file.suffix.lower() not in encoders or file.is_dir():
        raise HeliofitError(
            f"An atlas's name ends in one of {', '.join(encoders)}, and {file} does not."
        )
    if not file.parent.is_dir():
        raise HeliofitError(f"There is no folder {file.parent} to write the atlas in.")
    return encoders[file.suffix.lower()]


def summary(atlas: Atlas, file: Path, size: int) -> pl.DataFrame:
    """Return a row about a written atlas, with the figures of `LeftOut` if it has any."""
    error = atlas.left_out
    row = {"file": str(file), "bytes": size, "years": atlas.period, "step": atlas.lattice.step}
    row |= {"years_unrecorded": atlas.years_unrecorded}
    row |= {"cells": len(atlas.cells), "stations": atlas.stations.height}
    return pl.DataFrame(
        [row | (asdict(error) if error else dict.fromkeys(f.name for f in fields(LeftOut)))]
    )
