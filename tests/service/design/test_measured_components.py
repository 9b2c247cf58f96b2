"""Stations that measure components: their checks, their own fits, and their exports."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from holding import kept_open
from serving import IDLE, served

from heliofit.service import Heliofit
from heliofit.solar.hourly import synthetic
from heliofit.solar.hourly.solar_day import hours_of
from heliofit.solar.hourly.sun_path import SunPath, ratio
from heliofit.solar.site import Site

SITE = Site(47.0, 8.0, 400.0)
BOTH = ["diffuse_radiation", "direct_normal"]
DAY = pl.col("time").dt.ordinal_day()
TRACKER_OFF, SHADE_OFF, UNMEASURED = (DAY.is_between(a, a + 4) for a in (160, 170, 180))


def hazy_hours():
    """June and July at a simulated station whose sky is more diffuse than the shipped models'."""
    dates = np.arange("2021-06-01", "2021-08-01", dtype="datetime64[D]")
    sun = SunPath.of(hours_of(SITE.latitude, SITE.longitude, dates), SITE)
    clearness = 0.5 + 0.2 * np.sin(np.arange(len(dates)))
    total = synthetic.hours_for(sun, clearness * sun.hours.sum(sun.h0), sun.lit >= 0)
    share = 0.4 + 0.6 / (1 + np.exp(12 * (ratio(total, sun.reference) - 0.5)))
    columns = {"global_radiation": total, "diffuse_radiation": share * total}
    columns["direct_normal"] = ratio((1 - share) * total, sun.cosine)
    time = pl.Series(sun.hours.ends.astype("datetime64[us]")).dt.replace_time_zone("UTC")
    return pl.DataFrame({"station": "A", "time": time, **columns})


TRUTH = hazy_hours()


@pytest.fixture(scope="module")
def heliofit(tmp_path_factory):
    heliofit = Heliofit(kept_open(tmp_path_factory.mktemp("components") / "test.duckdb"))
    places = {"station": ["A", "MONTHS", "MARCH"], "latitude": [47, 15, 9], "longitude": [8, 44, 7]}
    heliofit.import_stations(pl.DataFrame(places))
    heliofit.load(TRUTH.drop(BOTH))
    heliofit.load(
        pl.DataFrame({"station": "MONTHS", "month": range(1, 13), "global_radiation": 21.0})
    )
    heliofit.load(
        pl.DataFrame({"station": ["MARCH"], "year": 2021, "month": 3, "global_radiation": 21.0})
    )
    heliofit.publish("before")
    heliofit.before = heliofit.export("A", variable=BOTH)
    faulty = TRUTH.with_columns(
        direct_normal=pl.when(TRACKER_OFF).then(0).otherwise("direct_normal"),
        diffuse_radiation=pl.when(SHADE_OFF)
        .then("global_radiation")
        .otherwise("diffuse_radiation"),
    )
    heliofit.load(faulty.remove(UNMEASURED))
    heliofit.run()
    return heliofit


def test_a_tracker_and_a_shade_that_are_off_are_named_and_the_other_instrument_serves(heliofit):
    found = heliofit.diagnoses("A").sort("first_date")
    assert found["cause"].to_list() == ["tracker_off", "shade_off"]
    assert found["first_date"][0] >= date(2021, 6, 9)
    assert found["last_date"][1] <= date(2021, 6, 23)
    rows = heliofit.export("A", resolution="hourly", variable=BOTH).join(
        TRUTH, "time", suffix="_true"
    )
    for name, span in zip(BOTH, (SHADE_OFF, TRACKER_OFF), strict=True):
        mended = rows.filter(pl.col(f"{name}_flag") == "rejected")
        assert mended.height == mended.filter(span).height > 15
        assert set(mended[f"{name}_source"]) == {"components"}
        assert mended[name].to_numpy() == pytest.approx(mended[f"{name}_true"], abs=1e-3)


