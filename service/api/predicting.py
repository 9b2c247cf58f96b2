"""Estimates of global radiation."""

from pathlib import Path
from typing import Annotated

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import Resolution
from ..arguments import (
    Day,
    Frame,
    StationId,
    as_id,
    as_names,
    as_period,
    from_pandas,
)
from ..parameters import (
    ONE_STATION,
    From,
    Option,
    Stations,
    To,
    offered,
)
from .base import Api, fits_what_is_named, opens, reads
from .hourly_pages import page_of_hours


class PredictingApi(Api):
    """Predictions for stored and unstored rows."""

    @offered(route=f"{ONE_STATION}/predictions", paged=page_of_hours)
    @fits_what_is_named
    @reads
    def predict(
        self,
        start: From = None,
        end: To = None,
        *,
        station: Stations = None,
        resolution: Annotated[Resolution, Option("What a row is.")] = "daily",
        model: Annotated[
            str | None, Option("A model or preset, in place of the champions.")
        ] = None,
        as_of: Annotated[Day | None, Option("Use the champions of this date.")] = None,
        fit: Annotated[int | None, Option("Use exactly this stored fit.")] = None,
    ) -> pl.DataFrame:
        """Estimate the stored days' radiation [MJ/m²], with 90% intervals, model and fit.

        They come from the champions: today's, or those of the date `as_of`. `model` names a
        model or a preset to use instead, and `fit` one stored fit. `basis` says whether the
        coefficients are the `station`'s own, `pooled` from its neighbours, those of the `world`
        model alone, or `published`.
        `outside` names an input that is unlike those that trained the world model.
        """
        from ..queries import predictions

        context = self._context
        choice, shape = predictions.choose(model, fit, as_of, resolution)
        stations = predictions.placed(context, as_names(station), choice)
        if resolution == "monthly":
            return predictions.monthly(context, stations, *as_period(start, end), choice)
        days = predictions.daily(context, stations, *as_period(start, end), choice)
        if resolution == "daily":
            return days
        from ..queries import hourly

        return hourly.split_days(context, days, model=shape, as_of=choice.as_of)

    @fits_what_is_named
    @opens(write=False, missing="pretend")
    def predict_rows(
        self,
        rows: Frame | Path | str,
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
        """Estimate radiation for days or months that are not stored, in the order of the rows.

        The rows, a frame or a file, are from a station or from bare coordinates. Those get a model
        pooled on the spot from the stations in `pooled_from`, or else the world model alone.
        An impossible value counts as missing, and the row's `note` says why. The world model and
        published coefficients need no database, and none is created.
        """
        from ...readers.canonical import read_rows
        from ..queries import input_rows, predictions

        rows = read_rows(from_pandas(rows), limits=self.settings.load)
        station = None if station is None else as_id(station)
        given = dict(zip(input_rows.PLACE, (station, latitude, longitude, altitude), strict=True))
        choice, shape = predictions.choose(model, fit, as_of, resolution)
        if resolution and (resolution == "monthly") == ("date" in rows.columns):
            needed = "a `month` and no `date`" if resolution == "monthly" else "a `date`"
            raise HeliofitError(f"For {resolution} estimates the rows need {needed}.")
        places = input_rows.by_place(self._context, rows, given, choice)
        if resolution != "hourly":
            return pl.concat(place.estimates for place in places).sort("row").drop("row")
        return pl.concat(
            input_rows.in_hours(self._context, place, shape, choice) for place in places
        )
