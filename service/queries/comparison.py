"""Ranks a station's models on the same held-out rows. Nothing is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Literal

import numpy as np
import polars as pl

from ...jobs.refit import pooled_fits, requests, tasks
from ...jobs.refit.station import fit_named, whole_catalogue
from ...jobs.refit.tasks import RefitTask
from ...jobs.runs import Context
from ...solar import metrics
from ...solar.daily import model
from ...solar.daily.presets import DEFAULTS, PRESETS
from ...solar.daily.table import FitResolution, Mask, Table
from ...solar.fitting.candidates import FittedModels
from ...solar.fitting.training import Training
from ...solar.geometry import Floats
from ...solar.variables import RADIATION
from . import shapes

_LEAST_SHARE = 0.5  # of the rows; a model known on fewer would shrink everyone's comparison
_SCHEMA = {
    "station": pl.String,
    "rank": pl.Int64,
    "model": pl.String,
    "n": pl.Int64,
    **dict.fromkeys(("rmse", "mbe", "mae", *metrics.NAMES[4:]), pl.Float64),
    "t_critical": pl.Float64,
    "passes_screen": pl.Boolean,
    "note": pl.String,
}


@dataclass(frozen=True)
class Contest:
    """One station's estimates by model, on the rows that all of them have."""

    station: str
    table: Table
    estimates: dict[str, Floats]
    notes: dict[str, str]


def _contest(
    station: str,
    fitted: FittedModels,
    rules: Training,
    rows: Mask,
    presets: Sequence[str],
    held: bool,
) -> Contest:
    table = rules.table
    estimates = {
        name: c.held_out if held else model.estimate([fit.equation for fit in c.fits], table)
        for name, c in fitted.candidates.items()
    }
    notes = {
        name: f"Not plausible: {c.objection}."
        for name, c in fitted.candidates.items()
        if c.objection
    }
    notes |= {name: f"Skipped: {reason}." for name, reason in fitted.skipped.items()}
    rows = rows & rules.usable
    if estimates:
        # The rows that most fitted models were tested on.
        rows &= np.mean([~np.isnan(values) for values in estimates.values()], axis=0) >= 0.5
    estimates |= {name: model.estimate(PRESETS[name].equations, table) for name in presets}
    common = rows.copy()
    for name, values in list(estimates.items()):
        known = rows & ~np.isnan(values)
        if known.sum() < max(_LEAST_SHARE * rows.sum(), 1):
            notes[name] = f"Skipped: it has estimates for {known.sum()} of the {rows.sum()} rows."
            del estimates[name]
        else:
            common &= known
    return Contest(station, table.take(common), {k: v[common] for k, v in estimates.items()}, notes)


def _contests(
    context: Context, asked: Sequence[RefitTask], presets: Sequence[str], pool: bool, held: bool
) -> Iterator[Contest]:
    """Fit the tasks' models, if any, beside the presets. Pooled fits are scored per station."""
    settings = context.settings.refit
    if pool:
        fitted, rules = pooled_fits.fit_group(
            asked, requests.group_records(context, asked), settings
        )
    for done, task in enumerate(asked):
        context.progress("Comparing", done, len(asked))
        if not pool:
            records = tasks.read_records(context.store, {task.station: task.site}, task.resolution)
            table = tasks.period_rows(task, *records.split()[task.station])
            rules = tasks.training(task, table, settings)
            fitted = fit_named(task.models, rules)
        rows = rules.table["member"] == done if pool else rules.usable
        yield _contest(task.station, fitted, rules, rows, presets, held)


def _ranked(contest: Contest) -> list[tuple[str, metrics.Scores]]:
    measured = contest.table[RADIATION]
    scored = [(name, metrics.score(values, measured)) for name, values in contest.estimates.items()]
    return sorted(scored, key=lambda entry: entry[1].rmse or 0)


def ranking(results: Iterator[Contest]) -> pl.DataFrame:
    """Return a row for each station and model, best first. Skipped models come last."""
    rows: list[dict[str, object]] = []
    for contest in results:
        for rank, (name, scores) in enumerate(_ranked(contest), 1):
            screened = None if scores.mpe is None else abs(scores.mpe) <= metrics.MPE_SCREEN
            rows.append(
                {"station": contest.station, "rank": rank, "model": name, **asdict(scores)}
                | {"passes_screen": screened, "note": contest.notes.get(name)}
            )
        rows += [
            {"station": contest.station, "model": name, "note": note}
            for name, note in contest.notes.items()
            if name not in contest.estimates
        ]
    frame = pl.DataFrame(rows, _SCHEMA)
    return frame.with_columns(t_critical=pl.Series(metrics.critical_t(frame["n"])).fill_nan(None))


def monthly_errors(results: Iterator[Contest]) -> pl.DataFrame:
    """Return each calendar month's relative error [%] of the mean, as Khalil et al. give it."""
    rows = []
    for contest in results:
        month = contest.table["month"].astype(np.intp) - 1
        measured = np.bincount(month, contest.table[RADIATION], 12)
        for rank, (name, _) in enumerate(_ranked(contest), 1):
            estimated = np.bincount(month, contest.estimates[name], 12)
            rows.append((contest.station, rank, name, *metrics.relative_error(estimated, measured)))
    months = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
    schema = {"station": pl.String, "rank": pl.Int64, "model": pl.String}
    schema |= dict.fromkeys(months, pl.Float64)
    return pl.DataFrame(rows, schema, orient="row").fill_nan(None)


def compare(
    context: Context,
    stations: Sequence[str],
    models: Sequence[str],
    resolution: FitResolution | Literal["hourly"] | None,
    period: tuple[date, date] | None,
    *,
    pool: bool = False,
    in_sample: bool = False,
    by_month: bool = False,
) -> pl.DataFrame:
    """Rank these models or, if none is named, the catalogue and the published defaults."""
    if resolution == "hourly":
        return shapes.compare(context, stations, *(period or (date.min, date.max)))
    names = models or [*whole_catalogue(), *(preset.name for preset in DEFAULTS)]
    presets = [name for name in names if name in PRESETS]
    fitted = [name for name in names if name not in PRESETS]
    asked = requests.as_tasks(context, requests.Request(stations, fitted, resolution, period))
    results = _contests(context, asked, presets, pool, held=not in_sample)
    return monthly_errors(results) if by_month else ranking(results)
