"""How a station's coefficients and errors have moved from refit to refit."""

from datetime import timedelta

import polars as pl

from ....solar.daily import catalogue
from ..palette import BLUE, INK, ORANGE
from ..station import Station
from .base import Chart, Spec, axis, band, dots, line, plain, values

_CLASSICS = ("angstrom_prescott", "hargreaves")
_Z95 = 1.96
_FEW = 4  # refits, below which a line would suggest more than is known


def coefficients(station: Station) -> Chart | None:
    """Chart a classic model's coefficients, which unlike an extended model's can be read alone."""
    fits = station.fits.filter(season="year").drop_nulls("period_end")
    names = [*_CLASSICS, *fits.filter(pl.col("terms") <= 4)["model"]]
    model = next((name for name in names if name in fits["model"]), None)
    if model is None:
        return None
    spread = _Z95 * pl.col("std_error").fill_nan(None)
    rows = (
        station.read(
            "select fit_id, model, period_end, term, value, std_error from coefficient_history",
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
        "showlegend": False,
    }
    traces = []
    for number, term in enumerate(terms, 1):
        end = "" if number == 1 else number
        layout[f"yaxis{end}"] = axis(term["term"][0], nticks=5, hoverformat=".4f")
        traces += [trace | {"yaxis": f"y{end}"} for trace in _with_confidence(term)]
    formula = catalogue.find_variant(model)[0].formula
    caption = f"{formula} ({model}) at each refit, with 95% confidence limits."
    if terms[0].height < _FEW:
        caption += " `heliofit refit --backfill` adds the earlier history."
    return Chart("Coefficient history", caption, rows, traces, layout, 320)


def _with_confidence(term: pl.DataFrame) -> list[Spec]:
    when, name = term["period_end"], term["term"][0]
    if term.height < _FEW:
        bars = {"array": values(term["upper"] - term["value"]), "thickness": 1.5, "width": 5}
        return [dots(when, term["value"], name, BLUE, 8) | {"error_y": bars}]
    return [
        band(when, term["lower"], term["upper"], "95% limits", BLUE),
        line(when, term["value"], name, BLUE),
    ]


def errors(station: Station) -> Chart | None:
    fits = station.fits.filter(season="year").drop_nulls(["period_end", "held_out_rmse"])
    champion = station.summary["model"] or ""
    wanted = dict.fromkeys([champion.removesuffix(catalogue.SEASONAL), *_CLASSICS])
    models = [name for name in wanted if name in fits["model"]]
    if not models:
        return None
    rows = fits.filter(pl.col("model").is_in(models)).select(
        "fit_id", "model", "period_end", "held_out_rmse", "training_rmse"
    )
    styles = ((BLUE, "solid", "circle"), (INK, "dash", "square"), (ORANGE, "dot", "diamond"))
    traces = []
    for model, (colour, dash, symbol) in zip(models, styles, strict=False):
        own = rows.filter(model=model)
        x, y = own["period_end"], own["held_out_rmse"]
        few = own.height < _FEW
        traces.append(
            dots(x, y, plain(model), colour, 8, symbol)
            if few
            else line(x, y, plain(model), colour, dash=dash)
        )
    layout = {
        "xaxis": _time_axis(rows["period_end"]),
        "yaxis": axis("RMSE, MJ/m² per day", rangemode="tozero", hoverformat=".3f"),
    }
    caption = "At each refit, on rows that the model was not fitted to."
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
