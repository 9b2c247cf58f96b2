"""The registry of measured variables, on which readers, checks, filling and the views draw.

A new variable needs an entry here, and a migration that adds its column to the measurement tables.
"""

from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import Literal

Resolution = Literal["daily", "hourly", "monthly"]
Limits = tuple[float, float, str]
"""The lowest and the highest value that the checks accept, and the source of those figures."""

LONG_TERM_YEAR = date.min.year
"""The year under which monthly means of no particular year are stored."""
RADIATION, FRACTION = "global_radiation", "sunshine_fraction"
DIFFUSE, DIRECT, TILTED = "diffuse_radiation", "direct_normal", "tilted_radiation"
COMPONENTS = (DIFFUSE, DIRECT, TILTED)
"""Exports and totals work these out from global radiation. Only measurements are stored."""
REFERENCE_ET = "reference_et"
"""This quantity is worked out from others for exports and totals, and is never stored."""
PHYSICS, _RECORDS = "physical limit", "just beyond the world records"
_BSRN = "BSRN physically possible, from −4 W/m²"
DULLEST, CLEAREST = 0.01, 0.9
"""Every estimated, filled or corrected day's radiation lies between these shares of its H0."""
MOST_MISSING_DAYS, LONGEST_GAP_DAYS = 10, 4
"""By WMO-No. 1203, a month has no value with 11 days missing, or with 5 missing in a row."""


def stored_as(variable: str) -> str:
    """Return whose rows and unit a variable has. Tilted radiation has those of global radiation."""
    return RADIATION if variable == TILTED else variable


def period_column(resolution: str) -> str:
    """Return the name of the column that dates the rows of a resolution."""
    return "time" if resolution == "hourly" else "date"


@dataclass(frozen=True)
class Variable:
    """A measured quantity, in the unit in which it is stored."""

    name: str
    bit: int
    """The position of its bit in stored masks. It never changes, and is never used again."""
    unit: str
    family: str
    """The key, in `readers.parse.units`, of the units that it can be read from."""
    label: str
    over_hours: Literal["sum", "mean", "min", "max"]
    """How a day's value follows from its hours."""
    limits: Limits
    cf_name: str
    aliases: str
    """The headers that name it, parted by commas. Of two columns, the earlier alias wins."""
    _: KW_ONLY
    hourly_limits: Limits | None = None
    monthly_limits: Limits | None = None
    plausible: tuple[float, float] | None = None
    """The range outside which a value suggests a wrong unit or a code. The default is `limits`."""
    extreme_of: str | None = None
    """The mean that stands in for this extreme in readings and hours that lack it."""
    interpolated: bool = True
    """Whether short gaps are filled from the days on either side."""
    needs_every_day: bool = False
    """Whether one missing day leaves a month without a value, since that day may outweigh all."""
    modelled: bool = True
    """Whether any model uses it. If none does, a doubtful column of it refuses no file."""
    unit_needed: bool = False
    """Whether so many units are in use that only a canonical header may omit the unit."""


