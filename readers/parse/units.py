"""Units as people write them, and their conversion to the stored ones."""

import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import get_close_matches

import polars as pl

from ...solar.variables import MEASURES
from ..options import DAY, HOUR


@dataclass(frozen=True)
class Unit:
    """Stored = written × factor + offset; the factor of a rate also depends on the row's time."""

    label: str
    factor: float = 1.0
    offset: float = 0.0
    rate: int = 0
    """The power of the row's seconds in the factor: 1 for a flux, and −1 for a run of wind."""
    monthly_total: bool = False
    running: bool = False
    """Whether each value is a total since some earlier time."""
    packed: int = 0
    """For an angle with its minutes and seconds in one number, the value of a degree in that."""

    def stored(self, value: pl.Expr, seconds: pl.Expr | int) -> pl.Expr:
        if (self.factor, self.offset, self.rate) == (1, 0, 0):
            return value
        exact = value * self.factor * (seconds * 1.0) ** self.rate + self.offset
        return exact.round(9)  # so that 253 J/cm² equals a typed 2.53


def _spelt(*units: tuple[Unit, str]) -> dict[str, Unit]:
    return {spelling: unit for unit, spellings in units for spelling in spellings.split()}


_PERCENT = "% percent pct percentage"
_LENGTH = _spelt(
    (Unit("m"), "m metres meters masl mamsl mmsl müm"), (Unit("ft", 0.3048), "ft feet")
)
_MILE = 1609.344  # m
FAMILIES = {
    "temperature": _spelt(
        (Unit("°C"), "c celsius centigrade"),
        (Unit("°F", 5 / 9, -160 / 9), "f fahrenheit"),
        (Unit("K", 1, -273.15), "k kelvin"),
    ),
    "irradiation": _spelt(
        (Unit("MJ/m²"), "mjm2 mj"),
        (Unit("kWh/m²", 3.6), "kwhm2 kwh kwhrm2"),
        (Unit("Wh/m²", 0.0036), "whm2 wh whrm2"),
        (Unit("J/cm²", 0.01), "jcm2 joulecm2 joulescm2"),
        (Unit("kJ/m²", 0.001), "kjm2 kj"),
        (Unit("J/m²", 1e-6), "jm2"),
        (Unit("cal/cm²", 0.04184), "calcm2 ly langley langleys"),
        (Unit("W/m²", 1e-6, rate=1), "wm2 wattm2 wattsm2 w"),
        (Unit("kW/m²", 1e-3, rate=1), "kwm2 kw"),
    ),
    "duration": _spelt(
        (Unit("h"), "h hr hrs hour hours std stunden horas heures jam"),
        (Unit("min", 1 / 60), "min mins minute minutes minuten minutos menit"),
        (Unit("s", 1 / HOUR), "s sec second seconds"),
    ),
    "fraction": _spelt((Unit("fraction"), "fraction 1 01 ratio"), (Unit("%", 0.01), _PERCENT)),
    "humidity": _spelt((Unit("%"), f"{_PERCENT} %rh"), (Unit("fraction", 100), "fraction 1 01")),
    "pressure": _spelt(
        (Unit("hPa"), "hpa mb mbar millibar millibars"),
        (Unit("kPa", 10), "kpa"),
        (Unit("Pa", 0.01), "pa"),
        (Unit("mmHg", 1.333224), "mmhg torr"),
        (Unit("inHg", 33.86389), "inhg"),
    ),
    "cloud": _spelt(
        (Unit("oktas"), "okta oktas octa octas eighths 18 08"),
        (Unit("tenths", 0.8), "tenths 110 010 decimos"),
        (Unit("%", 0.08), _PERCENT),
        (Unit("fraction", 8), "fraction 01"),
    ),
    "depth": _spelt(
        (Unit("mm"), "mm lm2 kgm2 millimetres millimeters"),
        (Unit("cm", 10), "cm"),
        (Unit("in", 25.4), "in inch inches"),
    ),
    "speed": _spelt(
        (Unit("m/s"), "ms ms1 mps msec metressecond meterssecond"),
        (Unit("km/h", 1000 / HOUR), "kmh kmh1 kmhr kph kmph"),
        (Unit("knots", 1852 / HOUR), "kn kt kts knot knots"),
        (Unit("mph", _MILE / HOUR), "mph"),
        (Unit("km", 1000, rate=-1), "km"),
        (Unit("mi", _MILE, rate=-1), "mi miles"),
    ),
}
"""Each family's units by their squeezed spellings. The stored unit comes first."""
_PACKED = (
    (Unit("ddmmss", packed=10_000), "ddmmss dddmmss ggmmss gggmmss"),
    (Unit("ddmm", packed=100), "ddmm dddmm ggmm gggmm"),
)
_DOTTED = Unit("dd.mm", packed=1)
_DECIMAL = "dd dec decimal decimals wgs84"
_UNITS = {name: FAMILIES[variable.family] for name, variable in MEASURES.items()} | {
    "latitude": _spelt((Unit("°N"), f"n north {_DECIMAL}"), (Unit("°S", -1), "s south"), *_PACKED),
    "longitude": _spelt((Unit("°E"), f"e east {_DECIMAL}"), (Unit("°W", -1), "w west"), *_PACKED),
    "altitude": _LENGTH,
    "wind_height": _LENGTH,
    "utc_offset": _spelt((Unit("h"), "h hours")),
}

