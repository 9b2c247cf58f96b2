"""How drift events show in the cleaned record, the export and the report."""

from datetime import UTC, date, datetime

import polars as pl
import pytest
from holding import copied
from polars.testing import assert_frame_equal

from heliofit.service import Heliofit
from heliofit.sql.record import measurements
from heliofit.sql.store import Store
from support import between, cli, loaded, narrowed, scaled, simulated

RADIATION = "global_radiation"
MAY = ("S0", "2018-05-10", "2018-05-10")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    stations, days = narrowed(simulated(2, "2015-01-01", "2021-08-31"), "temp_min", "temp_max")
    days = scaled(scaled(days, 0.75, "2018-04-10", "2018-06-25"), 0.6, "2018-06-10", "2018-06-25")
    days = scaled(scaled(days, 0.88, "2019-05-01"), 0.85, "2021-05-01")
    days = pl.concat(
        [days.filter(station="S0"), between(days, end="2015-12-31").filter(station="S1")]
    )
    heliofit = loaded(tmp_path_factory.mktemp("archive") / "archive.duckdb", stations, days)
    noon = datetime(2018, 5, 10, 12, tzinfo=UTC)
    heliofit.load(pl.DataFrame({"station": "S0", "time": noon, RADIATION: 1.5}))
    heliofit.drift()
    heliofit.resolve_drift(2, "new_normal")
    assert heliofit.drift_events()["status"].to_list() == ["ended", "new_normal", "open"]
    return heliofit.path


@pytest.fixture
def archive(template, db):
    """S0 has an ended event, a new normal and an open event. S1 closed long ago."""
    return Heliofit(copied(template, db))


def test_the_days_of_ended_and_open_events_name_them_and_stay_as_measured(archive):
    ended, _, still_open = archive.drift_events().rows(named=True)
    days = archive.series().drop_nulls("drift_event_id")
    spans = days.group_by("station", "drift_event_id").agg(
        first=pl.col("date").min(), last=pl.col("date").max()
    )
    assert sorted(spans.rows()) == [
        ("S0", 1, ended["onset"], ended["ended_on"]),
        ("S0", 3, still_open["onset"], date(2021, 8, 31)),
    ]
    assert set(days["source"]) == {"measured"}
    assert days[RADIATION].equals(days["measured"])
    assert archive.export()["drift_event_id"].equals(archive.series()["drift_event_id"])


def test_a_month_names_an_event_that_covers_part_of_it(archive):
    months = archive.export("S0", "2018-03-01", "2018-07-31", resolution="monthly")
    assert months["drift_event_id"].to_list() == [None, 1, 1, 1, None]
    assert "drift_event_id" not in archive.export(variable="temp_min").columns


@pytest.mark.parametrize("resolution", ["daily", "hourly"])
@pytest.mark.parametrize(
    ("verdict", "factor", "expected"),
    [
        ("fault", 1.25, ("corrected", 1)),
        ("fault", None, ("missing", 1)),
        ("false_alarm", None, ("measured", None)),
    ],
)
def test_the_series_and_the_export_follow_a_verdict(archive, resolution, verdict, factor, expected):
    archive.resolve_drift(1, verdict, factor=factor)
    columns = (RADIATION, "source", "drift_event_id")
    series = archive.series(*MAY, resolution=resolution).select(columns)
    exported = archive.export(*MAY, resolution=resolution).rename({f"{RADIATION}_source": "source"})
    assert series.row(0)[1:] == expected
    assert_frame_equal(exported.select(columns), series)


def test_the_jobs_read_the_same_cleaned_record_as_the_views(archive):
    archive.resolve_drift(1, "fault", factor=1.25)
    archive.resolve_drift(3, "fault")
    archive.reject("S0", "2018-05-12", reason="dust")
    shown = archive.series("S0")
    with Store.open(archive.path, write=False) as store:
        cleaned, trusted = (
            measurements.read(store, "daily", ["S0"], level=level)[RADIATION]
            for level in ("cleaned", "trusted")
        )
    assert set(shown["source"]) == {"measured", "corrected", "missing"}
    assert cleaned.equals(shown[RADIATION])
    assert trusted.is_not_null().equals((shown["source"] == "measured") & shown["flag"].is_null())


def test_a_rescaled_zero_counts_as_corrected_in_the_export_too(archive):
    night = datetime(2018, 5, 10, 1, tzinfo=UTC)
    archive.load(pl.DataFrame({"station": "S0", "time": night, RADIATION: 0.0}))
    archive.resolve_drift(1, "fault", factor=1.25)
    hours = archive.export(*MAY, resolution="hourly")
    assert hours[RADIATION, f"{RADIATION}_source"].rows() == [
        (0, "corrected"),
        (1.875, "corrected"),
    ]


def test_where_events_overlap_a_day_names_the_one_that_corrected_it(archive):
    archive.resolve_drift(1, "fault", factor=1.25, until="2021-07-31")
    day = archive.series("S0", "2021-07-01", "2021-07-01")
    assert day.select("source", "drift_event_id").rows() == [("corrected", 1)]


def test_the_export_command_warns_until_the_event_is_resolved(archive):
    command = ("export", "--from", "2018-05-01", "--to", "2018-05-03")
    assert "Unresolved drift affects 3 rows" in cli(archive.path, *command).stderr
    archive.resolve_drift(1, "fault")
    assert "Unresolved" not in cli(archive.path, *command).stderr


def test_the_report_names_each_event_its_baseline_and_its_remedy(archive):
    messages = dict(archive.drift_report(kind="event")["event_id", "message"].rows())
    assert all(f"(event {event})" in message for event, message in messages.items())
    # Only a step has one factor that puts it right.
    assert archive.drift_events()["shape"].to_list() == ["uneven", "step", "step"]
    assert "`heliofit drift resolve 1 fault` would clean the record" in messages[1]
    assert "`heliofit drift resolve 3 fault --rescale` would clean the record" in messages[3]
    assert f"on top of the new normal of {archive.drift_events()['onset'][1]}" in messages[3]
    assert "on top of" not in messages[1] + messages[2]


def test_the_command_only_counts_what_is_past_unless_asked(archive):
    brief = cli(archive.path, "drift")
    assert brief.stdout.count("% low") == 1
    assert "2 past events, 1 ended record" in brief.stderr
    assert cli(archive.path, "drift", "--all").stdout.count("INFO") == 3
    closed = cli(archive.path, "drift", "--station", "S1").stdout
    assert closed == "1 station: 1 record ended.\nINFO     S1: The record ends on 2015-12-31.\n"
