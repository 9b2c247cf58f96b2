"""The suites. Each check is one expectation that a column stays between two limits.

A column is a variable as loaded, or evidence worked out from the record in `evidence/`. Evidence
only measures; the limits here, as Great Expectations applies them, alone decide what is flagged.
"""

from dataclasses import dataclass
from typing import Literal

from ...solar.variables import RADIATION, VARIABLES

Severity = Literal["suspect", "rejected"]
Suite = Literal["daily", "daily_record", "hourly", "monthly"]
"""`daily_record` judges a station's daily record month by month, not day by day."""


@dataclass(frozen=True)
class Check:
    """One expectation, and what a row that fails it means."""

    name: str
    variable: str
    """The variable that a failure flags."""
    low: float | None
    high: float | None
    severity: Severity | None
    """None for a check that reports but flags no value."""
    measures: str
    source: str
    against: tuple[str, ...] = ()
    """Variables that it is compared with. If one of them is impossible, that one is to blame."""
    scope: str = "all stations"

    @property
    def column(self) -> str:
        return self.variable if self.name == "range" else column(self.name, self.variable)


def column(name: str, variable: str) -> str:
    """The name of the column of evidence that a check expects."""
    return f"{variable}_{name}"


_TEMPERATURES = ("temp_min", "temp_max", "temp_mean")
_PHYSICS = "physical limit"
_OWN = "heliofit; set on European, Korean and US records"

STUCK_DAYS = {RADIATION: 3, "sunshine": 4, "humidity": 6, "pressure": 4, "precipitation": 4} | (
    dict.fromkeys((*_TEMPERATURES, "dew_point"), 4)
)
SPIKY = (*_TEMPERATURES, "dew_point", "pressure")
SHARED = (RADIATION, "temp_min", "temp_max")
"""The variables that are compared with the neighbours'."""
COUNTED = (RADIATION, "sunshine", "temp_min", "temp_max")
"""The variables whose completeness is checked."""


def _ranges(suite: Suite) -> list[Check]:
    checks = []
    for name, v in VARIABLES.items():
        special = {"hourly": v.hourly_limits, "monthly": v.monthly_limits}
        low, high, source = special.get(suite) or v.limits
        checks.append(Check("range", name, low, high, "rejected", f"the value [{v.unit}]", source))
    return checks


_ASTRONOMY = [
    Check(
        "above_extraterrestrial", RADIATION, None, 1, "rejected",
        "radiation over H0, to which twilight is added near the polar night", _PHYSICS,
    ),
    Check(
        "above_clear_sky", RADIATION, None, 1.15, "suspect",
        "radiation over (0.75 + 0.00002 × altitude) H0", "FAO-56 eq. 37, with 15% for snow",
    ),
    Check(
        "too_dark", RADIATION, 0.01, None, "rejected",
        "radiation over H0, where H0 is at least 3 MJ/m²", _OWN,
    ),
    Check(
        "above_day_length", "sunshine", None, 0.3, "rejected",
        "sunshine less the time that the sun is in sight, refraction included [h]", _PHYSICS,
    ),
]  # fmt: skip

_AIR = [
    Check(
        "temperature_order", "temp_min", None, 0, "rejected",
        "minimum less maximum temperature [°C]", _PHYSICS, ("temp_max",),
    ),
    Check(
        "temperature_order", "temp_max", 0, None, "rejected",
        "maximum less minimum temperature [°C]", _PHYSICS, ("temp_min",),
    ),
    Check(
        "temperature_order", "temp_mean", None, 0.5, "suspect",
        "how far the mean lies outside the minimum and maximum [°C]",
        "physical limit, with 0.5 °C for unlike observing days", ("temp_min", "temp_max"),
    ),
    Check(
        "above_temperature", "dew_point", None, 1, "suspect",
        "dew point less the lowest of mean and maximum temperature and maximum dew point [°C]",
        "physical limit, with 1 °C for the sensors", ("temp_mean", "temp_max", "dew_point_max"),
    ),
    Check(
        "above_temperature", "dew_point_max", None, 1, "suspect",
        "maximum dew point less maximum temperature [°C]",
        "physical limit, with 1 °C for the sensors", ("temp_max",),
    ),
    Check(
        "for_altitude", "pressure", 0.91, 1.06, "suspect",
        "pressure over the standard one at the station or at sea level, whichever is nearer",
        "ICAO standard atmosphere; 922 to 1074 hPa at sea level",
    ),
]  # fmt: skip

