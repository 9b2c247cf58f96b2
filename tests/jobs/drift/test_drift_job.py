import re
from datetime import date, timedelta

import polars as pl
import pytest
from holding import copied
from polars.testing import assert_frame_equal
from real_records import RECORDS, needs_records

from heliofit.jobs.settings.pipeline import DriftSettings
from heliofit.service import Heliofit, HeliofitError
from heliofit.service.cli.visit_list import print_visits
from heliofit.sql.store import Store
from support import between, installed, loaded, narrowed, scaled, simulated

STATIONS, DAYS = narrowed(
    simulated(4, start="2016-01-01", end="2020-08-31"), "temp_min", "temp_max"
)
FAULTY = scaled(DAYS, 0.85, "2019-05-01")
SO_FAR = between(FAULTY, end="2019-08-31")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    heliofit = loaded(tmp_path_factory.mktemp("drift") / "open.duckdb", STATIONS, SO_FAR)
    heliofit.run()
    return heliofit.path


@pytest.fixture
def drifting(template, db):
    """S0 has read 15% low for four months."""
    return Heliofit(copied(template, db))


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
    assert found["shift_percent"] == pytest.approx(-15, abs=2 * found["shift_error"])
    assert july_against(drifting, DAYS) == pytest.approx(1, abs=0.03)


def test_time_alone_makes_no_normal_and_the_days_never_train(drifting):
    drifting.load(FAULTY)
    drifting.run()
    assert (event(drifting)["event_id"], event(drifting)["status"]) == (1, "open")
    assert july_against(drifting, DAYS) == pytest.approx(1, abs=0.03)


def test_hindsight_moves_the_blame_to_a_bad_start_and_keeps_the_history(db):
    days = scaled(DAYS, 0.87, "2016-01-01", "2017-05-31").filter(station="S0")
    heliofit = loaded(db, STATIONS, between(days, end="2017-08-31"))
    heliofit.drift()
    assert (
        event(heliofit)["shift_percent"] > 0
    )  # a low start is plausible, until a better one lasts
    heliofit.load(days)
    heliofit.run()
    start, repair = heliofit.drift_events().rows(named=True)
    assert (start["onset"], start["status"]) == (date(2016, 1, 1), "ended")
    assert start["shift_percent"] == pytest.approx(-13, abs=2)
    assert (repair["status"], repair["decided_by"]) == ("false_alarm", "revision")
    history = heliofit.sql("select status from drift_history where event_id = 1 order by run_id")
    assert history["status"].to_list() == ["open", "false_alarm"]
    assert heliofit.current_models()["period_start"].min() >= date(2017, 5, 20)


def test_events_of_an_older_release_are_merged_and_withdrawn(drifting):
    with Store.open(drifting.path, write=True) as store:
        store.execute(
            "insert into kept.drift_events by name select * replace (2 as event_id,"
            " date '2019-07-20' as onset) from kept.drift_events;"
            "insert into kept.drift_events by name select * replace (3 as event_id,"
            " date '2017-03-01' as onset, 'new_normal' as status, 'timeout' as decided_by,"
            " 9 as shift_percent) from kept.drift_events where event_id = 1"
        )
    drifting.drift(force=True)
    notes = "select event_id, note from drift_history where status = 'false_alarm' order by all"
    assert drifting.sql(notes).rows() == [
        (2, "Merged into event 1."),
        (3, "The evidence no longer shows it."),
    ]


def test_a_pyranometer_that_was_never_right_trains_nothing(db):
    days = between(scaled(DAYS, 0.7, "2016-01-01"), "2019-01-01")
    heliofit = loaded(db, STATIONS, days)
    assert heliofit.run()["failed_stations"].sum() == 0
    assert (event(heliofit)["onset"], event(heliofit)["status"]) == (date(2019, 1, 1), "open")
    assert july_against(heliofit, DAYS) == pytest.approx(1, abs=0.06)


def test_a_mistake_in_the_file_is_not_laid_at_the_dome(heliofit):
    days = between(scaled(DAYS, 2.07, "2016-01-01"), "2019-01-01").filter(station="S0")
    heliofit.import_stations(STATIONS)
    heliofit.load(days, trust_units=True)
    heliofit.drift()
    assert heliofit.visits()["state"].to_list() == ["implausible"]
    assert "likelier cause" in heliofit.drift_report(kind="event")["message"][0]


def test_only_a_watched_station_is_in_order(db):
    young = pl.col("station").is_in(["S0", "S1"]) | (pl.col("date") >= date(2020, 7, 20))
    days = between(DAYS, "2020-05-01").filter(young).filter(pl.col("station") != "S3")
    heliofit = loaded(
        db, STATIONS, days.filter(station="S0")["station", "date", "global_radiation"]
    )
    heliofit.load(days.remove(station="S0"))
    heliofit.run()
    assert heliofit.states()["state"].to_list()[:3] == ["sound", "sound", "unwatched"]
    assert heliofit.overview().sort("station")["state"].equals(heliofit.states()["state"])


