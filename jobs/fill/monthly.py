"""Works out the fills of the records that have monthly means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...quality.day_grid import Cells, Nearby, neighbours_of
from ...quality.filling import months
from ...quality.filling.days import DIGITS
from ...quality.filling.interpolation import Guess
from ...solar.daily.prediction import Predictor, Series
from ...solar.geometry import Dates
from ...solar.site import Site
from ...solar.variables import CLEAREST, DULLEST, RADIATION
from ...sql.record import champions, estimates, register, series, spans
from ...sql.store import query
from ..runs import Context

_DARK = 0.1  # MJ/m² of H0, below which a month is night
_LEAST_DAYS = 20  # measured, for a neighbour's month to count


@dataclass(frozen=True)
class StationMonths:
    """A station's consecutive months, with each source's offer for them, the best first."""

    rows: pl.DataFrame
    """`estimates.COLUMNS` and `h0`."""
    gaps: np.ndarray
    offers: Mapping[str, Guess]
    corrections: Mapping[str, months.Corrected]
    """The parts of the offers that draw on neighbours."""


@dataclass(frozen=True)
class MonthlyInput:
    """Some stations' whole records, with what their neighbours measured."""

    block: pl.DataFrame
    days: Mapping[str, Series]
    loaded: Mapping[str, Series]
    predictors: Mapping[str, Sequence[Predictor]]
    nearby: Nearby
    evidence: pl.DataFrame
    """Each `station, inputs, month` with its mean `radiation`, and its `ratio` to the estimate."""
    earliest_year: int

    def fills(self, stations: Sequence[str]) -> list[pl.DataFrame]:
        """The fills of radiation at these stations."""
        return [part for name in stations if name in self.loaded for part in _fills(self.of(name))]

    def of(self, station: str) -> StationMonths:
        """Lay out a station's months, and what can fill them."""
        record, gaps = _record(self.days[station], self.loaded[station])
        year = record.dates.astype("datetime64[Y]").astype(int) + 1970
        gaps &= (year >= self.earliest_year) | (record.dates <= np.datetime64(series.LONG_TERM_END))
        h0 = record.table("monthly")["h0"]
        rows = estimates.as_frame({station: record}, self.predictors, "monthly").with_columns(h0=h0)
        model = Guess(rows["estimate"].to_numpy(), ((rows["upper"] - rows["lower"]) / 2).to_numpy())
        names = [station, *(name for name, _ in self.nearby.get(station, ()))]
        km = np.array([km for _, km in self.nearby.get(station, ())])
        theirs = spans.among(self.evidence, names)

        def grid(column: str, inputs: str | None = None) -> Cells:
            some = theirs if inputs is None else theirs.filter(inputs=inputs)
            return _as_grid(some, column, names, record.dates)

        direct = ~np.isnan(np.fmax(record.column("sunshine"), record.column("satellite_radiation")))
        ratios = np.where(direct, grid("ratio", "direct"), grid("ratio", "indirect"))
        residuals = months.with_residuals(model, ratios, km)
        known = np.where(np.isnan(record.column(RADIATION)), model.value, record.column(RADIATION))
        anomalies = months.from_anomalies(np.vstack([known, grid("radiation")[1:]]), km)
        estimated = np.isnan(record.column(RADIATION)) & (model.value > 0)
        doubt = float(np.nansum(model.margin[estimated]) / max(np.nansum(known), _DARK))
        offers = {
            "night": Guess(np.where(h0 < _DARK, 0, np.nan), h0),
            "model_and_neighbours": residuals.guess,
            "model": model,
            "neighbours": _widened(anomalies.guess, doubt),
            "interpolation": _widened(months.interpolated(known, h0), doubt),
        }
        parts = {"model_and_neighbours": residuals, "neighbours": anomalies}
        return StationMonths(rows, gaps, offers, parts)


def _widened(guess: Guess, share: float) -> Guess:
    """Return a guess from a station's other months, with the margin that those have as a share."""
    return Guess(guess.value, np.hypot(guess.margin, share * guess.value))


def _record(days: Series, loaded: Series) -> tuple[Series, np.ndarray]:
    """Return every month from a station's first to its last, and those that need a fill.

    A month inside the daily record is filled day by day, unless a mean was loaded for it.
    """
    held = series.monthly(days, loaded)
    first, last = held.dates[[0, -1]].astype("datetime64[M]")
    ends = np.arange(first, last + 2).astype("datetime64[D]")
    record = series.on_dates(held, ends[:-1])
    gaps = np.isnan(record.column(RADIATION))
    if len(days.dates):
        inside = (ends[:-1] >= days.dates[0]) & (ends[:-1] <= days.dates[-1])
        gaps &= ~inside | np.isin(record.dates, loaded.dates)
    return record, gaps


def _as_grid(rows: pl.DataFrame, column: str, names: Sequence[str], dates: Dates) -> Cells:
    rows = rows.filter(pl.col("month").is_between(dates[0].item(), dates[-1].item()))
    rows = rows.sort("inputs", descending=True)  # of two rows for one cell, the direct one stays
    cells = np.full((len(names), len(dates)), np.nan)
    station = rows["station"].cast(pl.Enum(names)).to_physical().to_numpy()
    cells[station, dates.searchsorted(rows["month"].to_numpy())] = rows[column].to_numpy()
    return cells


def _fills(found: StationMonths) -> list[pl.DataFrame]:
    gaps, h0, parts = found.gaps, found.rows["h0"].to_numpy(), []
    for source, guess in found.offers.items():
        here = gaps & ~np.isnan(guess.value + guess.margin)
        gaps, low = gaps & ~here, 0 if source == "night" else DULLEST * h0
        value = np.clip(guess.value, low, CLEAREST * h0)
        ends = {"value": value, "lower": value - guess.margin, "upper": value + guess.margin}
        origin = ("model", "fit_id", "level", "level_error") if source.startswith("model") else ()
        rows = found.rows.select("station", "date", *origin).with_columns(
            **{name: np.clip(end, low, CLEAREST * h0).round(DIGITS) for name, end in ends.items()},
            variable=pl.lit(RADIATION),
            source=pl.lit(source),
        )
        parts.append(rows.filter(here))
    return parts


def find_neighbours(context: Context, places: dict[str, Site]) -> tuple[Nearby, dict[str, int]]:
    """Return each place's nearest calibrated stations, and a checksum of each one's months."""
    store, settings = context.store, context.settings.fill
    marks = dict(store.read(query("refit/level_checksums")).rows()) if places else {}
    sites = register.sites(store, marks)
    return register.nearest(places, sites, settings.neighbours, settings.neighbour_km), marks


def read(context: Context, nearby: Nearby, block: pl.DataFrame) -> MonthlyInput:
    """Read what the fills of a block's stations need."""
    store, sites = context.store, register.sites(context.store, spans.names(block))
    loaded = series.read(store, "monthly", sites, level="cleaned")
    names = [name for name in sites if len(loaded[name].dates)]
    own = {name: nearby.get(name, ()) for name in names}
    heard = [*names, *neighbours_of(names, own)]
    return MonthlyInput(
        block,
        series.read(store, "daily", sites, date.min, date.max, level="cleaned"),
        {name: loaded[name] for name in names},
        estimates.with_defaults(champions.champions(store, names, "monthly"), names),
        own,
        store.read(query("fill/monthly_evidence"), stations=heard, least_days=_LEAST_DAYS),
        context.settings.fill.earliest_year,
    )
