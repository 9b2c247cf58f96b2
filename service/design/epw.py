"""Writes a typical year as an EnergyPlus weather file, which pvlib and SAM read too."""

import calendar
import re
import unicodedata

import polars as pl

from ...solar.hourly.sun_path import WATTS
from ...solar.variables import DIFFUSE, DIRECT, RADIATION, VARIABLES
from .typical_year import TypicalYear
from .weather import FIELDS

_COLUMNS: tuple[tuple[str, float, int, str] | str, ...] = (
    "?9" * 22,  # the format's own flags of source and uncertainty, which are left unknown
    ("temp_mean", 1, 1, "99.9"),
    ("dew_point", 1, 1, "99.9"),
    ("humidity", 1, 0, "999"),
    ("pressure", 100, 0, "999999"),
    ("h0", WATTS, 0, "9999"),
    ("h0_normal", WATTS, 0, "9999"),
    "9999",  # infrared radiation
    (RADIATION, WATTS, 0, "9999"),
    (DIRECT, WATTS, 0, "9999"),
    (DIFFUSE, WATTS, 0, "9999"),
    "999999,999999,999999,9999,999",  # four kinds of light, and the wind's direction
    ("wind_speed", 1, 1, "999"),
    ("cloud_cover", 10 / 8, 0, "99"),
    "99,9999,99999,9,999999999,999,0.999,999,99,999",  # from opaque cloud to the albedo
    ("precipitation", 1, 1, "999"),
    "99",
)
"""What follows the time: a column with its factor, decimals and code for missing, or fixed text."""
_SOURCES = {
    "measured": "measured",
    "estimated": "estimated from measured hours",
    "filled": "filled",
    "from_days": "made from measured days",
    "from_filled_days": "made from filled days",
    "from_interpolated_days": "made from interpolated days",
    "missing": "missing",
}


def write(year: TypicalYear) -> bytes:
    """Return the file. Its two comments say which years it took, and where each field is from."""
    place, site = year.place, year.place.site
    position = (site.latitude, site.longitude, year.utc_offset, site.altitude or 0)
    where = [_plain(place.name), "-", "-", "heliofit", _plain(place.record.station)]
    head = [
        ",".join(["LOCATION", *where, *(str(round(float(number or 0), 4)) for number in position)]),
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        f"COMMENTS 1,{_plain(_choice(year))}",
        f"COMMENTS 2,{_plain(_origins(year))}",
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    ]
    cells = pl.concat_str(
        "year", "month", "day", "hour", pl.lit(0), *map(_cells, _COLUMNS), separator=","
    )
    return "\r\n".join([*head, *year.rows.select(cells).to_series(), ""]).encode()


def _cells(column: tuple[str, float, int, str] | str) -> pl.Expr:
    if isinstance(column, str):
        return pl.lit(column)
    name, factor, decimals, missing = column
    value = (pl.col(name) * factor).round(decimals)
    return (value if decimals else value.cast(pl.Int64)).cast(pl.String).fill_null(missing)


def _plain(text: str) -> str:
    """Return text as one cell. Readers know no quotes, and take the file in any encoding."""
    letters = (c if c.isascii() else unicodedata.normalize("NFD", c)[0] for c in text)
    spelt = "".join(c if c.isascii() else "?" for c in letters)
    return re.sub(r'[\x00-\x20"]+', " ", spelt.replace(",", ";")).strip()


def _choice(year: TypicalYear) -> str:
    taken = " ".join(f"{calendar.month_abbr[m.month]}={m.year}" for m in year.months)
    first, last = year.place.months.select(pl.min("year"), last=pl.max("year")).row(0)
    weighed = dict.fromkeys(VARIABLES[name].label for m in year.months for name in m.variables)
    return (
        f"Typical year of {first}-{last}: {taken}. Chosen by the Finkelstein-Schafer statistic "
        f"with Sandia's weights on {' + '.join(weighed)}. "
        f"Written by {year.place.provenance}."
    )


def _origins(year: TypicalYear) -> str:
    fields = []
    for name in (RADIATION, DIFFUSE, DIRECT, *FIELDS):
        rows = year.rows if name in FIELDS else year.rows.filter(pl.col("h0") > 0)
        shares = rows[f"{name}_source"].value_counts(normalize=True).rows()
        parts = (f"{_percent(share)} {_SOURCES[source]}" for source, share in sorted(shares))
        fields.append(f"{VARIABLES[name].label.removeprefix('mean ')} {' + '.join(parts)}")
    text = (
        f"Shares of the hours (for radiation, of daylight): {', '.join(fields)}. "
        "Hours that are made from days are synthetic. All other fields are missing."
    )
    weather = year.weather
    if weather.station and year.place.interpolation is not None:
        text += (
            f" The other weather is that of station {weather.station}, {weather.km:.0f} km away, "
            f"brought {-weather.metres_higher:+.0f} m to the site's altitude."
        )
    if year.rows["wind_speed"].count():
        text += " Wind is at 10 m." if weather.wind_height else " The wind's height is unknown."
    return text + " The altitude is unknown." * (year.place.site.altitude is None)


def _percent(share: float) -> str:
    return f"{share:.0%}" if share == 1 or 0.01 < share < 0.99 else f"{share:.2%}"
