"""Trains the world model's two networks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from heliofit.solar.geometry import Floats
from heliofit.solar.world import model
from heliofit.solar.world.features import FEATURES, Features
from heliofit.solar.world.weights import Weights

from . import descent
from .records import RADIATION, Record

_SHARE_OF_MONTHS = 0.03
_DRAWN = 2_000_000
_OTHER_HAZE, _HAZE_DIMS = 0.2, 0.035
"""This share of the days is shown with more haze or less, and dimmed so much for each unit of the
feature. Where few stations are hazy, a network could otherwise learn that haze brightens."""
_BLURRED, _BLUR = ("altitude", "turbidity"), 0.2
"""These features are shown with so much noise, or a network would know a station by them."""
_MONTH_ERROR = 0.03  # see `Weights.month_error`; the error of the level comes on top


@dataclass(frozen=True)
class Recipe:
    """How a network is trained."""

    needs: tuple[str, ...]
    """A record must have one of these quantities."""
    features: tuple[str, ...]
    hidden: tuple[int, ...]
    steps: int
    decay: float
    full_record: int
    """A record of more days than this counts for no more."""
    alike: float
    """A network's n stations in one climate share instruments and sky, so each counts n^−alike."""
    dropped: dict[str, float]
    """The chance that a training day is shown without each group of information."""
    watched: tuple[str, ...]


WEATHER = Recipe(
    ("air", "rh"),
    tuple(
        name
        for name, feature in FEATURES.items()
        if not feature.needs & model.SKY and name != "upland"
    ),
    hidden=(56, 24),
    steps=60_000,
    decay=0.1,
    full_record=2000,
    alike=0.45,
    dropped={"range": 0.14, "mean": 0.3, "humidity": 0.25, "rain": 0.2}
    | {"before": 0.03, "after": 0.05, "past": 0.08, "altitude": 0.12, "turbidity": 0.15},
    watched=tuple(name for name in model.WATCHED if name != "past_s"),
)
SKY = Recipe(
    ("s", "cloud"),
    (
        *("noon_sun", "monthly", "upland", "s_today", "root_s", "s_before", "s_after", "has_s"),
        *("cloud_today", "cloud_before", "cloud_after", "has_cloud", "weather", "weather_scatter"),
        "s_usual",
    ),
    hidden=(24, 12),
    steps=10_000,
    decay=0.3,
    # Sunshine tells the same everywhere, so a lone station's bias is mostly its instruments'.
    full_record=5000,
    alike=0.0,
    dropped={
        "weather": 0.65,
        "sunshine": 0.12,
        "cloud": 0.75,
        "past": 0.2,
        "before": 0.05,
        "after": 0.05,
        "altitude": 0.1,
    },
    watched=("noon_sun", "altitude", "high", "low", "past_rh", "past_s", "linke"),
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
    if not record.sound.any() or not any(map(daily.ever_has, recipe.needs)):
        return []
    found = []
    for days, measured, days_a_row, share in (
        (daily, np.where(record.sound, record.values[RADIATION], np.nan), 1, 1.0),
        (*monthly_means(record), 30, _SHARE_OF_MONTHS),
    ):
        usable, factor, others = ~np.isnan(measured), days.full(1), {}
        if weather:
            factor = model.air_factor(days, weather)
            others = model.passed_on(model.World(days, weather).clearness(model.WEATHER), factor)
            usable &= ~np.isnan(np.fmax(days["s"], days["cloud"]))
        if len(rows := np.flatnonzero(usable)):
            features, watched = (
                np.array([others[n] if n in others else days[n] for n in names], "f4").T[rows]
                for names in (recipe.features, recipe.watched)
            )
            h0, weight = days["h0"][rows], min(len(rows) * days_a_row, recipe.full_record)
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
    blurred = [place for place, name in enumerate(recipe.features) if name in _BLURRED]

    def draw(rng: np.random.Generator, count: int) -> tuple[descent.Singles, ...]:
        rows = pool[rng.integers(len(pool), size=count)]
        whole = x[rows]
        part = whole * shown[(rng.random((count, len(bit))) < chances) @ values]
        if flags:  # the sky network is never asked about a day with neither sunshine nor cloud
            blind = ~part[:, flags].any(axis=1)
            part[blind] = whole[blind]
        part[:, blurred] += (part[:, blurred] != 0) * rng.normal(0, _BLUR, (count, len(blurred)))
        targets = y[rows]
        if "turbidity" in recipe.features:
            haze = part[:, recipe.features.index("turbidity")]
            moved = (haze != 0) & (rng.random(count) < _OTHER_HAZE)
            change = moved * rng.normal(0, 1, count).astype("f4")
            haze += change
            targets = targets * (1 - _HAZE_DIMS * change)
        return part, targets, w[rows]

    return draw


def rounded(values: Any, decimals: int = 5) -> Any:
    """An array as nested lists of short numbers."""
    return np.round(np.asarray(values, dtype=np.float64), decimals).tolist()


def _train(
    records: Sequence[Record], recipe: Recipe, weather: Weights | None, effort: float = 1.0
) -> dict[str, Any]:
    rows = {r: found for r in records if (found := _examples(r, recipe, weather))}
    examples, counts = list(chain(*rows.values())), Counter((r.network, r.zone) for r in rows)
    weights = np.array(
        [e.weight / counts[r.network, r.zone] ** recipe.alike for r in rows for e in rows[r]]
    )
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


def train(records: Sequence[Record], effort: float = 1.0) -> dict[str, Any]:
    """The two networks of a version. `effort` scales the weather network's steps."""
    weather = _train(records, WEATHER, None, effort)
    first = Weights.of({"weather": weather, "sky": weather, "satellite_scatter": []})
    return {"weather": weather, "sky": _train(records, SKY, first), "month_error": _MONTH_ERROR}
