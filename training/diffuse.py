"""Fits the shipped models of diffuse radiation, and writes them to `solar/hourly/diffuse.json`.

HELIOFIT_RECORDS=records python -m training.diffuse

Every station weighs the same. The bands hold the errors of stations that were left out.
"""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from heliofit.solar.hourly import diffuse
from heliofit.solar.hourly.components import Known
from heliofit.solar.hourly.diffuse import DiffuseFit, DiffuseSample
from heliofit.solar.hourly.hourly_shapes import Band
from heliofit.solar.hourly.solar_day import daily_totals, hours_of, solar_dates
from heliofit.solar.hourly.sun_path import SunPath
from heliofit.solar.site import Site

RECORDS = Path(os.environ.get("HELIOFIT_RECORDS", Path(__file__).parents[2] / "shared" / "data"))
CREDIT = (
    "Fitted to measurements by Deutscher Wetterdienst, MeteoSwiss, and the West African "
    "Power Pool with the World Bank's ESMAP and CSP Services."
)
_MOST_OPEN = 0.25  # the share of sunny hours whose components may fail to add up
_ROWS_A_STATION, _SPREAD = 200, 3.0


@dataclass(frozen=True)
class Measured:
    """A station's hours and days, without the components that contradict each other."""

    sun: SunPath
    hours: Known
    days: Known
    sound: bool = True
    """Whether its instruments agree often enough to train the shipped models."""

    def sample(self, model: str) -> DiffuseSample:
        rows = self.hours if model in (diffuse.HOURLY, diffuse.HOURLY_SUNSHINE) else self.days
        return DiffuseSample.of(model, self.sun, rows.total, rows.diffuse, rows.sunshine)


def known(count: int, **columns: np.ndarray) -> Known:
    """Return a record that has only these columns."""
    return Known(**dict.fromkeys(Known.__annotations__, np.full(count, np.nan)) | columns)


def read() -> dict[str, Measured]:
    """Return every station that measures diffuse radiation by the hour or by the day."""
    places = {}
    for folder in ("clean", "regions"):
        rows = pl.read_csv(
            RECORDS / folder / "stations.csv", schema_overrides={"station": pl.String}
        )
        places |= {n: p for n, *p in rows["station", "latitude", "longitude", "altitude"].rows()}
    return dict([*_hourly(places), *_daily(places)])


def _hourly(places: Mapping[str, list[float]]) -> Iterator[tuple[str, Measured]]:
    table = pl.read_parquet(RECORDS / "regions/hourly.parquet").sort("station", "time")
    for (name,), rows in table.group_by("station", maintain_order=True):
        latitude, longitude, _ = places[name]
        stamps = rows["time"].to_numpy().astype("datetime64[s]")
        hours = hours_of(latitude, longitude, solar_dates(stamps, longitude), stamps)
        sun = SunPath.of(hours, Site(*places[name]))
        total, sky, direct, sunshine = (
            hours.pick(stamps, rows[column].to_numpy())
            for column in ("global_radiation", "diffuse_radiation", "direct_normal", "sunshine")
        )
        is_open = np.abs(sky + direct * sun.cosine - total) > 0.08 * total + 0.036
        wrong = (is_open | (sky > 1.05 * total + 0.018)) & (sun.cosine > 0.087)
        columns = {"total": total, "sunshine": sunshine}
        columns |= {
            "diffuse": np.where(wrong, np.nan, sky),
            "direct": np.where(wrong, np.nan, direct),
        }
        days = {column: daily_totals(hours, values) for column, values in columns.items()}
        sound = bool(is_open[total > 1].mean() < _MOST_OPEN)
        yield (
            name,
            Measured(sun, known(len(total), **columns), known(len(hours.dates), **days), sound),
        )


def _daily(places: Mapping[str, list[float]]) -> Iterator[tuple[str, Measured]]:
    for file in sorted(RECORDS.glob("raw/dwd/daily/produkt_st_tag_*")):
        text = pl.read_csv(file, separator=";", infer_schema=False).select(
            pl.all().str.strip_chars()
        )
        name, dates = text[0, 0], text["MESS_DATUM"].str.to_date("%Y%m%d").to_numpy()
        values = text["FG_STRAHL", "FD_STRAHL", "SD_STRAHL"].cast(pl.Float64).to_numpy()
        total, sky, sunshine = np.where(values < 0, np.nan, values).T
        latitude, longitude, _ = places[name]
        sun = SunPath.of(hours_of(latitude, longitude, dates), Site(*places[name]))
        sky = np.where(sky > 1.05 * total, np.nan, sky)
        days = known(len(dates), total=total / 100, diffuse=sky / 100, sunshine=sunshine)
        yield name, Measured(sun, known(len(sun.lit)), days)


def _pooled(samples: list[DiffuseSample]) -> np.ndarray:
    columns = ("dates", "terms", "total", "diffuse")
    joined = {name: np.concatenate([getattr(s, name) for s in samples]) for name in columns}
    weights = [
        np.full(len(s.total), _ROWS_A_STATION / np.sum((0.1 * s.total) ** 2)) for s in samples
    ]
    spreads = np.where(diffuse.is_own(samples[0].model), 1e-9, _SPREAD)
    found, _ = diffuse.solve(
        replace(samples[0], **joined), np.concatenate(weights), 0 * spreads, spreads
    )
    return found.round(4)


def train(stations: Mapping[str, Measured]) -> dict[str, DiffuseFit]:
    """Fit each model to those of the stations that are sound and have its inputs."""
    fits = {}
    for model in diffuse.TERMS:
        samples = [one.sample(model) for one in stations.values() if one.sound]
        samples = [sample for sample in samples if sample.days]
        errors = []
        for out in samples:
            others = _pooled([sample for sample in samples if sample is not out])
            evenly = np.linspace(0.0005, 0.9995, 1000)
            errors.append(np.quantile(out.scaled_errors(out.estimate(others)), evenly))
        band = Band(*np.quantile(errors, (0.05, 0.95)).round(3).tolist())
        fits[model] = DiffuseFit(model, _pooled(samples), band)
    return fits


if __name__ == "__main__":
    models = {
        name: {
            "terms": {
                t: c for t, c in zip(diffuse.TERMS[name], fit.coefficients, strict=True) if c
            },
            "band": [fit.band.low, fit.band.high],
        }
        for name, fit in train(read()).items()
    }
    text = json.dumps({"credit": CREDIT, "models": models}, indent=1)
    diffuse.SHIPPED_FILE.write_text(text + "\n", encoding="utf-8")
