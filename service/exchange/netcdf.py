"""A CF-1.11 `timeSeries` in NetCDF's 64-bit offset format, which SciPy writes."""

import io
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.io import netcdf_file

from ...jobs.runs import counted
from ...solar.errors import HeliofitError
from ...sql.record.editions import Edition
from . import cf
from .record import ExportedRecord

_MOST_CELLS = 2**29 - 1  # SciPy counts a variable's bytes in a signed 32-bit number
_HOUR = 3600
POSITION = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "altitude": {"standard_name": "surface_altitude", "units": "m"},
}
_TIME_COMMENTS = {
    "hourly": "The end of the hour, in UTC.",
    "daily": "The start of the station's own day, which is not shifted to UTC.",
    "monthly": "The start of the month. Values are means of its days.",
}


def notes(record: ExportedRecord) -> list[str]:
    """Return what the file leaves out."""
    if undated := record.rows.height - _dated(record).height:
        return [f"NetCDF leaves out {counted(undated, 'monthly mean')} of no particular year."]
    return []


def _dated(record: ExportedRecord) -> pl.DataFrame:
    return record.rows.drop_nulls("year") if record.resolution == "monthly" else record.rows


def _periods(rows: pl.DataFrame, resolution: str) -> pl.DataFrame:
    """Return each row's `time`, `start` and `end`: seconds since 1970 for hours, or else days."""
    if resolution == "hourly":
        end = pl.col("time").dt.epoch("s")
        return rows.select(time=end, start=end - _HOUR, end=end)
    day = pl.col("date") if resolution == "daily" else pl.date("year", "month", 1)
    start, after = day.dt.epoch("d"), day.dt.offset_by("1d" if resolution == "daily" else "1mo")
    return rows.select(time=start, start=start, end=after.dt.epoch("d"))


def _describe(target: Any, attributes: Mapping[str, Any]) -> None:
    for key, value in attributes.items():
        setattr(target, key, value.encode() if isinstance(value, str) else value)


def add(
    file: Any, name: str, dimensions: Sequence[str], values: NDArray[Any], **attributes: Any
) -> None:
    """Add a variable to an open file."""
    variable = file.createVariable(name, values.dtype, tuple(dimensions))
    variable[...] = values
    _describe(variable, attributes)


def encoded(attributes: Mapping[str, Any], fill: Callable[[Any], None]) -> bytes:
    """Return the file that has these global attributes, and the variables that `fill` adds."""
    with netcdf_file(buffer := io.BytesIO(), "w", version=2) as file:
        _describe(file, attributes)
        fill(file)
        file.flush()
        data = buffer.getvalue()
        buffer.close()  # or closing the file would write it all again
    return data


def made(edition: Edition | None) -> str:
    """Return a file's time stamp. An edition gives the same file whenever it is exported."""
    when = edition.published_at if edition else datetime.now(UTC)
    return f"{when.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def _add_text(file: Any, name: str, texts: pl.Series, **attributes: str) -> None:
    encoded = np.array([text.encode() for text in texts.fill_null("")], dtype=np.bytes_)
    file.createDimension(f"{name}_length", encoded.itemsize)
    letters = encoded.view("S1").reshape(len(texts), -1)
    add(file, name, ("station", f"{name}_length"), letters, _Encoding="utf-8", **attributes)


def _add_stations(file: Any, stations: pl.DataFrame, with_wind: bool) -> None:
    file.createDimension("station", stations.height)
    _add_text(file, "station_id", stations["station"], long_name="station", cf_role="timeseries_id")
    _add_text(
        file, "station_name", stations["name"], long_name="name", standard_name="platform_name"
    )
    numbers = {name: {"long_name": name, **about} for name, about in POSITION.items()}
    if with_wind:
        numbers["wind_height"] = {"long_name": "height of the anemometer", "units": "m"}
    for name, attributes in numbers.items():
        fill = np.float64(cf.FILL["f"])
        gaps = {"_FillValue": fill} if stations[name].has_nulls() else {}
        values = stations[name].cast(pl.Float64).fill_null(fill).to_numpy()
        add(file, name, ["station"], values, **attributes, **gaps)