_DAILY = [
    *(
        Check(
            "stuck", name, None, days, "suspect",
            "days in a row with one value; in steady weather a day counts a third or a sixth", _OWN,
        )
        for name, days in STUCK_DAYS.items()
    ),
    *(
        Check(
            "spike", name, -7, 7, "suspect",
            "the jump from both adjacent days, in usual day-to-day changes", _OWN,
        )
        for name in SPIKY
    ),
    Check(
        "against_sunshine", RADIATION, -0.22, 0.22, "suspect",
        "H/H0 less what the day's sunshine implies at this station", _OWN, ("sunshine",),
    ),
    Check(
        "against_radiation", "sunshine", -0.22, 0.22, "suspect",
        "the H/H0 that the day's sunshine implies less the measured one", _OWN, (RADIATION,),
    ),
    *(
        Check(
            "against_neighbours", name, -5, 5, "suspect",
            "how far the anomaly lies outside all the neighbours', in usual differences", _OWN,
        )
        for name in SHARED
    ),
]  # fmt: skip

_DAILY_RECORD = [
    Check(
        "dark_month", RADIATION, 0.13, None, "rejected",
        "H/H0 on the second brightest day of a month with 10 days or more", _OWN,
    ),
    Check(
        "dim_quarter", RADIATION, 0.35, None, "suspect",
        "H/H0 on the second brightest day of a quarter with 60 days or more", _OWN,
    ),
    Check(
        "dim_year", RADIATION, 0.58, None, "suspect",
        "H/H0 on the second brightest day of a year with 200 days or more", _OWN,
    ),
    *(
        Check(
            "completeness", name, None, 10, None,
            "days missing from a month", "WMO: no monthly mean with 11 days missing",
        )
        for name in COUNTED
    ),
]  # fmt: skip

_HOURLY = [
    Check(
        "bsrn_possible", RADIATION, None, 1, "rejected",
        "radiation over the hour's mean of 1.5 S μ^1.2 + 100 W/m²", "BSRN physically possible",
    ),
    Check(
        "bsrn_rare", RADIATION, None, 1, "suspect",
        "radiation over the hour's mean of 1.2 S μ^1.2 + 50 W/m²", "BSRN extremely rare",
    ),
    Check(
        "at_night", RADIATION, None, 10, "suspect",
        "irradiance while the sun stays 3° or more below the horizon [W/m²]", _OWN,
    ),
    Check(
        "clock", RADIATION, -0.55, 0.55, "suspect",
        "the middle of the measured day less solar noon, as a median of 21 days [h]", _OWN,
    ),
    Check(
        "stuck", RADIATION, None, 4, "suspect",
        "hours in a row with one value above 0.2 MJ/m²", _OWN,
    ),
    Check(
        "dark_days", RADIATION, 0.2, None, "suspect",
        "radiation over extraterrestrial in the clearest high-sun hour of 21 days", _OWN,
    ),
    Check(
        "at_night", "sunshine", None, 0.1, "suspect",
        "sunshine while the sun stays 3° or more below the horizon [h]", _PHYSICS,
    ),
]  # fmt: skip

SUITES: dict[Suite, tuple[Check, ...]] = {
    "daily": (*_ranges("daily"), *_ASTRONOMY, *_AIR, *_DAILY),
    "daily_record": tuple(_DAILY_RECORD),
    "hourly": (*_ranges("hourly"), *_AIR, *_HOURLY),
    "monthly": (*_ranges("monthly"), *_ASTRONOMY, *_AIR),
}
