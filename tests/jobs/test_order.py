"""Results follow from the data and the operators' decisions, whatever the order of the commands."""

import os
import random
from contextlib import suppress
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from heliofit.jobs.fill import daily
from heliofit.jobs.settings.pipeline import RefitSettings
from heliofit.service import HeliofitError
from support import between, loaded, narrowed, scaled, simulated

SEEDS = range(int(os.environ.get("ORDER_SEEDS", "2")))
QUARTERLY = RefitSettings(period="quarter")
STATIONS, WHOLE = narrowed(simulated(4, "2017-07-01", "2019-11-20"), "temp_min", "temp_max")
RESULTS = {
    "flags": "select station, date, variable, check_name, severity from quality_flags",
    "events": "select station, onset, ended_on, shift_percent, suspect, status from drift_events"
    " where status <> 'false_alarm'",
    "champions": "select station, input_set, model, basis, period_end, held_out_rmse"
    " from current_models",
    "fills": "select station, date, variable, source, value, lower, upper from filled_values",
    "series": "select station, date, source, global_radiation, drift_event_id is null"
    " from daily_series",
}


def without_radiation(days, where):
    return days.with_columns(global_radiation=pl.when(~where).then("global_radiation"))


def faulty_network():
    """S0 reads low for a summer, S1 gets its pyranometer late, S2 has none, and all have gaps."""
    station, day = pl.col("station"), pl.col("date")
    turn = (day.dt.ordinal_day() + 17 * station.str.slice(1).cast(int)) % 90
    days = scaled(WHOLE, 0.8, "2019-04-01", "2019-07-31").filter(turn >= 3)
    late = (station == "S1") & (day < date(2019, 3, 1))
    return without_radiation(days, late | (station == "S2") | turn.is_between(10, 12))


DAYS = faulty_network()


def results(heliofit):
    return {name: heliofit.sql(f"{sql} order by all") for name, sql in RESULTS.items()}


def assert_same(one, other):
    for name in RESULTS:
        assert_frame_equal(one[name], other[name], abs_tol=0.005, rel_tol=0)


def ran(db, days, stations=STATIONS):
    heliofit = loaded(db, stations, days, refit=QUARTERLY)
    heliofit.run()
    return heliofit


def random_span(draw, longest):
    first = date(2017, 7, 1) + timedelta(draw.randrange(870))
    return str(first), str(first + timedelta(draw.randrange(longest)))


def act(heliofit, draw):
    """Give one command. It may be refused, such as a verdict on days that are not loaded."""
    station = draw.choice(STATIONS["station"].to_list())
    match draw.choice(["revise", "undo", "undo", "reject", "withdraw", "backfill", "fill"]):
        case "revise":
            span = random_span(draw, 200)
            revised = scaled(DAYS, draw.choice([0.5, 0.9, 1.15]), *span, station=station)
            heliofit.load(between(revised, *span).filter(station=station))
        case "undo":
            heliofit.undo_load(draw.choice(heliofit.loads()["load_id"].to_list()))
        case "reject":
            heliofit.reject(station, *random_span(draw, 40), reason="a bird on the dome")
        case "withdraw":
            heliofit.withdraw(draw.randint(1, 2))
        case "backfill":
            heliofit.refit(station, backfill=True)
        case "fill":
            heliofit.fill()


@pytest.mark.parametrize("seed", SEEDS)
def test_random_commands_end_as_one_run_on_the_same_data_does(seed, db, tmp_path):
    draw = random.Random(seed)
    cuts = [date.min, date(2018, 12, 10), date(2019, 10, 1) + timedelta(draw.randrange(45))]
    era = sum((pl.col("date") >= cut).cast(int) for cut in cuts)
    half = pl.col("station").is_in(draw.sample(STATIONS["station"].to_list(), 2))
    parts = [part for _, part in DAYS.group_by(era, half, maintain_order=True)]
    draw.shuffle(parts)
    heliofit = ran(db, parts.pop())
    for part in parts:
        heliofit.load(part)
        if draw.random() < 0.7:
            heliofit.run()
        with suppress(HeliofitError):
            act(heliofit, draw)
    heliofit.run()

    stored = heliofit.sql(f"select {', '.join(DAYS.columns)} from daily_observations")
    at_once = loaded(tmp_path / "at_once.duckdb", STATIONS, stored, refit=QUARTERLY)
    rejected = (
        "select station, first_date, last_date from quality_verdicts where withdrawn_at is null"
    )
    for span in heliofit.sql(rejected).rows():
        with suppress(HeliofitError):  # an undo has taken its days away
            at_once.reject(*span, reason="a bird on the dome")
    at_once.run()
    assert_same(results(heliofit), results(at_once))
    assert heliofit.run()["status"].unique().to_list() == ["idle"]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return results(ran(tmp_path_factory.mktemp("order") / "archive.duckdb", DAYS))


