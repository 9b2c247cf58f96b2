"""Gathers the years of record behind a typical year or a resource, at a station or any site."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...solar.daily.intervals import NORMAL_90
from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from ...solar.hourly import diffuse
from ...solar.site import Site
from ...solar.variables import LONG_TERM_YEAR, RADIATION
from ...sql.record import changes, editions, totals
from ...sql.record.editions import Edition
from ...sql.store import Store
from ..exchange.record import Provenance
from ..queries import climate, place_record
from ..queries.place_record import INPUTS, PlaceRecord
from ..queries.yearbook.totals import as_years
from ..sites.network import Network
from ..sites.request import REACH
from ..sites.tables import Interpolation

USUAL_YEARS, MOST_YEARS = 30, 100


@dataclass(frozen=True)
class StudiedPlace:
    """A station or a site, with its record in the years that are asked for."""

    record: PlaceRecord
    site: Site
    name: str
    years: tuple[int, int]
    months: pl.DataFrame
    """The monthly totals of global radiation that there are, as `totals.months` gives them."""
    provenance: str
    utc_offset: float | None = None
    nearest_km: float | None = None
    """For a site, how far the nearest station with a value is."""
    interpolation: Floats | None = None
    """For a site, the relative standard error of each month's mean total, and of the year's."""

    @property
    def period(self) -> tuple[date, date]:
        return _period(self.years)

    @property
    def title(self) -> str:
        """The place as the subject of a message."""
        return "The site" if self.interpolation is not None else f"Station {self.record.station!r}"


def _period(years: tuple[int, int]) -> tuple[date, date]:
    return date(years[0], 1, 1), date(years[1], 12, 31)


def _years(first: int | None, last: int | None, newest: int) -> tuple[int, int]:
    """Return the years that are asked for. The default is the newest 30."""
    start, end = as_years(first, last)
    end = max(newest, start) if last is None else end
    start = max(end - USUAL_YEARS + 1, 1) if first is None else start
    if end - start >= MOST_YEARS:
        raise HeliofitError(f"Choose at most {MOST_YEARS} years with --from and --to.")
    return start, end


def _provenance(store: Store, edition: Edition | None) -> str:
    revision = edition.data_revision if edition else changes.revision(store)
    return str(Provenance(revision, edition, lambda name: climate.of_station(store, name, edition)))


def of_station(
    store: Store, edition: Edition | None, station: str, first: int | None, last: int | None
) -> StudiedPlace:
    """Read a station's record. Long-term means serve where the years lack a calendar month."""
    entry = editions.stations(store, edition, [station]).row(0, named=True)
    if entry["latitude"] is None:
        raise HeliofitError(
            f"Station {station!r} has no coordinates yet. Add them with `heliofit stations import`."
        )
    months = totals.months(store, edition, RADIATION, [station]).drop_nulls("total")
    undated = months.filter(year=LONG_TERM_YEAR)
    years = _years(first, last, max(months["year"], default=LONG_TERM_YEAR))
    months = months.filter(pl.col("year").is_between(*years))
    if months["month"].n_unique() < undated.height and first is None and last is None:
        months, years = undated, (LONG_TERM_YEAR, LONG_TERM_YEAR)
    (record,) = place_record.read(store, [station], _period(years), edition, from_months=True)
    assert record.site is not None
    name, origin = entry["name"] or station, _provenance(store, edition)
    return StudiedPlace(record, record.site, name, years, months, origin, entry["utc_offset"])


def of_site(
    network: Network, site: pl.DataFrame, first: int | None, last: int | None
) -> StudiedPlace:
    """Interpolate the record of the one site in a list."""
    start, end = network.period(None, None, undated=True)
    years = _years(first, last, end.year)
    years = min(max(years[0], start.year), years[1]), years[1]
    found = Interpolation(network, site, REACH)
    place, means = Site(*found.places[0].tolist()), found.means(*years)
    rows = found.daily(*_period(years)).drop_nulls("estimate")
    if rows.is_empty():
        raise HeliofitError(
            f"No station within {REACH:g} km of the site has radiation from {years[0]} to "
            f"{years[1]}. `heliofit interpolate` says how far the nearest is."
        )
    # Years that only long-term means bear on would hide the spread between the others.
    dated = rows.remove(basis="long_term_means")
    if dated["date"].dt.month().n_unique() < 12:
        dated = rows.filter(pl.col("date").dt.year() == rows["date"].dt.year().max())
    days = _as_record(dated, place)
    summed = days.select(
        "station", "date", "drift_event_id", "level_error",
        value=RADIATION, source=f"{RADIATION}_source",
        **dict.fromkeys(("lower", "upper"), pl.lit(None, pl.Float64)),
        **dict.fromkeys(("model", "flag", "checks"), pl.lit(None, pl.String)),
        fit_id=pl.lit(None, pl.Int64),
    )  # fmt: skip
    return StudiedPlace(
        PlaceRecord(
            site["station"][0], place, days, place_record.no_hours(days), diffuse.shipped()
        ),
        place,
        "Interpolated site",
        years,
        totals.months_of(network.store, summed, RADIATION).drop_nulls("total"),
        _provenance(network.store, network.edition),
        nearest_km=dated.select(pl.median("nearest_km")).item(),
        interpolation=np.log((means["upper"] / means["total"]).fill_nan(1).to_numpy()) / NORMAL_90,
    )


def _as_record(rows: pl.DataFrame, site: Site) -> pl.DataFrame:
    """Return interpolated days as those of a `PlaceRecord`. The source says what they rest on."""
    text, number = pl.lit(None, pl.String), pl.lit(None, pl.Float64)
    empty = {f"{name}_{part}": text for name in INPUTS for part in ("source", "flag")}
    empty |= dict.fromkeys((*INPUTS, "level_error"), number)
    days = rows.select(
        "station", "date", "lower", "upper", drift_event_id=pl.lit(None, pl.Int64),
        **empty | {RADIATION: pl.col("estimate"), f"{RADIATION}_source": pl.col("basis")},
    )  # fmt: skip
    flat = pl.col(f"{RADIATION}_source") != "days"
    return pl.concat([days.remove(flat), place_record.varied(days.filter(flat), site)]).sort("date")
