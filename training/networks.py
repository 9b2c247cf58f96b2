"""Trains the world model's two networks, and measures the scatter of a satellite series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from heliofit.solar.geometry import Floats
from heliofit.solar.world import model
from heliofit.solar.world.features import FEATURES, Features
from heliofit.solar.world.weights import NeuralNetwork, Weights

from . import descent
from .records import RADIATION, Record, folder

_FULL_RECORD = 2000  # days; a longer record counts for no more
_SHARE_OF_MONTHS = 0.03
_DRAWN = 2_000_000
_SATELLITE_CAUTION = 1.2  # the one series that we have lies over flat land, in a good view


@dataclass(frozen=True)
class Recipe:
    """How a network is trained."""

    features: tuple[str, ...]
    hidden: tuple[int, ...]
    steps: int
    decay: float
    dropped: dict[str, float]
    """The chance that a training day is shown without each group of information."""
    watched: tuple[str, ...]


WEATHER = Recipe(
    tuple(
        name
        for name, feature in FEATURES.items()
        if not feature.needs & model.SKY and name != "upland"
    ),
    (56, 24),
    20_000,
    0.15,
    {"range": 0.14, "mean": 0.3, "humidity": 0.25, "rain": 0.2}
    | {"before": 0.03, "after": 0.05, "past": 0.08, "altitude": 0.12},
    tuple(name for name in model.WATCHED if name != "past_s"),
)
SKY = Recipe(
    (
        *("noon_sun", "monthly", "upland", "s_today", "root_s", "s_before", "s_after", "has_s"),
        *("cloud_today", "cloud_before", "cloud_after", "has_cloud", "weather", "weather_scatter"),
    ),
    (24, 12),
    6_000,
    0.15,
    {
        "weather": 0.45,
        "sunshine": 0.3,
        "cloud": 0.5,
        "before": 0.05,
        "after": 0.05,
        "altitude": 0.15,
    },
    ("noon_sun", "altitude", "high", "low", "past_rh", "past_s"),
)


@dataclass(frozen=True, eq=False)
class Examples:
    """A station's days or months, as a network learns from them."""

    features: descent.Singles
    watched: descent.Singles
    clearness: Floats
    h0: Floats
    weight: float
    """How often its rows are drawn, all together."""


def monthly_means(record: Record) -> tuple[Features, Floats]:
    """The record's nearly whole months, and their mean radiation."""
    frame = pl.DataFrame({"date": record.dates, **record.values}, nan_to_null=True)
    means = (
        frame.filter(record.sound)
        .group_by(pl.col("date").dt.truncate("1mo"), maintain_order=True)
        .agg(pl.when(pl.col(name).count() >= 26).then(pl.mean(name)) for name in record.values)
        .drop_nulls(RADIATION)
    )
    values = {name: means[name].to_numpy() for name in record.values}
    return Features(record.site, means["date"].to_numpy(), values, monthly=True), values[RADIATION]


def _examples(record: Record, recipe: Recipe, weather: Weights | None) -> list[Examples]:
    """Its days and its months. With `weather`, they are the sky network's."""
    daily = Features(record.site, record.dates, record.values)
    if weather and np.isnan(np.fmax(daily["s"], daily["cloud"])).all():
        return []
    found = []
    for days, measured, days_a_row, share in (
        (daily, np.where(record.sound, record.values[RADIATION], np.nan), 1, 1.0),
        (*monthly_means(record), 30, _SHARE_OF_MONTHS),
    ):
        usable, factor, others = ~np.isnan(measured), days.full(1), {}
        if weather:
            factor = model.altitude_factor(days)
            others = model.passed_on(model.World(days, weather).clearness(model.WEATHER), factor)
            usable &= ~np.isnan(np.fmax(days["s"], days["cloud"]))
        if len(rows := np.flatnonzero(usable)):
            features, watched = (
                np.array([others[n] if n in others else days[n] for n in names], "f4").T[rows]
                for names in (recipe.features, recipe.watched)
            )
            h0, weight = days["h0"][rows], min(len(rows) * days_a_row, _FULL_RECORD)
            watched = watched[: 0 if days.monthly else None]
            found.append(
                Examples(features, watched, measured[rows] / h0 / factor[rows], h0, share * weight)
            )
    return found