def test_a_fault_that_ended_stays_out_of_training(drifting):
    drifting.load(between(DAYS, "2019-09-01"))
    drifting.run()
    found = event(drifting)
    assert (found["event_id"], found["status"]) == (1, "ended")
    assert abs((found["ended_on"] - date(2019, 8, 31)).days) <= 7
    drifting.refit("S0", model="angstrom_prescott", start="2019-01-01", end="2019-12-31")
    assert drifting.sql("select row_count from fits where kind = 'manual'").item() < 365 - 110
    drifting.resolve_drift(1, "new_normal")
    assert drifting.drift_events()["status"].to_list() == ["new_normal", "open"]
    drifting.resolve_drift(1, "fault")
    assert drifting.drift_events()["status"].to_list() == ["fault", "false_alarm"]
    assert drifting.drift_events()["ended_on"][0] == found["ended_on"]


def test_a_live_feed_finds_what_the_archive_shows(drifting, tmp_path):
    live = loaded(tmp_path / "live.duckdb", STATIONS, between(SO_FAR, end="2019-04-30"))
    live.drift()
    for end, status in (("05-09", "idle"), ("05-10", "succeeded"), ("06-22", "succeeded")):
        assert live.drift_events().is_empty()
        live.load(between(SO_FAR, end=f"2019-{end}"))
        assert live.drift()["status"][-1] == status
    assert event(live)["detected_on"] <= date(2019, 6, 20)
    live.load(SO_FAR)
    live.drift()
    for view in ("sensor_levels", "drift_expectations", "drift_events"):
        sql = f"select columns(lambda name: name != 'detected_on') from {view} order by all"
        assert_frame_equal(live.sql(sql), drifting.sql(sql), abs_tol=0.002)


def test_one_command_treats_every_sure_event_now_and_later_and_can_be_undone(drifting):
    before = drifting.series()
    drifting.treat_drift("correct", confidence=1)
    assert event(drifting)["treatment"] is None
    assert "1 are now corrected" in drifting.treat_drift("correct")["summary"].item()
    assert (event(drifting)["status"], event(drifting)["factor_source"]) == ("open", "estimated")
    assert july_against(drifting, DAYS, SERIES) == pytest.approx(1, abs=0.04)
    drifting.treat_drift("refill")
    drifting.run()
    assert drifting.series("S0", "2019-07-01", "2019-07-01")["source"].item().startswith("model")
    drifting.treat_drift("none")
    drifting.run()
    assert_frame_equal(drifting.series(), before)
    drifting.treat_drift("correct")
    drifting.load(between(scaled(FAULTY, 1.2, "2019-09-01", station="S1"), end="2019-11-30"))
    drifting.drift()
    assert drifting.drift_events()["treatment"].to_list() == ["rescale", "rescale"]
    with pytest.raises(HeliofitError, match="from 0 to 1"):
        drifting.treat_drift("correct", confidence=90)
    with pytest.raises(HeliofitError, match="correct, refill or none"):
        drifting.treat_drift("mend")


def test_a_factor_that_an_operator_gave_is_described_as_given(drifting):
    assert "1.3, as given" in drifting.resolve_drift(1, "fault", factor=1.3)["summary"].item()
    assert "1.3, as an operator gave it" in drifting.drift_report(kind="event")["message"].item()
    drifting.resolve_drift(1, "fault", rescale=True)
    assert "as estimated" in drifting.drift_report(kind="event")["message"].item()


def test_the_instrument_log_dates_an_event_and_changes_the_advice(drifting, tmp_path):
    day = event(drifting)["onset"] + timedelta(2)
    log = tmp_path / "log.csv"
    log.write_text(f"Station;Date;Work;Remarks\nS0;{day:%d.%m.%Y};Sensor replaced;<b>CMP11\n;;;\n")
    drifting.import_instrument_log(log)
    assert "1 were already there" in drifting.import_instrument_log(log)["summary"].item()
    assert drifting.instrument_log().rows() == [(1, "S0", day, "replacement", "<b>CMP11")]
    drifting.drift()
    assert event(drifting)["onset"] == day
    assert "since the replacement" in drifting.visits()["action"].item()
    drifting.report(tmp_path / "report.html", station="S0")
    assert "from the instrument log" in (tmp_path / "report.html").read_text()
    drifting.remove_instrument_entry(1)
    drifting.drift()
    assert event(drifting)["onset"] == day - timedelta(2)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("station,date\nS0,2019-01-01", "needs the columns station, date and action"),
        ("station,date,action\nS0,2019-13-41,cleaned", "line 2: '2019-13-41' is not a date"),
        ("station,date,action\nS0,2019-01-01,cleaned\nS0,2019-01-02,painted", "line 3: 'painted'"),
        ("station,date,action\nS9,2019-01-01,moved", "no station 'S9'"),
        ("station,date,action\n", "no entries"),
    ],
)
def test_a_bad_instrument_log_is_refused_whole(drifting, tmp_path, text, error):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(HeliofitError, match=error):
        drifting.import_instrument_log(tmp_path / "log.csv")
    assert drifting.instrument_log().is_empty()


