"""The extended linear models: light ridge regressions of H/H0 on many plainly named terms.

Where the day before or after is missing, the day's own value stands in for it.
"""

from itertools import combinations_with_replacement, product

from .model import Model, columns_of


def _around(*factors: str) -> tuple[str, ...]:
    return tuple(f"{factor}_{side}" for factor in factors for side in ("before", "after"))


_RIDGE = 1.0
_YEAR = ("cos_year", "sin_year")
_SEASON = (*_YEAR, "cos_half_year", "sin_half_year")

# A day's own weather enters with curvature and interactions, and the days around it linearly.
_TEMPERATURE = ("morning_rise", "evening_fall", "warmth")
_WEATHER = (*_TEMPERATURE, "mean_excess", "dampness", "rain")
_AROUND_TEMPERATURE = _around("morning_rise", "warming")
_AROUND_WEATHER = (*_AROUND_TEMPERATURE, *_around("moistening", "rain"), "wet", "dew_gap")
_AROUND_CLOUD = _around("cloudiness")
_PRESSURE = _around("pressure_rise")
_MOISTURE = ("temp_mean", "humidity", "dew_point", "precipitation")


def _products(*groups: tuple[str, ...]) -> tuple[str, ...]:
    return tuple("*".join(factors) for factors in product(*groups))


def _with_sunshine(today: tuple[str, ...], around: tuple[str, ...]) -> tuple[str, ...]:
    around = (*_around("s"), *around)
    squares = tuple(f"{factor}*{factor}" for factor in today)
    return (
        *("sqrt_s", "s", "s*s", "s*s*s", "sunless"),
        *_products(("sqrt_s", "s"), _YEAR),
        *today,
        *squares,
        *around,
        *_products(("sqrt_s",), (*today, *squares, *around)),
        *_products(("s", *_YEAR), today),
    )


def _without_sunshine(today: tuple[str, ...], around: tuple[str, ...], sky: str) -> tuple[str, ...]:
    return (
        *today,
        *around,
        sky,
        *("*".join(pair) for pair in combinations_with_replacement(today, 2)),
        *_products((sky,), (*today, *around)),
        *_products(_YEAR, today),
    )


def _extended(inputs: str, terms: tuple[str, ...], optional: tuple[str, ...] = ()) -> Model:
    names = ("intercept", *_SEASON, *terms)
    return Model(
        f"extended_{inputs}",
        f"H/H0 = Σ coefficient × term, over up to {len(names)} terms",
        "heliofit",
        names,
        columns_of(names),
        ridge=_RIDGE,
        optional=optional,
    )


EXTENDED = (
    _extended(
        "all",
        _with_sunshine(
            (*_WEATHER, "cloudiness"), (*_AROUND_WEATHER, *_AROUND_CLOUD, *_PRESSURE, "frost")
        ),
        (*_MOISTURE, "pressure", "cloud_cover"),
    ),
    _extended("sunshine_temperature", _with_sunshine(_TEMPERATURE, _AROUND_TEMPERATURE)),
    _extended("sunshine", _with_sunshine((), ())),
    _extended(
        "cloud_weather",
        _without_sunshine(
            ("cloudiness", "morning_rise", "evening_fall", "dampness", "rain"),
            (*_AROUND_CLOUD, *_AROUND_TEMPERATURE, "warmth", "moistening_before", "rain_before"),
            "sqrt_clear",
        ),
        _MOISTURE,
    ),
    _extended("cloud", _without_sunshine(("cloudiness",), _AROUND_CLOUD, "sqrt_clear")),
    _extended("weather", _without_sunshine(_WEATHER, _AROUND_WEATHER, "openness"), _MOISTURE),
    _extended("temperature", _without_sunshine(_TEMPERATURE, _AROUND_TEMPERATURE, "openness")),
)
