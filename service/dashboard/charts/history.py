"""How a station's coefficients and errors have moved from refit to refit."""

from datetime import timedelta

import polars as pl

from ....solar.daily import catalogue
from ..palette import BLUE, GREEN, INK, SEASONS
from ..station import StationFigures
from .base import Chart, Spec, axis, band, dots, line, plain, values

_CLASSICS = ("angstrom_prescott", "hargreaves")
_MOST_TERMS = 4  # of a model whose coefficients can be read one by one
_Z95 = 1.96
_FEW = 4  # refits, below which a line would suggest more than is known


def coefficients(station: StationFigures) -> Chart | None:
    """Chart a classic model's coefficients, which unlike an extended model's can be read alone."""
    fits = station.fits.drop_nulls("period_end").filter(pl.col("terms") <= _MOST_TERMS)
    names = [station.seasonal_model, *_CLASSICS, *fits["model"]]
    model = next((name for name in names if name and name in fits["model"]), None)
    if model is None:
        return None
    fits = _of_model(station, fits, model)
    spread = _Z95 * pl.coalesce(pl.col("robust_std_error", "std_error").fill_nan(None))
    rows = (
        station.read(
            "select fit_id, model, period_end, term, value, std_error, season, robust_std_error"
            " from coefficient_history",
            model=model,
        )
        .join(fits, on="fit_id", how="semi")
        .with_columns(lower=pl.col("value") - spread, upper=pl.col("value") + spread)
        .sort("period_end", maintain_order=True)
    )
    terms = rows.partition_by("term")
    layout: Spec = {
        "grid": {"rows": len(terms), "columns": 1, "pattern": "coupled", "ygap": 0.14},
        "xaxis": _time_axis(rows["period_end"]),
        "showlegend": model == station.seasonal_model,
    }
    traces = []
    for number, term in enumerate(terms, 1):
        end = "" if number == 1 else number
        layout[f"yaxis{end}"] = axis(term["term"][0], nticks=5, hoverformat=".4f")
        for season in term.partition_by("season"):
            *limits, estimate = (
                trace | {"yaxis": f"y{end}", "showlegend": False}
                for trace in _with_confidence(season)
            )
            traces += [*limits, estimate | {"showlegend": number == 1}]
    formula = catalogue.find_variant(model)[0].formula
    caption = f"{formula} ({model}) at each refit, with 95% confidence limits."
    if rows["robust_std_error"].fill_nan(None).null_count() == 0:
        caption += " They allow for errors that persist from day to day."
    caption += _whose(fits)
    if rows["period_end"].n_unique() < _FEW:
        caption += " `heliofit refit --backfill` adds the earlier history."
    return Chart("Coefficient history", caption, rows, traces, layout, 320)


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


def _with_confidence(term: pl.DataFrame) -> list[Spec]:
    when, season = term["period_end"], term["season"][0]
    name, colour = term["term"][0] if season == "year" else season, SEASONS.get(season, BLUE)
    if term.height < _FEW:
        bars = {"array": values(term["upper"] - term["value"]), "thickness": 1.5, "width": 5}
        return [dots(when, term["value"], name, colour, 8) | {"error_y": bars}]
    return [
        band(when, term["lower"], term["upper"], "95% limits", colour),
        line(when, term["value"], name, colour),
    ]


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
    layout = {
        "xaxis": _time_axis(rows["period_end"]),
        "yaxis": axis("RMSE, MJ/m² per day", rangemode="tozero", hoverformat=".3f"),
    }
    caption = "At each refit, on rows that the model was not fitted to." + _whose(fits)
    return Chart("Error history", caption, rows, traces, layout, 320)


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
