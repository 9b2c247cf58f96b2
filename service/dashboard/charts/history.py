"""How a station's level, coefficients and errors have moved through the years."""

from datetime import timedelta

import numpy as np
import polars as pl

from ....jobs.refit.station import fit_named
from ....solar.daily import catalogue
from ....solar.daily.input_sets import INDIRECT_SETS
from ....solar.daily.table import Table
from ....solar.fitting.training import Training
from ....solar.variables import LONG_TERM_YEAR
from ..palette import BLUE, GREEN, GREY, INK, SEASONS
from ..station import StationFigures
from .base import Chart, Spec, axis, band, dots, drawn, line, plain, values, with_bars, year_axis

_CLASSICS = ("angstrom_prescott", "hargreaves")
_Z90, _Z95 = 1.645, 1.96
_FEW = 4  # refits, below which a line would suggest more than is known
_LEAST_ROWS = {"daily": 180, "monthly": 10}  # of a year that gets a fit of its own


def level(station: StationFigures) -> Chart | None:
    """Chart the factor on the first-choice champion's estimates, month by month."""
    if station.champions.is_empty():
        return None
    champion = station.champions.row(0, named=True)
    inputs = "indirect" if champion["input_set"] in INDIRECT_SETS else "direct"
    rows = station.read(
        "select month, level, std_error, measured_days, measured_ratio from station_levels",
        inputs=inputs,
    )
    if rows.is_empty():
        return None
    margin = _Z90 * pl.col("std_error") * pl.col("level")
    rows = rows.sort("month").with_columns(
        lower=pl.col("level") - margin, upper=pl.col("level") + margin
    )
    month = rows["month"]
    traces = drawn(
        band(month, rows["lower"], rows["upper"], "90% interval", BLUE),
        dots(month, rows["measured_ratio"], "A sound month", GREY, 3.5),
        line(month, rows["level"], "Level", BLUE),
    )
    at_least = {"include": [0.95, 1.05]}  # so that a steady level looks steady
    layout = {"yaxis": axis("factor on the equation", hoverformat=".3f", autorangeoptions=at_least)}
    caption = f"Estimates are the equation of {champion['model']} times this level."
    if rows["measured_ratio"].count():
        caption += " A dot is a month's measured radiation over the equation's."
    else:
        caption += " No month was measured here, so it follows the neighbours."
    zooms = {"xaxis": "month"}
    return Chart("The champion's level", caption, rows, traces, layout, 320, zooms=zooms)


def coefficients(station: StationFigures) -> Chart | None:
    """Chart a classic model's a and b, which unlike an extended model's can be read alone."""
    table = station.table
    if table is None:
        return None
    fitted = (_yearly_fits(table, model, _LEAST_ROWS[station.resolution]) for model in _CLASSICS)
    rows = max(fitted, key=lambda rows: rows.height > 0)
    if rows.is_empty():
        return None
    terms = rows.partition_by("term")
    layout: Spec = {
        "grid": {"rows": len(terms), "columns": 1, "pattern": "coupled", "ygap": 0.14},
        "xaxis": year_axis(rows["year"]),
        "showlegend": False,
    }
    traces = []
    for end, term in zip(("", "2"), terms, strict=True):
        name = term["term"][0]
        layout[f"yaxis{end}"] = axis(name, nticks=5, hoverformat=".4f")
        traces.append(with_bars(term, "year", "value", name, BLUE) | {"yaxis": f"y{end}"})
    model = catalogue.find_variant(rows["model"][0])[0]
    caption = (
        f"{model.formula} ({model.name}), fitted to each year's sound measurements alone. The 95% "
        "confidence limits allow for errors that persist from day to day."
    )
    return Chart("Yearly a and b", caption, rows, traces, layout, 320, zooms={"xaxis": "year"})


