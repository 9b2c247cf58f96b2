"""The registry of measured variables, on which readers, checks, the API and the docs draw."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Resolution = Literal["daily", "hourly", "monthly"]

LONG_TERM_YEAR = date.min.year
"""The year under which monthly means of no particular year are stored."""


@dataclass(frozen=True)
class Variable:
    """A measured quantity, in the unit in which it is stored."""

    name: str
    unit: str
    label: str
    cf_name: str
    over_hours: Literal["sum", "mean", "min", "max"]
    """How a day's value follows from its hours."""


VARIABLES = {
    variable.name: variable
    for variable in (
        Variable(
            "global_radiation",
            "MJ/m²",
            "global radiation",
            "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air",
            "sum",
        ),
        Variable("sunshine", "h", "sunshine duration", "duration_of_sunshine", "sum"),
        Variable("temp_min", "°C", "minimum temperature", "air_temperature", "min"),
        Variable("temp_max", "°C", "maximum temperature", "air_temperature", "max"),
        Variable("temp_mean", "°C", "mean temperature", "air_temperature", "mean"),
        Variable("humidity", "%", "relative humidity", "relative_humidity", "mean"),
        Variable("dew_point", "°C", "mean dew point", "dew_point_temperature", "mean"),
        Variable("dew_point_max", "°C", "maximum dew point", "dew_point_temperature", "max"),
        Variable("pressure", "hPa", "air pressure", "air_pressure", "mean"),
        Variable("cloud_cover", "oktas", "cloud cover", "cloud_area_fraction", "mean"),
        Variable(
            "precipitation", "mm", "precipitation", "lwe_thickness_of_precipitation_amount", "sum"
        ),
    )
}
RADIATION = "global_radiation"
INPUTS = tuple(name for name in VARIABLES if name != RADIATION)
