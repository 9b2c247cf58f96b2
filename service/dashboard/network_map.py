"""The network page's map, with the stations coloured by state or by annual total, or the atlas."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from ...jobs.runs import Context
from ...solar.errors import NotFoundError
from ...solar.variables import RADIATION
from ...sql.record import editions
from ..queries.overview import TROUBLED
from ..queries.yearbook.totals import MonthlyTotals, with_trust
from ..sites.area import Area
from ..sites.atlas import YEAR, Atlas
from ..sites.network import Network
from ..sites.request import INSET_CELLS, NoRecordError
from .map import drawing, scales
from .map.raster import Painter
from .palette import LOOKS

Colour = Literal["state", "total", "atlas"]
"""What the map shows."""

_WIDTH, _TALLEST = 2400, 2200  # four times the screen's, so that the coasts bear zooming
_MOST_REPORTING = 0.8  # of the best year's stations, which the year that is shown first must have
_NAME = pl.coalesce("name", "station")
_SUBJECT = pl.concat_list("station", _NAME).list.unique(maintain_order=True).list.join(" · ")


@dataclass(frozen=True)
class NetworkMap:
    """A map and its key. Each marker's `link` is its station's id."""

    drawn: drawing.Map
    placed: pl.DataFrame
    """The stations on the map, with the columns that they are coloured by."""
    year: int | None = None
    years: tuple[int, ...] = ()
    """The years in which a station has a total, newest first."""
    scale: scales.Scale | None = None
    colour: Colour = "state"
    picture: str | None = None
    """The atlas, which covers the frame."""
    period: str = ""
    """The atlas's years, or why there is no atlas."""

    @property
    def states(self) -> list[tuple[str, int]]:
        """Each state on the map and its number of stations, worst first."""
        counts = dict(self.placed["state"].value_counts().iter_rows())
        return [(state, counts[state]) for state in LOOKS if state in counts]


def by_state(stations: pl.DataFrame) -> NetworkMap | None:
    """Return the map of these rows of `overview`, or None if none of them has a position."""
    rows = stations.drop_nulls(["latitude", "longitude"])

    def look(part: str) -> pl.Expr:
        return pl.col("state").replace({name: getattr(of, part) for name, of in LOOKS.items()})

    drawn = _draw(
        rows,
        colour=look("colour"),
        symbol=look("symbol"),
        size=pl.when(pl.col("state").is_in(TROUBLED)).then(1.1).otherwise(0.85),
        title=_SUBJECT + ": " + look("label"),
        label=_NAME,
    )
    return NetworkMap(drawn, rows) if drawn else None


def by_total(context: Context, stations: pl.DataFrame, year: int | None) -> NetworkMap | None:
    """Return the map of a year's totals. With no year, it is the newest that most stations have."""
    rows = stations.select("station", "name", "latitude", "longitude")
    rows = rows.drop_nulls(["latitude", "longitude"])
    months = MonthlyTotals.read(context.store, None, rows["station"].to_list(), RADIATION)
    totals = with_trust(months.totals("year").drop_nulls("total"))
    counts = totals["year"].value_counts().sort("year", descending=True)
    if year is None:
        year = (
            counts.filter(pl.col("count") >= _MOST_REPORTING * pl.max("count"))
            .select(pl.max("year"))
            .item()
        )
    elif year not in counts["year"]:
        raise NotFoundError(f"No station on the map has an annual total for {year}.")
    # One scale serves all years, so that they can be compared.
    scale = scales.amounts(totals["total"])
    total = pl.col("total")
    rows = rows.join(totals.filter(pl.col("year").eq_missing(year)), on="station", how="left")
    rows = rows.sort(total.is_null(), "doubtful", "estimated", "station")
    shown = total.round().cast(pl.Int64).cast(pl.String)
    filled = pl.col("filled_percent").cast(pl.String).str.strip_suffix(".0")
    doubt = pl.when("doubtful").then(pl.format(", {} days doubtful", "doubtful_days"))
    detail = pl.format("{} MJ/m², {}% filled", shown, filled) + doubt.fill_null("")
    drawn = _draw(
        rows.with_columns(scale.of(rows["total"])),
        symbol=pl.when(total.is_null())
        .then(pl.lit("circle-open"))
        .when("doubtful")
        .then(pl.lit("triangle-down"))
        .when("estimated")
        .then(pl.lit("diamond"))
        .otherwise(pl.lit("circle")),
        size=pl.when(total.is_null()).then(0.55).otherwise(1.0),
        title=_SUBJECT + ": " + detail.fill_null("no total"),
        label=shown.fill_null(""),
    )
    return NetworkMap(drawn, rows, year, tuple(counts["year"]), scale, "total") if drawn else None


def with_atlas(context: Context, stations: pl.DataFrame, year: int | None) -> NetworkMap | None:
    """Return the map of the annual total between the stations: a year's, or the record's mean."""
    rows = stations.drop_nulls(["latitude", "longitude"])
    drawn = _draw(
        rows,
        colour=pl.lit("#22272b"),
        symbol=pl.lit("circle-open"),
        size=pl.lit(0.55),
        title=_SUBJECT,
        label=_NAME,
    )
    if not drawn:
        return None
    try:
        network = Network(context.store, None, editions.stations(context.store, None))
        atlas = Atlas.of(network, Area(), network.years(year, year), ("MJ/m²", 1), INSET_CELLS)
    except NoRecordError as error:
        return NetworkMap(drawn, rows, colour="atlas", period=str(error))
    totals = atlas.amounts()[:, YEAR]
    scale = scales.of_cells(totals)
    picture = Painter(atlas.lattice, drawn.view, density=0.6).picture(atlas.gridded(totals), scale)
    period = atlas.period or "long-term mean"
    return NetworkMap(
        drawn, rows, year, tuple(network.months.years[::-1]), scale, "atlas", picture, period
    )


def coloured(
    context: Context, stations: pl.DataFrame, colour: Colour, year: int | None
) -> NetworkMap | None:
    """Return the map that is asked for, of these rows of `overview`."""
    if colour == "state":
        return by_state(stations)
    return (by_total if colour == "total" else with_atlas)(context, stations, year)


def _draw(rows: pl.DataFrame, **looks: pl.Expr) -> drawing.Map | None:
    return drawing.draw(rows.with_columns(link="station", **looks), _WIDTH, _TALLEST, zooms=True)