def _draws(recipe: Recipe, examples: Sequence[Examples], weights: Floats) -> descent.Batches:
    """Draws rows at random, each with some of its information hidden."""
    x = np.nan_to_num(np.concatenate([one.features for one in examples]), copy=False)
    y = np.concatenate([one.clearness for one in examples]).astype("f4")
    # Errors count in MJ/m² within a station, but a dark station counts as much as a bright one.
    w = np.concatenate([0.15 + 0.85 * e.h0**2 / np.mean(e.h0**2) for e in examples]).astype("f4")
    sizes = np.array([len(one.h0) for one in examples])
    chance = np.repeat(weights / sizes, sizes)
    pool = np.random.default_rng(0).choice(len(y), _DRAWN, p=chance / chance.sum())
    bit = {group: 1 << place for place, group in enumerate(recipe.dropped)}
    needs = [FEATURES[name].needs if name in FEATURES else {"weather"} for name in recipe.features]
    bits = np.array([sum(bit.get(group, 0) for group in groups) for groups in needs])
    shown = ((np.arange(1 << len(bit))[:, None] & bits) == 0).astype("f4")
    chances, values = np.array(list(recipe.dropped.values())), np.array(list(bit.values()))
    flags = [recipe.features.index(n) for n in ("has_s", "has_cloud") if n in recipe.features]

    def draw(rng: np.random.Generator, count: int) -> tuple[descent.Singles, ...]:
        rows = pool[rng.integers(len(pool), size=count)]
        whole = x[rows]
        part = whole * shown[(rng.random((count, len(bit))) < chances) @ values]
        if flags:  # the sky network is never asked about a day with neither sunshine nor cloud
            blind = ~part[:, flags].any(axis=1)
            part[blind] = whole[blind]
        return part, y[rows], w[rows]

    return draw


def rounded(values: Any, decimals: int = 5) -> Any:
    """An array as nested lists of short numbers."""
    return np.round(np.asarray(values, dtype=np.float64), decimals).tolist()


def _train(
    records: Sequence[Record], recipe: Recipe, weather: Weights | None, effort: float
) -> dict[str, Any]:
    pairs = [(r.network, one) for r in records for one in _examples(r, recipe, weather)]
    examples, counts = [one for _, one in pairs], Counter(network for network, _ in pairs)
    # The stations of a network share their instruments and habits, so each tells less.
    weights = np.array([one.weight / counts[network] ** 0.25 for network, one in pairs])
    sizes = [len(recipe.features), *recipe.hidden]
    draw = _draws(recipe, examples, weights)
    layers = descent.train(draw, sizes, round(recipe.steps * effort), recipe.decay, seed=0)
    sample = np.nan_to_num(np.concatenate([one.features[::5] for one in examples]))
    watched = np.concatenate([one.watched[::3] for one in examples])
    seen = np.nanquantile(watched, [0.0005, 0.9995], axis=0).T
    return {
        "features": recipe.features,
        "limits": rounded(np.quantile(sample, [0.00005, 0.99995], axis=0), 2),
        "seen": {
            name: [np.floor(100 * low) / 100, np.ceil(100 * high) / 100]
            for name, (low, high) in zip(recipe.watched, seen.tolist(), strict=True)
        },
        "layers": [rounded(layer) for layer in layers],
    }


def with_satellite(records: Sequence[Record]) -> list[Record]:
    """The Dutch stations, each with the one satellite series that we have."""
    series = pl.read_csv(folder() / "satellite/power_52.0N_5.0E.csv", try_parse_dates=True)
    found = []
    for record in records:
        if record.network == "knmi":
            days = pl.DataFrame({"date": record.dates}).join(
                series, "date", "left", maintain_order="left"
            )
            values = {
                **record.values,
                "satellite_radiation": days["satellite_radiation"].to_numpy(),
            }
            found.append(replace(record, values=values))
    return found


def satellite_scatter(records: Sequence[Record]) -> Floats:
    """The standard deviation of the satellite's H/H0, where that is each of `SATELLITE_LEVELS`."""
    totals = np.zeros((2, len(model.SATELLITE_LEVELS)))
    for record in with_satellite(records):
        site, days = record.site, Features(record.site, record.dates, record.values)
        if abs(site.latitude - 52) < 0.5 and abs((site.longitude or 0) - 5) < 0.5:  # in its cell
            near = record.sound & (
                np.abs(days["satellite"] - model.SATELLITE_LEVELS[:, None]) < 0.075
            )
            errors = np.nan_to_num(days[RADIATION] - days["satellite_radiation"])
            totals += near @ errors**2, near @ days["h0"] ** 2
    return np.asarray(_SATELLITE_CAUTION * np.sqrt(totals[0] / totals[1]))


def train(records: Sequence[Record], satellite: Floats, effort: float = 1.0) -> dict[str, Any]:
    """A version's numbers without its priors. `effort` scales the number of steps."""
    weather = _train(records, WEATHER, None, effort)
    first = Weights(NeuralNetwork.of(weather), NeuralNetwork.of(weather), satellite, {})
    sky = _train(records, SKY, first, effort)
    return {"weather": weather, "sky": sky, "satellite_scatter": rounded(satellite), "priors": {}}
