"""Gathers the tables of one year's yearbook. The page and the workbook both show these."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import LONG_TERM_YEAR, RADIATION
from ...sql.record.editions import Edition
from ...sql.record.totals import standard_period
from ...sql.store import Store
from ..queries.yearbook import coefficients
from ..queries.yearbook.totals import MonthlyTotals, with_trust
from ..sites.area import Area
from ..sites.atlas import Atlas
from ..sites.network import Network
from ..sites.request import INSET_CELLS, NoRecordError
from .language import Language

NORMAL_YEARS = 30
_SHORTER_PERIODS = (30, 20, 10, 5)  # years, tried where the standard period has too few stations
_FEWEST_MAPPED = 3  # stations
_DARK = 0.3  # MJ/m² a day; near polar night, a percentage of less says nothing
_KEY = ["station", "year", "month"]
_PLACE = ("station", "name", "network", "latitude", "longitude", "altitude")


@dataclass(frozen=True)
class Yearbook:
    """One year of the record. Each table has its stations in the order of `stations`."""

    year: int
    edition: Edition | None
    stations: pl.DataFrame
    radiation: MonthlyTotals
    sunshine: MonthlyTotals
    reference: tuple[int, int] | None
    """The first and last year of the normals, or None if the records are too short for any."""
    fits: dict[str, pl.DataFrame]
    """The coefficients of the classic models that any station has, by the model's name."""

    @property
    def unit(self) -> str:
        return self.radiation.unit

    @property
    def has_normals(self) -> bool:
        """Whether the reference is a normal, a word that the WMO keeps for 30 years or more."""
        return bool(self.reference and self.reference[1] - self.reference[0] + 1 >= NORMAL_YEARS)

    def usual(self, language: Language) -> str:
        """Return what the reference is called."""
        return language.gettext("normal") if self.has_normals else language.gettext("average")

    def usuals(self, language: Language) -> str:
        """Return the heading of the reference's table."""
        return language.gettext("Normals") if self.has_normals else language.gettext("Averages")

    @property
    def period(self) -> str:
        return "–".join(map(str, self.reference or ()))

    @cached_property
    def anomalies(self) -> pl.DataFrame:
        """Every month and year of the record against the reference."""
        return self.radiation.anomalies(*self.reference or (0, 0))

    @cached_property
    def years(self) -> pl.DataFrame:
        """Each station's total for every year, as `totals` gives it, with its anomaly."""
        return self._compared(self.radiation.totals("year").with_columns(month=None)).drop("month")

    @cached_property
    def annual(self) -> pl.DataFrame:
        """The rows of `years` for the yearbook's own year."""
        return self.years.filter(year=self.year)

    @cached_property
    def monthly(self) -> pl.DataFrame:
        """Each station's totals for the months of the year, with their anomalies."""
        return self._compared(self.radiation.totals("month").filter(year=self.year))

    @cached_property
    def both(self) -> pl.DataFrame:
        """The rows of `monthly`, and those of `annual` with no month."""
        return pl.concat([self.monthly, self.annual], how="diagonal")

    @cached_property
    def normals(self) -> pl.DataFrame:
        """The normals of the stations that have any."""
        return self._normals.filter(pl.col("from_year").is_not_null())

    @cached_property
    def long_term(self) -> pl.DataFrame:
        """The long-term means of the stations that have those and no normals."""
        return self._normals.filter(pl.col("from_year").is_null())

    @cached_property
    def _normals(self) -> pl.DataFrame:
        rows = self.radiation.normals(*self.reference or (0, 0))
        return with_trust(self._placed(rows.filter(pl.col("total").count().over("station") > 0)))

    @cached_property
    def atlas(self) -> Atlas | None:
        """The year's totals between the stations, if enough of them have one to make a map."""
        if self.annual.drop_nulls(["total", "latitude", "longitude"]).height < _FEWEST_MAPPED:
            return None
        unit = self.unit, self.radiation.unit_size
        try:
            network = Network(
                self.radiation.store, self.edition, self.stations, self.radiation.rows
            )
            return Atlas.of(network, Area(), (self.year, self.year), unit, INSET_CELLS)
        except NoRecordError:
            return None

    @cached_property
    def sunshine_totals(self) -> pl.DataFrame:
        """The hours of each month, and of the year with no month, where there are any."""
        parts = self.sunshine.totals("month"), self.sunshine.totals("year")
        rows = pl.concat(parts, how="diagonal").filter(year=self.year)
        return with_trust(self._placed(rows.filter(pl.col("total").count().over("station") > 0)))

    def _compared(self, totals: pl.DataFrame) -> pl.DataFrame:
        """Add each total's anomaly. Where it has no percentage, `no_anomaly` says why."""
        rows = totals.cast({"month": pl.Int32})
        rows = rows.join(
            self.anomalies.drop("total", "unit"),
            _KEY,
            "left",
            nulls_equal=True,
            maintain_order="left",
        )
        doubts = self.normals.select("station", "month", normal_doubtful="doubtful")
        rows = rows.join(
            doubts, ["station", "month"], "left", nulls_equal=True, maintain_order="left"
        )
        lit = pl.col("normal") * self.radiation.unit_size >= _DARK * pl.col("days")
        why = (
            pl.when(pl.col("total").is_null()).then(pl.lit("incomplete"))
            .when(pl.col("normal").is_null()).then(pl.lit("no_normal"))
            .when(~lit).then(pl.lit("polar_night"))
        )  # fmt: skip
        rows = rows.with_columns(
            pl.when(lit).then("anomaly_percent"),
            pl.col("normal_doubtful").fill_null(False),
            no_anomaly=why,
        )
        return with_trust(self._placed(rows))

    def _placed(self, rows: pl.DataFrame) -> pl.DataFrame:
        return self.stations.join(rows, on="station", maintain_order="left_right")


