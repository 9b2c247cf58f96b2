"""Turns pages into HTML. Everything that a template prints is escaped."""

import base64
import gzip
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from urllib.parse import urlencode

import jinja2
import polars as pl
import polars.selectors as cs
from markupsafe import Markup, escape

from ...jobs.runs import counted, version
from ..formats import FORMATS, Content
from ..queries.drift.events import percent
from .charts.base import MONTHS
from .palette import LOOKS
from .upload_form import FIELDS, in_form_words

_FOLDER = Path(__file__).parent
_MOST_EMBEDDED_ROWS = 2000  # of a station's download, so that a report can be mailed


@cache
def assets() -> dict[str, Path]:
    """Return the style sheet's and scripts' paths. Plotly's is found without importing it."""
    plotly = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return {
        "dashboard.css": _FOLDER / "assets" / "dashboard.css",
        "plotly.min.js": Path(str(plotly)),
        "charts.js": _FOLDER / "assets" / "charts.js",
        "dashboard.js": _FOLDER / "assets" / "dashboard.js",
        "map.js": _FOLDER / "assets" / "map.js",
    }


@cache
def compressed(asset: str) -> bytes:
    return gzip.compress(assets()[asset].read_bytes(), 6, mtime=0)


def embedded(content: bytes) -> str:
    """Return an address that holds compressed content, which assets/charts.js unpacks."""
    return f"data:application/gzip;base64,{base64.b64encode(content).decode()}"


def policy(scripts: str) -> str:
    """Return a Content-Security-Policy that admits only these scripts, and inline styles."""
    return (
        f"default-src 'none'; script-src {scripts}; style-src 'self' 'unsafe-inline'; "
        "img-src data:; connect-src 'self' data:; form-action 'self'; base-uri 'none'"
    )


def csv(rows: pl.DataFrame) -> bytes:
    return FORMATS["csv"].encode(Content(rows.with_columns(cs.float().round_sig_figs(7))))


@dataclass(frozen=True)
class Links:
    """Where links lead: to the service's pages or, given `anchors`, within one file."""

    anchors: Mapping[str, str] | None = None
    """For each station that has a page in the file, that page's id."""

    @property
    def live(self) -> bool:
        return self.anchors is None

    def page(self, name: str) -> str:
        return {"network": "./", "jobs": "jobs"}[name] if self.live else f"#{name}"

    def station(self, station: str) -> str | None:
        if self.anchors is None:
            return f"station?{urlencode({'id': station})}"
        return f"#{self.anchors[station]}" if station in self.anchors else None

    def day(self, station: str, day: date) -> str:
        """Return the address of a day's explanation, which only the service has."""
        return f"day?{urlencode({'id': station, 'date': day})}"

    def data(self, name: str, rows: pl.DataFrame, station: str | None = None) -> str | None:
        if self.live:
            return f"data/{name}.csv" + (f"?{urlencode({'id': station})}" if station else "")
        if station and rows.height > _MOST_EMBEDDED_ROWS:
            return None
        return embedded(gzip.compress(csv(rows), mtime=0))


def _number(value: float | None, digits: int = 2) -> str:
    if value is None or value != value:
        return "–"
    return f"{value:z,.{digits}f}".replace("-", "−")


def _percent(value: float | None) -> str:
    """Format a percentage so that a record with a gap never rounds to 100%."""
    if value is None:
        return "–"
    return "100%" if value == 100 else f"{min(value, 99.9):.1f}%"


def _when(value: date | None) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%d %H:%M}"
    return f"{value.day} {value:%b %Y}" if value else "–"


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):.2f}° {sides[value < 0]}"


def _prose(text: str | None) -> Markup:
    """Return a message as HTML, with code for text in backticks, and dates and options whole."""
    html = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text or "")))
    return Markup(
        re.sub(r"\d{4}-\d\d-\d\d|(?<= )--[a-z-]+", r'<span class="unbroken">\g<0></span>', html)
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "number": _number,
        "percent": _percent,
        "when": _when,
        "degrees": _degrees,
        "prose": _prose,
        "counted": counted,
        "confidence": percent,
        "in_form_words": in_form_words,
        "rows": lambda frame: frame.rows(named=True),
        "words": lambda name: name.replace("_", " "),
    }
    environment.globals |= {"looks": LOOKS, "version": version(), "in_english": str}
    environment.globals |= {"months": MONTHS, "upload_fields": FIELDS, "new_key": secrets.token_hex}
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(f"{template}.html").render(now=datetime.now(UTC), **values)