_SCALE = re.compile(
    r"^(?:x ?)?(?:(0[.,]1|1/10|tenths?)|0[.,]01|1/100|hundredths?)(?!\d)( of)?( an?\b)?"
)
_RUNNING = re.compile(r"\b(cumulative|running( total)?|since (midnight|\d\d? ?am))\b")
_PERIOD = re.compile(
    r"(?<=.)[ /.*·]+(?:(d|day|d[ií]a|j|jour|tag|hari)|(h|hr|hour)"
    r"|(month|mo|m[eê]s|mois|monat|bulan))(?:\^?-1)?$"
)


def typed(unit: Unit) -> str:
    """Return a unit's label as it can be typed on any keyboard."""
    return unit.label.replace("²", "2").replace("°", "")


def choices(role: str) -> list[Unit]:
    """Return the units known for a role, with the stored one first."""
    return list(dict.fromkeys(_UNITS.get(role, {}).values()))


def default(role: str) -> Unit | None:
    """Return the unit of a column that states none, or None if no unit is safe to assume."""
    doubtful = role in MEASURES and MEASURES[role].unit_needed
    return None if doubtful else next(iter(choices(role)), None)


def resembles(role: str, word: str) -> bool:
    """Return whether a word spells, or nearly spells, one of a role's units."""
    return bool(get_close_matches(word, list(_UNITS.get(role, {})), cutoff=0.8))


def parse(role: str, text: str) -> Unit | None:
    """Return the unit that a text names, if it is one that the role can have."""
    known = _UNITS.get(role)
    if known is None:
        return None
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace("−", "-")
    text = re.sub(r"[\s_()\[\]{}]+", " ", text).strip()
    text = re.sub(r"^((in|mean|avg|average|total) )+", "", text).replace(" per ", "/")
    text = re.sub(r"^hh?:mm(:ss)?$", "h", text)
    if not text:
        return None
    if role in ("latitude", "longitude") and re.fullmatch(r"[dg]{2,3}[.,]mm(ss)?", text):
        return _DOTTED
    if _RUNNING.search(text) and role in MEASURES:
        base = parse(role, rest) if (rest := _RUNNING.sub("", text).strip(" ,")) else default(role)
        return base and replace(base, label=f"{base.label} cumulative", running=True)
    if unit := known.get(_squeezed(text)) if text not in ("0.1", "0,1") else None:
        return unit
    if scale := _SCALE.match(text):
        rest, factor = text[scale.end() :].strip(), 0.1 if scale[1] else 0.01
        base = parse(role, rest) if rest else default(role)
        return base and replace(base, label=f"{factor} {base.label}", factor=base.factor * factor)
    if re.fullmatch(r"°|deg(rees?)?", text) and choices(role)[0].label.startswith("°"):
        return choices(role)[0]
    return _over_period(role, text)


def _squeezed(text: str) -> str:
    text = re.sub(r"deg(rees?)?|°", "", text)
    text = re.sub(r"(c?m) ?[*·×x] ?\1\b", r"\g<1>2", text)
    text = re.sub(r"sq\.? ?(c?m)|(c?m) ?sq\.?", r"\1\g<2>2", text)
    return re.sub(r"[^\w%]", "", text)


def _over_period(role: str, text: str) -> Unit | None:
    """Return the unit in a text that gives an amount for each day, hour or month."""
    period = _PERIOD.search(text)
    base = period and _UNITS[role].get(_squeezed(text[: period.start()]))
    if not (period and base and role in MEASURES):
        return None
    if base.rate > 0:
        return base if period[1] else None  # "W/m²/day" is a common way to say a daily mean
    if not base.rate and MEASURES[role].over_hours != "sum":
        return None
    name, seconds = ("h", HOUR) if period[2] else ("day" if period[1] else "month", DAY)
    if period[3]:
        return Unit(f"{base.label}/{name}", base.factor * DAY**base.rate, monthly_total=True)
    return Unit(f"{base.label}/{name}", base.factor / seconds, rate=base.rate + 1)
