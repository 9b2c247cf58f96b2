"""An atlas as a CF-1.11 grid of climatological statistics."""

from typing import Any

import numpy as np

from ...jobs.runs import counted, version
from ...solar.geometry import Floats
from ...solar.spatial.clearness import month_days
from ...solar.variables import RADIATION, VARIABLES
from ..exchange import cf, netcdf
from .atlas import YEAR, Atlas

_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": np.float64(6378137),
    "inverse_flattening": np.float64(298.257223563),
    "longitude_of_prime_meridian": np.float64(0),
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]',
}
_UNITS = {"MJ/m²": "MJ m-2", "kWh/m²": "kW h m-2"}


def _day(year: int, month: int) -> float:
    """Return the days from 1970 to a month, which may be the 13th, in years of 365 days."""
    return float(365 * (year - 1970) + month_days(1970, 1970)[: month - 1].sum())


def _add_axes(file: Any, atlas: Atlas) -> None:
    (first, last), lattice = atlas.years, atlas.lattice
    file.createDimension("bounds", 2)
    file.createDimension("time", 12)
    netcdf.add(
        file, "time", ["time"], np.array([_day(first, month) + 14 for month in range(1, 13)]),
        standard_name="time", long_name="time", axis="T", climatology="climatology_bounds",
        units="days since 1970-01-01", calendar="365_day",
    )  # fmt: skip
    ends = np.array([(_day(first, month), _day(last, month + 1)) for month in range(1, 13)])
    netcdf.add(file, "climatology_bounds", ["time", "bounds"], ends)
    axes = ("latitude", "Y", lattice.latitudes, 90), ("longitude", "X", lattice.longitudes, np.inf)
    for name, axis, centres, limit in axes:
        file.createDimension(name, len(centres))
        about = netcdf.POSITION[name] | {
            "long_name": name,
            "axis": axis,
            "bounds": f"{name}_bounds",
        }
        netcdf.add(file, name, [name], centres, **about)
        edges = (centres[:, None] + np.array([-0.5, 0.5]) * lattice.step).round(9)
        netcdf.add(file, f"{name}_bounds", [name, "bounds"], edges.clip(-limit, limit))
    netcdf.add(file, "crs", [], np.zeros((), np.int32), **_WGS84)


def _add_layer(file: Any, name: str, grid: Floats, **about: str) -> None:
    fill = cf.FILL["f"]
    values = np.nan_to_num(grid.astype(np.float32), nan=fill)
    dimensions = ["time", "latitude", "longitude"][-grid.ndim :]
    netcdf.add(file, name, dimensions, values, **about, _FillValue=fill, grid_mapping="crs")


def _attributes(atlas: Atlas) -> dict[str, str]:
    edition, error = atlas.network.edition, atlas.left_out
    words = [f"Values are for each cell's centre, on land within {atlas.reach:g} km of a station."]
    if error:
        words.append(
            f"With each of {counted(error.left_out, 'measuring station')} left out in turn, the "
            f"root mean square error is {error.year_error_percent:.1f}% for the year and "
            f"{error.month_error_percent:.1f}% for a month."
        )
    return {
        "Conventions": "CF-1.11",
        "title": f"Mean global radiation, {atlas.period or 'of unstated years'}",
        "source": f"kriging of {counted(atlas.stations.height, 'station')} by heliofit",
        "history": f"{netcdf.made(edition)} heliofit {version()} atlas",
        "comment": " ".join(words),
        **({"edition": edition.name} if edition else {}),
    }


def write(atlas: Atlas) -> bytes:
    """Return the file, with `monthly_total`, `annual_total` and their intervals."""
    units = _UNITS[atlas.unit[0]]
    over_years = {"cell_methods": "time: sum within years time: mean over years"}
    periods: list[tuple[str, slice | int, dict[str, str]]]
    periods = [("monthly", np.s_[:YEAR], over_years), ("annual", YEAR, {})]

    def fill(file: Any) -> None:
        _add_axes(file, atlas)
        for period, columns, method in periods:
            label = f"mean {period} total of global radiation"
            _add_layer(
                file, f"{period}_total", atlas.gridded(atlas.amounts()[:, columns]),
                standard_name=VARIABLES[RADIATION].cf_name, long_name=label, units=units,
                ancillary_variables=f"{period}_lower {period}_upper", **method,
            )  # fmt: skip
            for end in ("lower", "upper"):
                _add_layer(
                    file, f"{period}_{end}", atlas.gridded(atlas.amounts(end)[:, columns]),
                    long_name=f"{end} end of the 90% interval of the {label}", units=units,
                )  # fmt: skip
        altitude = atlas.gridded(atlas.places[:, 2])
        _add_layer(file, "altitude", altitude, long_name="altitude", **netcdf.POSITION["altitude"])
        km = atlas.gridded(atlas.totals["nearest_km"][:, YEAR])
        _add_layer(file, "nearest_km", km, long_name="distance to the nearest station", units="km")

    return netcdf.encoded(_attributes(atlas), fill)