def _yearly_fits(table: Table, model: str, least_rows: int) -> pl.DataFrame:
    """Return a row for each coefficient of each year that has enough rows for the model."""
    years = table.dates.astype("datetime64[Y]").astype(int) + 1970
    rows = []
    for year in np.unique(years[years != LONG_TERM_YEAR]).tolist():
        found = fit_named([model], Training(table.take(years == year))).candidates.get(model)
        if found and (fit := found.fits[0]).rows >= least_rows:
            errors = np.fmax(fit.robust_std_errors, fit.std_errors)
            terms = zip(found.model.terms, fit.equation.coefficients, errors, strict=True)
            rows += [(year, model, fit.rows, *term) for term in terms]
    names = ["year", "model", "row_count", "term", "value", "std_error"]
    frame = pl.DataFrame(rows, names, orient="row")
    margin = _Z95 * pl.col("std_error")
    return frame.with_columns(lower=pl.col("value") - margin, upper=pl.col("value") + margin)


def _of_model(station: StationFigures, fits: pl.DataFrame, model: str) -> pl.DataFrame:
    """Return a seasonal champion's fits for summer and winter, or another model's for the year."""
    seasons = list(SEASONS) if model == station.seasonal_model else ["year"]
    return fits.filter(pl.col("season").is_in(seasons), model=model)


def _whose(fits: pl.DataFrame) -> str:
    """Return a sentence for the caption, if some of the fits are not the station's own."""
    if not fits["pooled"].any():
        return ""
    which = "These" if fits["pooled"].all() else "Some"
    return f" {which} fits are pooled, so the figures rest on the neighbours' days."


def errors(station: StationFigures) -> Chart | None:
    fits = station.fits.drop_nulls(["period_end", "held_out_rmse"])
    champion = station.summary["model"] or ""
    wanted = dict.fromkeys([champion.removesuffix(catalogue.SEASONAL), *_CLASSICS])
    models = [name for name in wanted if name in fits["model"]]
    if not models:
        return None
    shown = [_of_model(station, fits, model) for model in models]
    fits = pl.concat(shown).sort("period_end", "fit_id")
    rows = fits.select("fit_id", "model", "period_end", "held_out_rmse", "training_rmse", "season")
    styles = ((BLUE, "solid", "circle"), (INK, "dash", "square"), (GREEN, "dot", "diamond"))
    traces = []
    for of_model, (usual, dash, symbol) in zip(shown, styles, strict=False):
        for own in of_model.partition_by("season"):
            x, y, season = own["period_end"], own["held_out_rmse"], own["season"][0]
            name = plain(own["model"][0]) + f", {season}" * (season in SEASONS)
            colour = SEASONS.get(season, usual)
            few = own.height < _FEW
            traces.append(
                dots(x, y, name, colour, 8, symbol) if few else line(x, y, name, colour, dash=dash)
            )
    in_use = fits.join(station.champions.head(1), on="fit_id", how="semi")
    if in_use.height and champion == models[0]:
        ring = dots(in_use["period_end"], in_use["held_out_rmse"], "In use", INK, 15, "circle-open")
        traces.append(ring)
    layout = {
        "xaxis": _time_axis(rows["period_end"]),
        "yaxis": axis("RMSE, MJ/m² per day", rangemode="tozero", hoverformat=".3f"),
    }
    caption = "Each refit has a fit of its own, scored on rows that it was not fitted to."
    caption += _whose(fits)
    zooms = {"xaxis": "period_end"}
    return Chart("Error history", caption, rows, traces, layout, 320, zooms=zooms)


def _time_axis(ends: pl.Series) -> Spec:
    """Return an axis for a few refits, which Plotly would otherwise spread over a millisecond."""
    if ends.n_unique() >= _FEW:
        return {}
    ends, margin = ends.unique().sort(), timedelta(45)
    return {
        "range": [str(ends[0] - margin), str(ends[-1] + margin)],
        "tickvals": values(ends),
        "tickformat": "%e %b %Y",
    }