def test_the_network_has_what_these_tests_are_about(archive):
    assert archive["events"]["station"].unique().to_list() == ["S0"]
    assert set(archive["champions"].filter(basis="pooled")["station"]) == {"S1", "S2"}
    assert {"neighbours", "model_and_neighbours", "interpolation"} <= set(
        archive["fills"]["source"]
    )


def test_a_live_feed_ends_as_the_archive_does(db, archive):
    """S1's early years are filled anew from each better fit, and not from its first for ever."""
    heliofit = ran(db, between(DAYS, end="2019-03-31"))
    for end in ("2019-06-10", "2019-11-10", "2019-11-19", "2019-11-20"):
        heliofit.load(between(DAYS, end=end))
        heliofit.run()
    assert_same(results(heliofit), archive)


def test_undoing_the_neighbours_load_takes_back_what_was_made_from_it(db):
    heliofit = ran(db, DAYS.filter(pl.col("station").is_in(["S0", "S1"])))
    before = results(heliofit)
    load_id = heliofit.load(DAYS.filter(station="S3"))["load_id"].item()
    heliofit.run()
    assert "neighbours" in results(heliofit)["fills"].filter(station="S0")["source"]
    heliofit.undo_load(load_id)
    heliofit.run()
    assert_same(results(heliofit), before)


def test_a_backfill_adds_history_and_swallows_no_pending_work(db, archive):
    heliofit = loaded(db, STATIONS, DAYS, refit=QUARTERLY)
    heliofit.refit("S3", backfill=True)
    heliofit.run()
    assert_same(results(heliofit), archive)
    fits = heliofit.sql("select count(*) from fits").item()
    heliofit.refit(backfill=True)
    assert heliofit.sql("select count(*) from fits").item() > fits
    assert heliofit.run()["status"].unique().to_list() == ["idle"]


def test_a_dip_at_every_station_is_not_blamed_on_the_first_to_be_loaded(db, tmp_path):
    days = WHOLE
    for station in STATIONS["station"]:
        days = scaled(days, 0.88, "2019-04-01", "2019-07-31", station=station)
    heliofit = ran(db, days.filter(station="S0"))
    heliofit.load(days)
    heliofit.run()
    assert_same(results(heliofit), results(ran(tmp_path / "at_once.duckdb", days)))


def test_history_that_comes_while_an_event_is_open_trains(db):
    days = scaled(WHOLE, 0.75, "2019-08-01").filter(station="S0")
    heliofit = ran(db, between(days, "2018-01-01"))
    assert heliofit.drift_events()["status"].to_list() == ["open"]
    heliofit.load(days)
    heliofit.run()
    assert heliofit.current_models()["period_start"].unique().item() == date(2017, 7, 1)


def test_a_station_that_fails_for_a_neighbours_sake_keeps_its_fills_and_is_retried(
    db, archive, monkeypatch
):
    heliofit = ran(db, DAYS.remove(station="S3"))
    own = "select date, value from filled_values where station = 'S0' order by all"
    before, fills = heliofit.sql(own), daily.DailyInput.fills
    heliofit.load(DAYS)
    with monkeypatch.context() as patch:
        patch.setattr(daily.DailyInput, "fills", lambda s, n: 1 / 0 if "S0" in n else fills(s, n))
        assert heliofit.run().filter(job="fill")["failed_stations"].item() == 1
    assert heliofit.sql(own).equals(before)
    heliofit.run()
    assert_same(results(heliofit), archive)