def _add_times(file: Any, dimension: str, periods: pl.DataFrame, resolution: str) -> None:
    file.createDimension(dimension, periods.height)
    file.createDimension("bounds", 2)
    periods = periods.cast(pl.Float64)
    add(
        file, "time", [dimension], periods["time"].to_numpy(),
        standard_name="time", long_name="time", axis="T", bounds="time_bounds",
        units=f"{'seconds' if resolution == 'hourly' else 'days'} since 1970-01-01 00:00:00",
        calendar="proleptic_gregorian", comment=_TIME_COMMENTS[resolution],
    )  # fmt: skip
    add(file, "time_bounds", [dimension, "bounds"], periods.select("start", "end").to_numpy())


def _global_attributes(record: ExportedRecord, stations: pl.DataFrame) -> dict[str, Any]:
    provenance, edition = record.provenance, record.provenance.edition
    networks = ", ".join(stations["network"].drop_nulls().unique().sort())
    return {
        "Conventions": "CF-1.11",
        "featureType": "timeSeries",
        "title": f"Cleaned {record.resolution} record of {counted(stations.height, 'station')}",
        "source": "surface observations, checked and gap-filled by heliofit",
        "history": f"{made(edition)} {provenance}",
        "comment": " ".join(
            ["Rejected values are left out. Each variable's _source marks fills.", *notes(record)]
        ),
        "data_revision": str(provenance.data_revision),
        **({"edition": edition.name} if edition else {}),
        **({"network": networks} if networks else {}),
    }


def write(record: ExportedRecord) -> bytes:
    """Return the record as a file whose variables have the dimensions `station` and `time`.

    Where stations' hours end at different minutes, it is CF's contiguous ragged array instead.
    """
    rows = _dated(record)
    if rows.is_empty():
        raise HeliofitError(" ".join(["There are no rows to write as NetCDF.", *notes(record)]))
    runs = rows["station"].rle().struct.unnest()
    stations = runs.select(station="value").join(
        record.stations, on="station", how="left", maintain_order="left"
    )
    periods = _periods(rows, record.resolution)
    clocks = (periods["time"] % _HOUR).n_unique() if record.resolution == "hourly" else 1
    ragged = clocks > 1 and stations.height > 1
    axis = periods if ragged else periods.unique("time").sort("time")
    shape = (axis.height,) if ragged else (stations.height, axis.height)
    if np.prod(shape) > _MOST_CELLS:
        raise HeliofitError(
            f"{stations.height} stations with {axis.height} times are too many for one NetCDF "
            "file. Narrow the export with --station, or with --from and --to."
        )

    def add_all(file: Any) -> None:
        _add_stations(file, stations, "wind_speed" in rows.columns)
        _add_times(file, "obs" if ragged else "time", axis, record.resolution)
        places: Any = slice(None)
        if ragged:
            sizes = runs["len"].cast(pl.Int32).to_numpy()
            about = {"long_name": "number of the station's hours", "sample_dimension": "obs"}
            add(file, "row_size", ["station"], sizes, **about)
        else:
            times = np.searchsorted(axis["time"].to_numpy(), periods["time"].to_numpy())
            places = rows["station"].rle_id().to_numpy(), times
        for field in cf.fields(rows, record.resolution):
            fill = cf.FILL[field.kind]
            values = np.full(shape, fill)
            values[places] = field.values.cast(pl.Float64).fill_null(fill.item()).to_numpy()
            add(
                file, field.name, ["obs"] if ragged else ["station", "time"], values,
                **field.attributes, _FillValue=fill,
                coordinates="time latitude longitude altitude station_id station_name",
            )  # fmt: skip

    return encoded(_global_attributes(record, stations), add_all)
