"""Loads stations' champions and other fits, in the order in which prediction tries them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any

import numpy as np
import polars as pl

from ...solar.daily import catalogue
from ...solar.daily.input_sets import ORDER, PINNED
from ...solar.daily.model import Equation, Model
from ...solar.daily.on_world import WorldModel
from ...solar.daily.prediction import Predictor, published
from ...solar.daily.presets import PRESETS
from ...solar.errors import NotFoundError
from ..store import Store, query
from .levels import read_levels

Predictors = dict[str, list[Predictor]]
"""For each station, its predictors in the order in which a day tries them."""

_DAY = timedelta(days=1)


@cache
def stored_model(name: str, terms: str, world_version: int | None) -> Model:
    """A model as a stored fit has it: with these terms, on that version of the world model."""
    model = catalogue.find(name).with_terms(terms.split())
    if isinstance(model, WorldModel) and world_version:
        return model.of_version(world_version)
    return model


def of_fits(store: Store, stations: Sequence[str], fit_ids: Iterable[int]) -> dict[int, Predictor]:
    """A predictor for each of these stations' fits."""
    ids = sorted(set(fit_ids))
    if not ids:
        return {}
    rows = store.read(
        query("record/fit_equations"), stations=list(stations), ids=ids, oldest=ids[0]
    )
    predictors = {}
    for (
        fit_id,
        name,
        season,
        declination,
        pooled,
        terms,
        version,
        values,
        shape,
    ) in rows.iter_rows():
        equation = Equation(
            stored_model(name, terms, version), np.array(values), season, shape and np.array(shape)
        )
        label = name if season == "year" else name + catalogue.SEASONAL
        predictors[fit_id] = Predictor(
            equation, label, "pooled" if pooled else "station", fit_id, declination
        )
    return predictors


def in_force(store: Store, stations: Sequence[str], resolution: str) -> pl.DataFrame:
    """The champions now in use: `station, input_set, model, fit_ids, decision`."""
    return store.read_among(
        stations,
        "select station, input_set, model, fit_ids, decision from kept.in_force"
        " where resolution = $resolution and model is not null",
        resolution=resolution,
    )


def _champions(store: Store, rows: Sequence[dict[str, Any]], *, dated: bool) -> Predictors:
    stations = sorted({row["station"] for row in rows})
    fits = of_fits(store, stations, (fit_id for row in rows for fit_id in row["fit_ids"]))
    found: Predictors = defaultdict(list)
    for row in sorted(rows, key=lambda row: ORDER.index(row["input_set"])):
        for predictor in [fits[i] for i in row["fit_ids"]] or published(PRESETS[row["model"]]):
            if dated:
                first = date.min if row["is_earliest"] else row["as_of"] + _DAY
                predictor = replace(predictor, first=first, last=row["valid_to"])
            found[row["station"]].append(replace(predictor, input_set=row["input_set"]))
    return found


def champions(
    store: Store, stations: Sequence[str], resolution: str, as_of: date | None = None
) -> Predictors:
    """Return the champions in use with their levels, or those whose periods had ended by `as_of`.

    An operator's pin or rollback counts from the day on which it was made.
    """
    if as_of is None:
        return _with_levels(store, shapes(store, stations, resolution))
    day = min(as_of, date.max - _DAY) + _DAY
    rows = _between(store, stations, resolution, day, day, known_on=as_of)
    rows = rows.filter(pl.col("as_of") < day)
    # Today's levels go with today's shapes, so a past champion has its newest monthly fit instead.
    ids = rows["fit_ids"].explode().drop_nulls().to_list()
    later = store.read(query("record/updates_by"), stations=list(stations), ids=ids, day=as_of)
    rows = rows.with_columns(pl.col("fit_ids").list.eval(pl.element().replace(*later)))
    return _champions(store, rows.to_dicts(), dated=False)


def shapes(store: Store, stations: Sequence[str], resolution: str) -> Predictors:
    """Return the champions in use as they were fitted, without the stations' levels."""
    return _champions(store, in_force(store, stations, resolution).to_dicts(), dated=False)


def _with_levels(store: Store, found: Predictors) -> Predictors:
    """Give each champion its level. A pinned model is used exactly as it was fitted."""
    levels = read_levels(store, list(found))
    return {
        station: [
            one
            if one.input_set == PINNED
            else replace(one, level=levels.get((station, one.inputs)))
            for one in own
        ]
        for station, own in found.items()
    }


def champions_then(store: Store, stations: Sequence[str], first: date) -> Predictors:
    """Return the daily champions that were in use on each day. The first serve earlier days."""
    rows = _between(store, stations, "daily", first, date.max, known_on=date.min)
    return _champions(store, rows.to_dicts(), dated=True)


def _between(
    store: Store, stations: Sequence[str], resolution: str, first: date, last: date, known_on: date
) -> pl.DataFrame:
    """The champions of a span of days, given the operators' decisions made by `known_on`."""
    arguments = {"stations": list(stations), "resolution": resolution, "first": first, "last": last}
    return store.read(query("record/champions_between"), known_on=known_on, **arguments)


def of_model(
    store: Store,
    stations: Sequence[str],
    name: str,
    resolution: str,
    as_of: date | None = None,
    *,
    routine: bool = False,
) -> Predictors:
    """A preset, or a model's newest fit at each station; with `routine`, the schedule's first."""
    if name in PRESETS:
        return {station: published(PRESETS[name]) for station in stations}
    model, seasonal = catalogue.find_variant(name)
    rows = store.read(
        query("record/newest_fits_of_model"),
        stations=list(stations),
        model=model.name,
        resolution=resolution,
        seasonal=seasonal,
        as_of=as_of,
        routine=routine,
    )
    fits = of_fits(store, stations, rows["fit_id"])
    found: Predictors = defaultdict(list)
    for station, fit_id in rows.iter_rows():
        found[station].append(fits[fit_id])
    return found


def family_of(store: Store, fit_id: int) -> tuple[str, str, list[int]]:
    """Return a fit's station and resolution, with the ids of it and of its other season's fit."""
    rows = store.read(query("record/fit_seasons"), id=fit_id)
    if rows.is_empty() or rows["resolution"][0] not in ("daily", "monthly"):
        raise NotFoundError(f"There is no daily or monthly fit {fit_id}. See the view `fits`.")
    return rows["station"][0], rows["resolution"][0], rows["fit_id"].to_list()


def newest_coefficients(
    store: Store, stations: Sequence[str], model: str, seasonal: bool, made_by: datetime | None
) -> pl.DataFrame:
    """Return a model's rows of `newest_coefficients`: today's, or as they were at a time."""
    return store.read(
        "from kept.newest_coefficients($made_by)"
        " where station in $stations and model = $model and (season != 'year') = $seasonal",
        stations=list(stations), model=model, seasonal=seasonal,
        made_by=made_by or datetime.max.replace(tzinfo=UTC),
    )  # fmt: skip
