import polars as pl
import pytest

from support import between, loaded, narrowed, simulated

STATIONS, DAYS = narrowed(simulated(4, start="2018-01-01"))
TRUTH = DAYS.filter(station="S0")
BLIND = DAYS.with_columns(
    global_radiation=pl.when(pl.col("station") != "S0").then("global_radiation")
)


def rmse(days):
    return ((days["estimate"] - TRUTH["global_radiation"]) ** 2).mean() ** 0.5


def test_a_station_with_no_pyranometer_borrows_from_its_neighbours(db):
    heliofit = loaded(db, STATIONS, BLIND)
    heliofit.run()
    pooled = heliofit.predict(station="S0")
    assert pooled["basis"].unique().item() == "pooled"
    assert rmse(pooled) < 0.6 * rmse(heliofit.predict(station="S0", model="fao56"))
    inside = TRUTH["global_radiation"].is_between(pooled["lower"], pooled["upper"])
    assert 0.88 < inside.mean() < 0.99  # simulated stations are more alike than real ones
    fit = heliofit.sql(f"from fits where fit_id = {pooled['fit_id'][0]}").row(0, named=True)
    assert (sorted(fit["pooled_from"]), fit["row_count"]) == (["S1", "S2", "S3"], 0)
    classic = heliofit.sql("from fits where station = 'S0' and model = 'angstrom_prescott'")
    assert classic["validation"].item() == "leave_station_out"
    assert heliofit.run()["status"].unique().to_list() == ["idle"]

    weather = TRUTH.drop("station", "global_radiation")
    bare = heliofit.predict_rows(weather, latitude=47.0, longitude=8.0, altitude=400)
    assert (bare["basis"].unique().item(), bare["pooled_from"][0]) == ("pooled", "S3, S1, S2")
    assert rmse(bare) == pytest.approx(rmse(pooled), rel=0.05)
    remote = heliofit.predict_rows(weather, latitude=47.0, longitude=100.0)
    assert remote.select("model", "basis").unique().rows() == [("world", "world")]


def test_an_undone_neighbour_leaves_the_pool(db):
    heliofit = loaded(db, STATIONS.remove(station="S3"), BLIND.remove(station="S3"))
    heliofit.load(BLIND.filter(station="S3").join(STATIONS, on="station"))
    pool = "select pooled_from from fits where station = 'S0' order by fit_id desc"
    heliofit.refit()
    assert sorted(heliofit.sql(pool)[0, 0]) == ["S1", "S2", "S3"]
    heliofit.undo_load(heliofit.loads()["load_id"].max())
    heliofit.refit()
    assert sorted(heliofit.sql(pool)[0, 0]) == ["S1", "S2"]


def test_pooled_fits_follow_the_neighbours_and_give_way_to_a_pyranometer(db):
    heliofit = loaded(db, STATIONS, between(BLIND, end="2019-11-30"))
    heliofit.refit()
    heliofit.refit("S1", model="page", end="2018-03-31")  # an experiment, which is not followed
    heliofit.load(BLIND)
    heliofit.refit()
    reasons = heliofit.sql("select reason from refits where station = 'S0' order by refit_id")
    assert reasons["reason"].to_list() == ["first fit", "its neighbours were refitted"]
    heliofit.load(between(TRUTH, "2019-11-01"))
    heliofit.refit()
    assert heliofit.current_models("S0")["basis"].unique().item() == "pooled"
    assert "and then by 61 days of its own" in heliofit.current_models("S0")["reason"][0]
    heliofit.load(TRUTH)
    heliofit.refit()
    assert heliofit.current_models("S0")["basis"].unique().item() == "station"


def test_a_young_station_uses_its_own_fit_once_its_neighbours_are_gone(db):
    heliofit = loaded(db, STATIONS, between(TRUTH, "2019-09-01"))
    load_id = heliofit.load(DAYS.filter(station="S1"))["load_id"].item()
    heliofit.refit()
    assert heliofit.current_models("S0")["basis"].unique().item() == "pooled"
    heliofit.undo_load(load_id)
    heliofit.refit()
    used = heliofit.current_models("S0").select("model", "basis").unique()
    assert used.rows() == [("world_sunshine", "station")]


def test_a_group_is_fitted_as_one_and_scored_per_station(db):
    heliofit = loaded(db, STATIONS, DAYS)
    heliofit.refit(["S0", "S1"], model="clear_sky_linear", resolution="monthly", pool=True)
    values = heliofit.coefficients().group_by("station").agg("value")["value"].to_list()
    assert values[0] == values[1]
    assert heliofit.sql("select distinct row_count from fits").item() == 48
    ranking = heliofit.compare(
        ["S0", "S1"], model="clear_sky_linear", resolution="monthly", pool=True
    )
    assert ranking.select("station", "n").rows() == [("S0", 24), ("S1", 24)]
    assert ranking["rmse"].n_unique() == 2
