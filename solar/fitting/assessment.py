"""Gives each chosen fit its scores, its interval and any objection to it."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import metrics
from ..daily import intervals
from ..daily.model import Equation, Model, Season
from ..daily.on_world import WorldModel
from ..daily.table import Mask, Table
from ..geometry import Floats
from . import priors
from .folds import Scheme, Window
from .priors import Prior
from .validation import ChosenFits, Validation, clip_to_h0

_EPOCH = date(1970, 1, 1)
_MOST_OUTSIDE = 0.05
_DRIVERS = (
    ("sunshine", "s", "more sunshine"),
    ("cloud_cover", "sqrt_clear", "less cloud"),
    ("temp_min", "temp_range", "a wider temperature range"),
)


class Fit(NamedTuple):
    """An equation, with where it came from and how good it is."""

    equation: Equation
    std_errors: Floats
    robust_std_errors: Floats
    condition_number: float | None
    window: Window
    scheme: Scheme
    first_day: date
    rows: int
    prior_rows: int
    training_sums: Floats
    held_out_sums: Floats
    """Both are `metrics.sums`, from which the scores follow."""
    objection: str | None
    """Why the fit is not physically plausible, or None if it is."""
    clear_day_shift: float | None = None
    """The share by which a fit on the world model lies above that model on the clearest days."""
    mean_range: float | None = None
    """The mean of Tmax − Tmin on the days that trained a fit on the world model [°C]."""
    last_day: date | None = None
    gram: Floats | None = None
    """What `updates` needs of the training rows, to add later rows to them."""

    @property
    def training_scores(self) -> Floats:
        return np.asarray(metrics.from_sums(self.training_sums[None])[0])

    @property
    def held_out_scores(self) -> Floats:
        return np.asarray(metrics.from_sums(self.held_out_sums[None])[0])


def assess(
    models: Sequence[Model],
    season: Season,
    validation: Validation,
    chosen: ChosenFits,
    prior: Callable[[WorldModel], Prior],
) -> Iterator[Fit | str]:
    """Yield each model's fit, or why it has none. This clips the `fitted` estimates."""
    table, measured = validation.sample.table, validation.sample.measured
    tested, test_table = measured[validation.tested], validation.test_table
    objected = objections(models, chosen.fitted, table)
    training_sums = _sums_from(clip_to_h0(chosen.fitted, table), measured, chosen.starts)
    held_out_sums = metrics.sums(chosen.held_out, tested)
    on_world = [isinstance(model, WorldModel) for model in models]
    spreads = np.empty(0)
    if not all(on_world):
        spreads = intervals.calibrate(chosen.held_out, tested, test_table)
    mean_range = priors.mean_range(table) if any(on_world) else None
    starts, scheme = chosen.starts.tolist(), validation.sample.folds.scheme
    first_days = {s: _EPOCH + timedelta(days=table["day_number"][s:].min()) for s in set(starts)}
    last_day = _EPOCH + timedelta(days=table["day_number"].max())
    for i, (model, final, start) in enumerate(
        zip(models, chosen.coefficients, starts, strict=True)
    ):
        rows = table.size - start
        if rows < len(model.terms) + 2 and not on_world[i]:
            final = f"too few rows: {rows} for {len(model.terms)} coefficients"
        if isinstance(final, str):
            yield final
            continue
        if isinstance(model, WorldModel):
            errors, expected = (
                tested - chosen.held_out[i],
                prior(model).interval(model, table, table.size),
            )
            interval = intervals.on_world(
                errors, model.scatter(test_table), expected, table.days_per_row
            )
            world = table[model.world_inputs.column("value")]
            shift = priors.clear_day_shift(world, chosen.fitted[i] / table["h0"])
        else:
            interval, shift = spreads[i], None
        yield Fit(
            Equation(model, final.values, season, interval),
            final.std_errors,
            final.robust_std_errors,
            final.condition_number,
            chosen.windows[i],
            scheme,
            first_days[start],
            rows,
            validation.prior,
            training_sums[i],
            held_out_sums[i],
            objected[i],
            shift,
            mean_range if on_world[i] else None,
            last_day,
            final.gram,
        )


def _sums_from(estimates: Floats, measured: Floats, starts: NDArray[np.intp]) -> Floats:
    """Return each row's `metrics.sums`, from its own start on."""
    first, *later = sorted(set(starts.tolist()))
    scores = metrics.sums(estimates[:, first:], measured[first:])
    for start in later:
        members = starts == start
        scores[members] = metrics.sums(estimates[members, start:], measured[start:])
    return scores


@lru_cache(maxsize=512)
def _driver(model: Model) -> tuple[str, str] | None:
    """The column with which a model's clearness must rise, and that in words."""
    return next(((column, words) for name, column, words in _DRIVERS if name in model.inputs), None)


def objections(models: Sequence[Model], estimates: Floats, table: Table) -> list[str | None]:
    """Return what is implausible about each model's unclipped estimates [MJ/m²], or None."""
    h0, daily = table["h0"], table.resolution == "daily"
    outside = (estimates < 0) | (estimates > h0)
    anomalies: dict[str, Floats] = {}

    def objection(model: Model, values: Floats, impossible: Mask) -> str | None:
        # In means over months or years the season outweighs the sky, so either sign can be real.
        if daily and (driver := _driver(model)):
            column, cause = driver
            if column not in anomalies:
                anomalies[column] = (table[column] - table[column].sum() / table.size) / h0
            if values.dot(anomalies[column]) <= 0:
                return f"its clearness does not rise with {cause}"
        if (share := int(np.count_nonzero(impossible)) / table.size) > _MOST_OUTSIDE:
            return f"its estimates leave the range from 0 to H0 on {share:.0%} of the rows"
        return None

    return list(map(objection, models, estimates, outside))
