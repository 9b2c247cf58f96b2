"""An operator's say in which model is used: pin, unpin and roll back."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from ...solar.daily.input_sets import PINNED
from ...solar.daily.presets import PRESETS
from ...solar.errors import HeliofitError, NotFoundError
from ...sql.record import champions, register
from ...sql.record.extents import extents_at
from ...sql.store import query
from ..runs import Context, Run, counted, recorded
from . import history
from .history import Decision

_WHERE = {
    "daily": "on every day that has its inputs",
    "monthly": "in every month that has its inputs",
}


def _decide(
    context: Context, run: Run, station: str, resolution: str, decisions: Sequence[Decision]
) -> None:
    """Put decisions in force from the station's latest period on."""
    as_of = context.store.value(
        "select max(as_of) from kept.in_force"
        " where station = $station and resolution = $resolution",
        station=station,
        resolution=resolution,
    )
    rows = history.as_rows(Decision, decisions).with_columns(
        station=pl.lit(station),
        resolution=pl.lit(resolution),
        as_of=as_of or date.min,
        backfilled=False,
    )
    history.write_decisions(context, run, rows)


def _resolution(context: Context, station: str, asked: str) -> str:
    """Return the resolution that is asked for, or `monthly` at a station that has nothing else."""
    held = set(extents_at(context.store, [station])["resolution"])
    return "monthly" if held == {"monthly"} else asked


def _because(text: str, reason: str) -> str:
    return f"{text}: {reason}" if reason else f"{text}."


def pin_model(context: Context, station: str, name: str, resolution: str, reason: str) -> Run:
    """Estimate a station's days with a preset, or from a model that goes on being refitted."""
    register.require(context.store, [station])
    resolution = _resolution(context, station, resolution)
    found = champions.of_model(context.store, [station], name, resolution, routine=True).get(
        station
    )
    if not found:
        raise NotFoundError(
            f"{station} has no {resolution} fit of {name}. Make one with `heliofit refit --model`."
        )
    fit_ids = (
        [] if name in PRESETS else [predictor.fit_id for predictor in found if predictor.fit_id]
    )
    why = _because("Pinned by an operator", reason)
    with recorded(context, "pin") as run:
        decision = Decision(PINNED, "pinned", why, found[0].model, fit_ids)
        _decide(context, run, station, resolution, [decision])
        run.summary = (
            f"{station} now uses {found[0].model} {_WHERE.get(resolution, _WHERE['daily'])}."
        )
    return run


def pin_fit(context: Context, station: str, fit_id: int, reason: str) -> Run:
    """Estimate a station's days with exactly this fit, whatever later refits find."""
    owner, resolution, fit_ids = champions.family_of(context.store, fit_id)
    if owner != station:
        raise HeliofitError(f"Fit {fit_id} belongs to {owner}, not to {station}.")
    model = champions.of_fits(context.store, [station], fit_ids)[fit_id].model
    why = _because("This fit was pinned by an operator", reason)
    with recorded(context, "pin") as run:
        used_for = "monthly" if resolution == "monthly" else "daily"
        _decide(context, run, station, used_for, [Decision(PINNED, "frozen", why, model, fit_ids)])
        run.summary = f"{station} now uses fit {fit_id} ({model}) {_WHERE[used_for]}."
    return run


def unpin(context: Context, station: str, resolution: str, reason: str) -> Run:
    """Hand a station back to its champions."""
    register.require(context.store, [station])
    resolution = _resolution(context, station, resolution)
    if PINNED not in champions.in_force(context.store, [station], resolution)["input_set"]:
        raise HeliofitError(f"{station} has no pinned {resolution} model.")
    with recorded(context, "pin") as run:
        why = _because("Unpinned by an operator", reason)
        _decide(context, run, station, resolution, [Decision(PINNED, "unpinned", why)])
        run.summary = f"{station} uses its champions again."
    return run


def roll_back(context: Context, station: str, resolution: str, reason: str) -> Run:
    """Bring back the champions of the refit before the one in use, until the next is due."""
    store = context.store
    register.require(store, [station])
    resolution = _resolution(context, station, resolution)
    rows = store.read(query("refit/previous_champions"), station=station, resolution=resolution)
    if rows["model"].null_count() == rows.height:
        raise HeliofitError(f"{station} has no earlier {resolution} champions to go back to.")
    why = _because("Rolled back by an operator", reason)
    with recorded(context, "rollback") as run:
        decisions = [
            Decision(input_set, "rolled_back", why, model, fit_ids or (), count, rmse)
            for input_set, model, fit_ids, count, rmse in rows.iter_rows()
        ]
        _decide(context, run, station, resolution, decisions)
        run.summary = (
            f"{station}: {counted(rows['model'].count(), 'champion')} rolled back, until the next "
            "refit. `heliofit pin --fit` keeps a fit for good."
        )
    return run
