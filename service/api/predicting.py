"""Estimates of global radiation."""

from pathlib import Path
from typing import TYPE_CHECKING, get_args

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import Resolution
from ..arguments import (
    Day,
    Names,
    StationId,
    as_date,
    as_id,
    as_names,
    as_period,
    from_pandas,
    require_choice,
)
from .base import Api, opens, reads

if TYPE_CHECKING:
    from pandas import DataFrame as PandasFrame

    from ..queries.predictions import FitChoice


def _choice(
    model: str | None, fit: int | None, as_of: Day | None, resolution: str | None
) -> tuple["FitChoice", str | None]:
    """Return the choice of daily or monthly fits, and the hourly shape if one is named."""
    from ...solar.hourly.hourly_shapes import SHAPES
    from ..queries.predictions import FitChoice

    require_choice("resolution", resolution, get_args(Resolution))
    if fit is not None and (model is not None or as_of is not None):
        raise HeliofitError("--fit names one fit: leave out --model and --as-of.")
    day = None if as_of is None else as_date(as_of)
    if any(model in (shape.name, *shape.aliases) for shape in SHAPES.values()):
        if resolution != "hourly":
            raise HeliofitError(f"{model} splits days into hours: add --resolution hourly.")
        return FitChoice(None, fit, day), model
    return FitChoice(model, fit, day), None


class PredictingApi(Api):
    """Predictions for stored and unstored rows."""

    @reads
    def predict(
        self,
        start: Day | None = None,
        end: Day | None = None,
        *,
        station: Names = None,
        resolution: Resolution = "daily",
        model: str | None = None,
        as_of: Day | None = None,
        fit: int | None = None,
    ) -> pl.DataFrame:
        """Estimates [MJ/m²] with 90% intervals for the stored days, each naming its model and fit.

        They come from the champions: today's, or those of the date `as_of`. `model` names a
        model or a preset to use instead, and `fit` one stored fit. `basis` says whether the
        coefficients are the `station`'s own, `pooled` from its neighbours, or `published`.
        """
        from ..queries import predictions

        context = self._context
        choice, shape = _choice(model, fit, as_of, resolution)
        stations = predictions.placed(context, as_names(station), choice)
        if resolution == "monthly":
            return predictions.monthly(context, stations, *as_period(start, end), choice)
        days = predictions.daily(context, stations, *as_period(start, end), choice)
        if resolution == "daily":
            return days
        from ..queries import hourly

        return hourly.split_days(context, days, model=shape, as_of=choice.as_of)

    @opens(write=False, missing="pretend")
    def predict_rows(
        self,
        rows: "pl.DataFrame | PandasFrame | Path | str",
        *,
        station: StationId | None = None,
        latitude: float | None = None,
        longitude: float | None = None,
        altitude: float | None = None,
        resolution: Resolution | None = None,
        model: str | None = None,
        as_of: Day | None = None,
        fit: int | None = None,
    ) -> pl.DataFrame:
        """Estimates for days or months that are not stored, in the order of the rows.

        The rows, a frame or a file, are from a station or from bare coordinates. Those get a model
        pooled on the spot from the stations in `pooled_from`, or else a published default.
        An impossible value counts as missing, and the row's `note` says why. Published
        coefficients need no database, and none is created.
        """
        from ...readers.canonical import read_rows
        from ..queries import input_rows

        rows = read_rows(from_pandas(rows), limits=self.settings.load)
        station = None if station is None else as_id(station)
        given = dict(zip(input_rows.PLACE, (station, latitude, longitude, altitude), strict=True))
        choice, shape = _choice(model, fit, as_of, resolution)
        if resolution and (resolution == "monthly") == ("date" in rows.columns):
            needed = "a `month` and no `date`" if resolution == "monthly" else "a `date`"
            raise HeliofitError(f"For {resolution} estimates the rows need {needed}.")
        places = input_rows.by_place(self._context, rows, given, choice)
        if resolution != "hourly":
            return pl.concat(place.estimates for place in places).sort("row").drop("row")
        return pl.concat(
            input_rows.in_hours(self._context, place, shape, choice) for place in places
        )