def test_the_stations_own_fit_is_kept_and_serves_its_gaps(heliofit):
    (fit,) = heliofit.current_models("A").filter(model="diffuse_hourly")["fit_id"]
    assert set(heliofit.coefficients("A", model="diffuse_hourly")["fit_id"]) == {fit}
    rows = heliofit.export("A", resolution="hourly", variable="diffuse_radiation").filter(
        UNMEASURED
    )
    assert set(rows["diffuse_radiation_source", "diffuse_radiation_fit_id"].rows()) == {
        ("estimated", fit)
    }
    true = TRUTH.filter(UNMEASURED)["diffuse_radiation"]
    assert rows["diffuse_radiation"].sum() == pytest.approx(true.sum(), rel=0.02)
    assert heliofit.before["diffuse_radiation"].sum() < 0.9 * TRUTH["diffuse_radiation"].sum()
    assert heliofit.run()["run_id"].count() == 0


@pytest.mark.parametrize("name", [*BOTH, "tilted_radiation"])
def test_explain_traces_a_component_to_the_value_of_an_export(heliofit, name):
    plane = {"tilt": 30} if name == "tilted_radiation" else {}
    days = heliofit.export("A", variable=name, **plane)
    measured, unmeasured = date(2021, 6, 5), date(2021, 7, 1)
    for day in (measured, unmeasured):
        (row,) = days.filter(date=day).to_dicts()
        parts = heliofit.explain("A", day, variable=name, **plane)
        assert parts["contribution"].sum() == pytest.approx(row[name], abs=1e-3)
        assert parts["fit_id"].max() == row[f"{name}_fit_id"]
        assert (parts["fit_id"].max() is None) == (day == measured)

    (march,) = heliofit.export("MARCH", resolution="monthly", variable=name, **plane).to_dicts()
    parts = heliofit.explain("MARCH", "2021-03-09", variable=name, **plane)
    assert parts["contribution"][0] == pytest.approx(21)
    assert parts["contribution"].sum() == pytest.approx(march[name], abs=1e-3)
    assert "shipped coefficients" in parts.filter(kind="fit")["detail"].item()


def test_an_edition_keeps_the_fits_of_its_time_and_a_plain_export_only_measurements(heliofit):
    assert heliofit.export("A", variable=BOTH, edition="before").equals(heliofit.before)
    plain = heliofit.export("A", resolution="hourly")["diffuse_radiation_source"]
    assert set(plain) == {"measured", "missing"}


def test_long_term_means_have_components_and_a_resource(heliofit):
    months = heliofit.export("MONTHS", resolution="monthly", variable=BOTH)
    assert set(months["direct_normal_source"]) == {"estimated"}
    assert months["diffuse_radiation"].is_between(3, 10).all()
    year = heliofit.resource("MONTHS").row(-1, named=True)
    assert (year["p50"], year["p90"], year["first_year"]) == (21 * 365.25, None, None)


def test_the_service_counts_the_rows_that_it_would_make(db):
    heliofit = Heliofit(db)
    for day in ("1900-06-01", "2024-06-01"):
        heliofit.load(
            pl.DataFrame({"station": [f"S{n}" for n in range(23)], "date": day, "sunshine": 5})
        )
    with served(db, **IDLE) as (_, http):
        for route in ("network/export?", "export?station=S1&", "totals?", "normals?"):
            parted = "variable=direct_normal" * (route != "network/export?")
            assert "more than 1,000,000 rows" in http.get(f"/api/v1/{route}{parted}").text
        asked = "station=S1&variable=direct_normal&from=2024-06-01"
        (row,) = http.get(f"/api/v1/export?{asked}").json()["rows"]
        assert row["direct_normal_source"] == "missing"


def test_an_undo_retires_the_fits(heliofit):
    heliofit.undo_load(heliofit.loads()["load_id"].max())
    heliofit.run()
    assert heliofit.current_models("A").filter(resolution="diffuse").is_empty()