_AIR: Limits = (-90, 60, _RECORDS)
_DEW: Limits = (-95, 38, _RECORDS)
_ENTRIES = (
    Variable(
        RADIATION, 0, "MJ/m²", "irradiation", "global radiation", "sum", (0, 50, PHYSICS),
        "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air",
        "global radiation, global solar radiation, solar radiation, radiation, global, ghi, rs, "
        "srad, gsr, solar, globalradiation, solarradiation, global horizontal, "
        "global horizontal radiation, shortwave radiation, glorad, globalstrahlung, "
        "radiation globale, solar exposure, global solar exposure, sw in, "
        "sol radiation, solrad, swin, swdown, shortwave, radiation matahari, "
        "global radiation matahari, solarstrahlung, sonneneinstrahlung, glot, cglo, slrfd, slrtf",
        hourly_limits=(-0.0144, 8, _BSRN),
        interpolated=False, unit_needed=True,
    ),
    Variable(
        "sunshine", 1, "h", "duration", "sunshine duration", "sum", (0, 24, PHYSICS),
        "duration_of_sunshine",
        "sunshine, sun, bright sunshine, ssd, sunhours, sunshinehours, tsun, sonnenscheindauer, "
        "sonnenschein, insolacao, ensoleillement, heliofania, insolacion, insolation duration, "
        "insolation hours, sol hours, soleil hours, brillo solar, brilho solar, sonnenstunden, "
        "sonne, penyinaran, penyinaran matahari, ss, sunshn, sunhrs, heliofania efectiva",
        hourly_limits=(0, 1.02, PHYSICS),
    ),
    Variable(
        "temp_min", 2, "°C", "temperature", "minimum temperature", "min", _AIR, "air_temperature",
        "temp min, tmin, t min, tn, mintemp, tempmin, t2m min, tasmin, mint, tlmin, "
        "tmpmin, tiefsttemperatur",
        extreme_of="temp_mean",
    ),
    Variable(
        "temp_max", 3, "°C", "temperature", "maximum temperature", "max", _AIR, "air_temperature",
        "temp max, tmax, t max, tx, maxtemp, tempmax, t2m max, tasmax, maxt, tlmax, "
        "tmpmax, hochsttemperatur",
        extreme_of="temp_mean",
    ),
    Variable(
        "temp_mean", 4, "°C", "temperature", "mean temperature", "mean", _AIR, "air_temperature",
        "temp, t, tmean, tavg, tave, tmed, tg, tm, tair, ta, t2m, meantemp, tempmean, tas, "
        "tmoy, temp out",
    ),
    Variable(
        "humidity", 5, "%", "humidity", "relative humidity", "mean",
        (1, 103, "physical limit, with 3% for a saturated sensor"), "relative_humidity",
        "humidity, relative humidity, rh, rhum, rh2m, rhmean, relhum, out humidity",
        plausible=(1.01, 110),
    ),
    Variable(
        "dew_point", 6, "°C", "temperature", "mean dew point", "mean", _DEW,
        "dew_point_temperature",
        "dew point, dew point temp, dewpoint, dewpoint temp, tdew, td, t2mdew, taupunkt, dew pt, "
        "punto rocio, point rosee, ponto orvalho, titik embun",
    ),
    Variable(
        "dew_point_max", 7, "°C", "temperature", "maximum dew point", "max", _DEW,
        "dew_point_temperature", "dew point max, dew point temp max, dewpoint max, tdew max",
        extreme_of="dew_point",
    ),
    Variable(
        "pressure", 8, "hPa", "pressure", "air pressure", "mean", (300, 1090, _RECORDS),
        "air_pressure",
        "pressure, station pressure, surface pressure, barometric pressure, "
        "atmospheric pressure, pres, press, sea level pressure, bp",
    ),
    Variable(
        "cloud_cover", 9, "oktas", "cloud", "cloud cover", "mean", (0, 8, PHYSICS),
        "cloud_area_fraction",
        "cloud cover, cloud, clouds, cloudiness, cloudcover, cloud amount, bewolkung, "
        "nubosidad, nebulosite, nebulosidade, bedeckungsgrad",
        plausible=(0, 9),
    ),
    Variable(
        "precipitation", 10, "mm", "depth", "precipitation", "sum", (0, 1830, _RECORDS),
        "lwe_thickness_of_precipitation_amount",
        "precipitation, rain, rainfall, precip, prcp, prec, rr, ppt, prectotcorr",
        hourly_limits=(0, 410, _RECORDS), monthly_limits=(0, 310, _RECORDS), plausible=(0, 900),
        interpolated=False, needs_every_day=True,
    ),
    Variable(
        FRACTION, 11, "fraction", "fraction", "relative sunshine", "mean", (0, 1.5, PHYSICS), "",
        "sunshine fraction, relative sunshine, sunshine ratio",
    ),
    Variable(
        "wind_speed", 12, "m/s", "speed", "mean wind speed", "mean", (0, 60, _RECORDS),
        "wind_speed",
        "wind speed, windspeed, wind speed 10m, windspeed 10m, wind velocity, wind, ws, wspd, "
        "wdsp, awnd, ws2m, ws10m, sfcwind, windgeschwindigkeit, velocidad viento, "
        "velocidade vento, vel vento, vitesse vent, wind run, windrun, kecepatan angin",
        hourly_limits=(0, 90, _RECORDS), modelled=False, unit_needed=True,
    ),
    Variable(
        "satellite_radiation", 13, "MJ/m²", "irradiation", "radiation from a satellite", "sum",
        (0, 50, PHYSICS), "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air",
        "satellite radiation, satellite ghi, satellite global radiation, allsky sfc sw dwn",
        hourly_limits=(0, 8, PHYSICS), interpolated=False, unit_needed=True,
    ),
    Variable(
        DIFFUSE, 14, "MJ/m²", "irradiation", "diffuse radiation", "sum", (0, 50, PHYSICS),
        "surface_diffuse_downwelling_shortwave_flux_in_air",
        "diffuse radiation, diffuse solar radiation, diffuse horizontal, "
        "diffuse horizontal radiation, diffuse sky radiation, diffuse, dhi, dif, difh, sw dif, "
        "diffusstrahlung, diffuse himmelsstrahlung, himmelsstrahlung, radiation diffuse, "
        "radiation diffus, radiation difusa",
        hourly_limits=(-0.0144, 5.1, _BSRN), interpolated=False, modelled=False, unit_needed=True,
    ),
    Variable(
        DIRECT, 15, "MJ/m²", "irradiation", "direct normal radiation", "sum", (0, 122, PHYSICS),
        "surface_direct_along_beam_shortwave_flux_in_air",
        "direct normal, direct normal radiation, direct normal solar radiation, dni, bni, "
        "direktnormalstrahlung, "
        "beam normal, beam normal radiation, radiation directa normal, radiation direta normal",
        hourly_limits=(-0.0144, 5.1, _BSRN), interpolated=False, modelled=False, unit_needed=True,
    ),
)  # fmt: skip

MEASURES = {variable.name: variable for variable in _ENTRIES}
"""Everything that a stored row can hold."""
VARIABLES = {name: variable for name, variable in MEASURES.items() if name != FRACTION}
"""The variables that are checked and exported. A sunshine fraction only gives `sunshine`."""
INPUTS = tuple(name for name, v in VARIABLES.items() if v.modelled and name != RADIATION)
BITS = {name: 1 << variable.bit for name, variable in MEASURES.items()}
EVERY_DAY = tuple(name for name, variable in VARIABLES.items() if variable.needs_every_day)
"""The variables whose months may lack no day."""
