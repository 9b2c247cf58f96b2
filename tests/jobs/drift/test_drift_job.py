import shutil
from datetime import date, timedelta

import polars as pl
import pytest

from heliofit.jobs.settings.drift import DriftSettings
from heliofit.service import Heliofit, HeliofitError
from support import RECORDS, between, cli, loaded, narrowed, needs_records, scaled, simulated

STATIONS, DAYS = narrowed(
    simulated(4, start="2016-01-01", end="2020-08-31"), "temp_min", "temp_max"
)
FAULTY = scaled(DAYS, 0.88, "2019-05-01")
SO_FAR = between(FAULTY, end="2019-08-31")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    heliofit = loaded(tmp_path_factory.mktemp("drift") / "open.duckdb", STATIONS, SO_FAR)
    heliofit.run()
    return heliofit.path


@pytest.fixture
def drifting(template, db):
    """S0 has read 12% low for four months."""
    return Heliofit(shutil.copy(template, db))


def event(heliofit):
    (row,) = heliofit.drift_events().iter_rows(named=True)
    return row


def july_against(heliofit, days, query=None):
    """S0's July 2019 as estimated, or by a query, over the same month in `days`."""
    ours = (
        heliofit.sql(query) if query else heliofit.predict(station="S0").select("date", "estimate")
    )
    ours, theirs = (
        between(rows, "2019-07-01", "2019-07-31") for rows in (ours, days.filter(station="S0"))
    )
    return ours[:, 1].sum() / theirs["global_radiation"].sum()


SERIES = "select date, global_radiation from daily_series where station = 'S0'"


def test_an_event_names_its_onset_size_and_suspect_and_is_not_learnt(drifting):
    found = event(drifting)
    assert (found["station"], found["status"], found["suspect"]) == ("S0", "open", "pyranometer")
    assert abs((found["onset"] - date(2019, 5, 1)).days) <= 7
    assert found["shift_percent"] == pytest.approx(-12, abs=2 * found["shift_error"])
    assert july_against(drifting, DAYS) == pytest.approx(1, abs=0.03)


def test_the_drifted_days_do_not_train_until_the_event_times_out(drifting):
    champions = drifting.current_models("S0").select("model", "held_out_rmse")
    drifting.load(between(FAULTY, end="2019-12-31"))
    drifting.run()
    assert drifting.current_models("S0").select(champions.columns).equals(champions)
    drifting.load(FAULTY)
    drifting.run()
    found = event(drifting)
    assert (found["event_id"], found["status"], found["decided_by"]) == (1, "new_normal", "timeout")
    history = drifting.sql("select status from drift_history order by run_id")
    assert history["status"].to_list() == ["open", "new_normal"]
    assert july_against(drifting, FAULTY) == pytest.approx(1, abs=0.03)


def test_a_fault_that_ended_stays_out_of_training(drifting):
    drifting.load(between(DAYS, "2019-09-01"))
    drifting.run()
    found = event(drifting)
    assert (found["event_id"], found["status"]) == (1, "ended")
    assert abs((found["ended_on"] - date(2019, 8, 31)).days) <= 7
    drifting.refit("S0", model="angstrom_prescott", start="2019-01-01", end="2019-12-31")
    assert drifting.sql("select row_count from fits where kind = 'manual'").item() < 365 - 110
    drifting.resolve_drift(1, "new_normal")
    drifting.resolve_drift(1, "fault")
    assert abs((event(drifting)["ended_on"] - found["ended_on"]).days) <= 7


def test_a_live_feed_finds_what_the_archive_shows(drifting, tmp_path):
    detected = event(drifting)["detected_on"]
    live = loaded(
        tmp_path / "live.duckdb", STATIONS, SO_FAR.filter(pl.col("date") < detected - timedelta(2))
    )
    for ahead in (-2, -1, 0):
        assert live.drift_events().is_empty()
        live.load(SO_FAR.filter(date=detected + timedelta(ahead)))
        live.drift()
    assert event(live)["detected_on"] == detected
    live.load(SO_FAR)
    live.drift()
    assert event(live) == pytest.approx(event(drifting), abs=0.01)


def test_a_rescaled_fault_mends_the_cleaned_record_but_not_the_measurement(drifting):
    drifting.resolve_drift(1, "fault", rescale=True, reason="wrong calibration factor")
    drifting.run()
    assert july_against(drifting, DAYS, SERIES) == pytest.approx(1, abs=0.03)
    measured = SERIES.replace("daily_series", "daily_observations")
    assert july_against(drifting, DAYS, measured) == pytest.approx(0.88, abs=0.001)
    drifting.load(between(DAYS, "2019-09-01"))
    drifting.run()
    assert event(drifting)["status"] == "fault"
    assert abs((event(drifting)["ended_on"] - date(2019, 8, 31)).days) <= 7


def test_a_rejected_fault_is_filled(drifting):
    drifting.resolve_drift(1, "fault")
    drifting.run()
    assert drifting.predict("2019-07-01", "2019-07-31", station="S0")["measured"].null_count() == 31
    assert july_against(drifting, DAYS, SERIES) == pytest.approx(1, abs=0.03)