def test_a_rescaled_fault_mends_the_cleaned_record_but_not_the_measurement(drifting):
    drifting.resolve_drift(1, "fault", rescale=True, reason="wrong calibration factor")
    drifting.run()
    assert july_against(drifting, DAYS, SERIES) == pytest.approx(1, abs=0.03)
    measured = SERIES.replace("daily_series", "daily_observations")
    assert july_against(drifting, DAYS, measured) == pytest.approx(0.85, abs=0.001)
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
        scaled(scaled(DAYS, 0.85, "2019-05-01", "2020-03-31"), 1.01, "2016-02-01", "2016-02-05")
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
    recorder = loaded(db, STATIONS, scaled(DAYS, 0.7, "2020-03-01", variable="sunshine"))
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


def test_the_visit_list_reads_worst_first_and_sets_the_exit_status(drifting):
    drifting.load(between(FAULTY, end="2019-09-30").filter(pl.col("station") != "S2"))
    drifting.check()  # spares the command the import of Great Expectations
    done = installed(drifting.path, "drift", "--fail-on", "critical", check=False)
    _, first, second, states = done.stdout.splitlines()
    assert done.returncode == 3
    assert re.match(r"1 +S0 +Reads 1\d% low since 2019-0\d-\d\d +99% +Clean the dome", first)
    assert re.match(r"2 +S2 +Nothing since 2019-08-31 +Check the logger", second)
    assert states == "4 stations: 1 drifting, 1 silent, 2 in order."
    event_row, silent_row = drifting.drift_report(kind=["event", "silent"])["message"]
    assert "`heliofit drift resolve 1 fault --rescale`" in event_row
    assert "30 days before the network's newest day (2019-09-30)" in silent_row


def test_clearing_a_last_day_leaves_the_end_to_the_evidence(drifting):
    drifting.load(between(DAYS, "2019-09-01", "2019-12-31"))  # the sensor was mended
    drifting.check()
    drifting.resolve_drift(1, "fault", until="2019-06-30")
    for _ in range(2):
        drifting.resolve_drift(1, "fault", open_ended=True)
        ended = drifting.drift_events().filter(event_id=1)["ended_on"].item()
        assert abs((ended - date(2019, 8, 31)).days) <= 7


def test_a_long_visit_list_fits_on_a_screen(capsys):
    rows = pl.DataFrame({"rank": range(1, 101)}).with_columns(
        station=pl.format("S{}", "rank"),
        name=pl.lit("A name that is much too long\nfor its column"),
        state=pl.when(pl.col("rank") <= 60).then(pl.lit("silent")).otherwise(pl.lit("drift")),
        problem=pl.lit("Nothing since 2020-01-01"),
        confidence=0.9,
        confirmed=False,
        action=pl.lit("Go"),
    )
    print_visits(rows)
    lines = capsys.readouterr().out.splitlines()
    assert (len(lines), lines[1].split()[1:3]) == (20, ["60", "stations"])
    assert "23 more stations" in lines[-1]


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
    before = events.filter(pl.col("ended_on").is_between(date(2020, 3, 15), date(2020, 5, 31)))
    assert (low["status"].item(), low["shift_percent"].item() < -30) == ("ended", True)
    assert before["shift_percent"].item() < -5


@needs_records
def test_real_faults_have_the_right_span_and_sign_and_spare_the_neighbours(db):
    names = ["uscrn-53927", "uscrn-94995", "inmet-A349", "inmet-A322", "inmet-A329"]
    chosen = pl.col("station").is_in(names)
    stations = pl.read_csv(RECORDS / "world/stations.csv").filter(chosen)
    heliofit = loaded(db, stations, pl.read_parquet(RECORDS / "world/daily.parquet").filter(chosen))
    heliofit.drift()
    large = heliofit.drift_events().filter(pl.col("shift_percent").abs() > 20)
    assert large.select(
        "station", pl.col("onset").dt.year(), pl.col("shift_percent") > 0
    ).rows() == [
        ("inmet-A349", 2024, True),
        ("uscrn-53927", 2017, True),
        ("uscrn-94995", 2002, False),
    ]
    assert large["onset"][0] == date(2024, 11, 29)
    assert heliofit.drift_events("uscrn-94995").height <= 4
    assert heliofit.visits(names[2:])["station"].to_list() == ["inmet-A349"]