def by_month(rows: pl.DataFrame, column: str, language: Language) -> pl.DataFrame:
    """Return a row for each station, with a column for each month, and one for the year."""
    month, value = pl.col("month"), pl.col(column)
    months = enumerate(language.short_months, 1)
    return rows.group_by("station", "name", maintain_order=True).agg(
        *(value.filter(month == number).first().alias(name) for number, name in months),
        value.filter(month.is_null()).first().alias(language.gettext("Year")),
    )


def gather(
    store: Store,
    year: int,
    register: pl.DataFrame,
    edition: Edition | None,
    unit: str | None,
    years_of_normals: tuple[int | None, int | None],
) -> Yearbook:
    """Read a year's figures for the stations that have radiation in it, or long-term means."""
    radiation = MonthlyTotals.read(store, edition, register["station"].to_list(), RADIATION, unit)
    years = _years(radiation)
    if year not in years:
        held = (
            f"They run from {years.min()!r} to {years.max()!r}."
            if len(years)
            else "`heliofit run` fills gaps."
        )
        raise HeliofitError(f"No station has a monthly total of radiation in {year}. {held}")
    known = pl.sum_horizontal("measured_days", "corrected_days", "filled_days") > 0
    ids = (
        radiation.rows.filter(known, pl.col("year").is_in([year, LONG_TERM_YEAR]))["station"]
        .unique()
        .to_list()
    )
    name = pl.coalesce("name", "station").alias("name")
    stations = register.filter(pl.col("station").is_in(ids)).with_columns(name).select(_PLACE)
    folded = pl.col("name").str.normalize("NFKD").str.replace_all(r"\p{M}", "").str.to_lowercase()
    stations = stations.sort("network", folded, "station", nulls_last=True)
    radiation = radiation.of(ids)
    made_by = edition.published_at if edition else None
    fits = {
        model: stations.join(rows, on="station", maintain_order="left")
        for model in ("angstrom_prescott", "hargreaves")
        if (rows := coefficients.newest(store, ids, model, made_by)).height
    }
    sunshine = MonthlyTotals.read(store, edition, ids, "sunshine")
    chosen = years_of_normals != (None, None)
    reference = radiation.reference(*years_of_normals) if chosen else _reference(radiation, year)
    return Yearbook(year, edition, stations, radiation, sunshine, reference, fits)


def _years(radiation: MonthlyTotals) -> pl.Series:
    """Return the year of each dated month that has a total."""
    return radiation.rows.drop_nulls("total").remove(year=LONG_TERM_YEAR)["year"]


def _reference(radiation: MonthlyTotals, year: int) -> tuple[int, int] | None:
    """Return the standard period, unless a shorter one has over twice as many annual normals.

    Any other period starts no earlier than the records do.
    """
    standard = standard_period(radiation.store, radiation.rows, year)
    periods = [standard, *((year - length + 1, year) for length in _SHORTER_PERIODS)]
    counts = [
        radiation.normals(*period).filter(pl.col("month").is_null(), status="complete").height
        for period in periods
    ]
    best = next(
        (p for p, n in zip(periods, counts, strict=True) if n and 2 * n >= max(counts)), None
    )
    if best is None or best == periods[0]:
        return best
    return max(best[0], min(_years(radiation))), best[1]