def test_a_new_normal_is_refitted_from_its_onset(drifting):
    drifting.resolve_drift(1, "new-normal", onset="2019-05-01")
    drifting.run()
    assert drifting.current_models("S0")["period_start"].unique().item() == date(2019, 5, 1)
    assert july_against(drifting, FAULTY) == pytest.approx(1, abs=0.03)


def test_a_verdict_survives_new_data_and_a_rescan(drifting):
    drifting.resolve_drift(1, "false_alarm")
    drifting.load(
        scaled(scaled(DAYS, 0.88, "2019-05-01", "2020-03-31"), 1.01, "2016-02-01", "2016-02-05")
    )
    drifting.run()
    assert (event(drifting)["status"], event(drifting)["decided_by"]) == ("false_alarm", "operator")


def test_an_event_is_withdrawn_when_the_data_is_corrected(drifting):
    drifting.load(between(DAYS, end="2019-08-31"))
    drifting.run()
    assert (event(drifting)["status"], event(drifting)["decided_by"]) == ("false_alarm", "revision")


def test_events_that_follow_closely_keep_their_ids_through_a_rescan(db):
    days = scaled(scaled(DAYS, 0.8, "2019-04-01", "2019-05-31"), 0.8, "2019-07-05", "2019-08-31")
    heliofit = loaded(db, STATIONS, days)
    heliofit.drift()
    before = heliofit.drift_events()
    heliofit.drift(force=True)
    assert before["status"].to_list() == ["ended", "ended"]
    assert heliofit.drift_events().equals(before)


def test_mistaken_verdicts_are_refused(drifting):
    with pytest.raises(HeliofitError, match="no drift event 7"):
        drifting.resolve_drift(7, "fault")
    with pytest.raises(HeliofitError, match="fault, new_normal or false_alarm"):
        drifting.resolve_drift(1, "broken")
    with pytest.raises(HeliofitError, match="before its onset"):
        drifting.resolve_drift(1, "fault", until="2018-01-01")


def test_the_sunshine_recorder_and_the_network_are_told_apart(db, tmp_path):
    recorder = loaded(db, STATIONS, scaled(DAYS, 0.75, "2020-03-01", variable="sunshine"))
    recorder.drift()
    assert (event(recorder)["suspect"], event(recorder)["shift_percent"] > 0) == (
        "sunshine_recorder",
        True,
    )
    everywhere = DAYS
    for name in STATIONS["station"]:
        everywhere = scaled(everywhere, 0.9, "2020-03-01", station=name)
    network = loaded(tmp_path / "network.duckdb", STATIONS, everywhere)
    network.drift()
    assert network.drift_events()["suspect"].to_list() == ["network"] * 4


def test_the_report_reads_worst_first_and_sets_the_exit_status(drifting):
    drifting.load(between(FAULTY, end="2019-09-30").filter(pl.col("station") != "S2"))
    drifting.check()  # spares the command the import of Great Expectations
    done = cli(drifting.path, "drift", "--fail-on", "critical", check=False)
    first, *rest = done.stdout.splitlines()
    assert done.returncode == 3
    assert first.startswith("CRITICAL S0: Radiation has read 1")
    assert "clean its dome" in first
    assert "`heliofit drift resolve 1 fault`" in first
    assert "WARNING  S2: Nothing has arrived since 2019-08-31, 30 days before" in "".join(rest)
    assert "the network's newest day (2019-09-30)" in "".join(rest)


def test_the_report_covers_coefficients_errors_intervals_and_inputs(db):
    stations, days = narrowed(simulated(2, start="2012-01-01"), "humidity")
    days = scaled(scaled(days, 0.9, "2019-01-01"), 0.85, "2019-01-01", variable="humidity")
    unwatched = DriftSettings(threshold=99)
    heliofit = loaded(db, stations, between(days, end="2018-12-31"), drift=unwatched)
    heliofit.run()
    heliofit.load(days)
    heliofit.run()
    report = heliofit.drift_report(include_ok=True)
    warned = report.filter(severity="warning")
    assert warned["station"].unique().item() == "S0"
    assert (
        set(warned["kind"])
        == set(report["kind"])
        == {"coefficients", "error_trend", "coverage", "inputs"}
    )
    assert warned.filter(kind="coefficients")["value"].item() == pytest.approx(-10, abs=1)
    assert report.filter(station="S1", kind="coverage")["value"].item() == pytest.approx(90, abs=5)
    assert "relative humidity" in warned.filter(kind="inputs")["message"].item()


@needs_records
def test_seouls_two_sensor_events(heliofit):
    heliofit.import_stations(pl.DataFrame({"station": ["108"], "latitude": [37.5714]}))
    heliofit.load(sorted(RECORDS.glob("raw/kma/daily/OBS*")))
    heliofit.drift()
    events = heliofit.drift_events()
    low = events.filter(pl.col("onset").is_between(date(2017, 9, 15), date(2017, 10, 15)))
    high = events.filter(pl.col("onset").is_between(date(2020, 4, 15), date(2020, 5, 31)))
    assert (low["status"].item(), low["shift_percent"].item()) == (
        "ended",
        pytest.approx(-30, abs=3),
    )
    assert high["shift_percent"].item() == pytest.approx(11, abs=2)
