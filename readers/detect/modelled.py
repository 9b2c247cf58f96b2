"""Keeps series from satellites, reanalyses and other models from passing for measurements.

Only their global radiation is read, as `satellite_radiation`. Their position is that of a grid
cell, and is not taken for a station's.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...solar.variables import MEASURES, RADIATION
from ..formats.grid import Grid
from .headers import POSITION
from .layout import Layout, StatedPlace, changed

SATELLITE = "satellite_radiation"
_PRODUCTS = re.compile(
    r"(?<![a-z])(nasa[ /_]?power|merra|era[- ]?5|agera5|nsrdb|pvgis|open-meteo|solar ?anywhere"
    r"|solargis|solcast|meteonorm|helioclim|cams radiation|cm ?saf|sarah-?[23e]|gridmet"
    r"|nldas|gldas|agcfsr|agmerra|marksim|data ?drill|re-?analysis"
    r"|satellite[- ](?:derived|based|estimates?))(?![a-z])",
    re.I,
)
# A station's file may name such a product too.
_BESIDE = re.compile(r"fill|gap|missing|valid|compar|calibr|measur|observ", re.I)
_OWN_HEADERS = {
    "NASA POWER": re.compile(r"(ALLSKY|CLRSKY)_SFC_\w+|PRECTOTCORR|QV2M"),
    "Solcast": re.compile(r"cloud_?opacity", re.I),
}
_FAR_FROM_UTC = 5  # h; beyond this, midnight falls in summer's daylight


def screened(grid: Grid, layout: Layout) -> Layout:
    """Return the layout as that of a modelled series, if the file names one as its source."""
    if layout.modelled or layout.network:
        return layout
    said = [
        (found[1], bool(_BESIDE.search(line)))
        for line in grid.above(layout.after).splitlines()
        if (found := _PRODUCTS.search(line))
    ]
    said += [(n, False) for n, own in _OWN_HEADERS.items() if any(map(own.match, layout.header))]
    if not said:
        return layout
    product, beside = min(said, key=lambda mention: mention[1])
    if beside or (layout.column(SATELLITE) and layout.column(RADIATION)):
        note = (
            f"It mentions {product}, but its columns were taken for measurements. Leave out any "
            "that is modelled, with --map COLUMN=ignore."
        )
        return replace(layout, notes=(*layout.notes, note))
    return as_series(layout, product)


def as_series(layout: Layout, product: str) -> Layout:
    """Return the layout with nothing but its stations, its periods and its radiation."""
    columns = changed(layout.columns, RADIATION, role=SATELLITE)
    return replace(
        layout,
        format=f"{layout.format} from {product}",
        columns=[c for c in columns if c.role == SATELLITE or c.role not in (*MEASURES, *POSITION)],
        places=[StatedPlace(place.station) for place in layout.places],
        notes=(),
        modelled=True,
    )


def notes(layout: Layout) -> Iterator[str]:
    """Yield what a user must know about a modelled series, once any `--map` has been applied."""
    yield (
        "Its values come from a satellite or a model, and are not measurements. Only its global "
        f"radiation is read, as {SATELLITE}."
    )
    if others := [column.header for column in layout.measures if column.role != SATELLITE]:
        yield f"Because of --map, it stores as measurements all the same: {', '.join(others)}."


def shifted_days(longitude: float | None, utc_offset: float) -> tuple[str, ...]:
    """Return a note if days at this offset [h] begin far from the place's own midnight."""
    if longitude is None or abs((longitude / 15 - utc_offset + 12) % 24 - 12) < _FAR_FROM_UTC:
        return ()
    return (
        "Its days do not begin at local midnight, so each mixes the daylight of two. Undo this "
        "load, and get hours or days in local time.",
    )
