from datetime import date

import polars as pl
import pytest
from planting import RADIATION, on, put
from polars.testing import assert_frame_equal

from heliofit.jobs.settings.pipeline import ComputeSettings
from heliofit.quality.checks import inspection
from heliofit.quality.settings import Limit, QualitySettings
from heliofit.service import Heliofit, HeliofitError, Settings
from support import between, loaded, scaled, simulated


def network(count=3, *variables):
    stations, days = simulated(count, "2018-01-01", "2019-12-31")
    return stations, days.select("station", "date", RADIATION, *variables)


def flags_of(heliofit):
    return heliofit.flags().drop("run_id", "evidence")


def test_a_feed_in_pieces_and_small_batches_gets_the_flags_of_one_archive(tmp_path):
    stations, days = network(3, "sunshine")
    days = put(days, on("2019-06-28", "2019-07-02"), global_radiation=21.13)
    days = scaled(days, 0.4, "2019-06-10", "2019-07-20", station="S1")
    days = scaled(days, 0.1, "2019-06-01", "2019-07-31", station="S2")
    archive = loaded(tmp_path / "archive.duckdb", stations, days)
    archive.check()
    compute = ComputeSettings(workers=1, batch_stations=1)
    feed = loaded(
        tmp_path / "feed.duckdb", stations, between(days, end="2019-06-30"), compute=compute
    )
    feed.check()
    late = on("2019-07-01", "2019-07-09", "S2")
    for piece in (between(days, "2019-07-01").filter(~late), days.filter(late)):
        feed.load(piece)
        feed.check()
    assert flags_of(archive).height > 60
    assert_frame_equal(flags_of(feed), flags_of(archive))


def test_only_days_near_a_revision_are_checked_and_only_changed_flags_are_logged(db):
    stations, days = network(1)
    heliofit = loaded(
        db, stations, put(days, on("2018-05-01") | on("2019-05-01"), global_radiation=-1)
    )
    assert (
        "Checked 730 days for 1 station: 2 values newly rejected" in heliofit.check()["summary"][0]
    )
    assert heliofit.check()["status"].item() == "idle"
    heliofit.load(days.filter(on("2018-05-01")))
    assert "Checked 102 days" in heliofit.check()["summary"].item()
    assert set(heliofit.flags()["date"]) == {date(2019, 5, 1)}
    logged = heliofit.sql(
        "select first_date, last_date from data_changes"
        " qualify revision = max(revision) over () and cause = 'check'"
    )
    assert logged.rows() == [(date(2018, 5, 1),) * 2]
    results = heliofit.sql("select checked, failed from check_results where check_name = 'range'")
    assert sorted(results.rows()) == [(102, 0), (730, 2)]


def test_the_flags_of_an_undone_load_go_with_it(db):
    stations, days = network(1)
    heliofit = loaded(db, stations, between(days, end="2018-12-31"))
    load_id = heliofit.load(put(days.filter(on("2019-09-01")), True, global_radiation=99))[
        "load_id"
    ]
    heliofit.check()
    assert heliofit.flags().height
    assert heliofit.sql("from incomplete_months").height == 8
    heliofit.undo_load(load_id.item())
    heliofit.check()
    assert heliofit.flags().is_empty()
    assert heliofit.sql("from incomplete_months").is_empty()


def test_limits_hold_per_network_and_station_and_a_change_of_them_is_rechecked(db):
    stations, days = simulated(4, "2019-07-01", "2019-07-10")
    stations = stations.with_columns(network=pl.Series(["alpine", "alpine", "alpine", None]))
    days = days.select("station", "date", precipitation=pl.col("date").dt.day() * 10.0)
    heliofit = loaded(db, stations, days)
    heliofit.check()
    assert heliofit.flags().is_empty()
    db.with_name("heliofit.toml").write_text("""
        [[quality.limits]]
        check = "range"
        variable = "precipitation"
        station = "S1"
        max = 95
        severity = "suspect"
        [[quality.limits]]
        check = "range"
        variable = "precipitation"
        network = "alpine"
        max = 75
        [[quality.limits]]
        check = "range"
        station = "S2"
        enabled = false
        [[quality.limits]]
        check = "spike"
        network = "alpin"
        max = 9
    """)
    heliofit = Heliofit(db)
    summary = heliofit.check()["summary"].item()
    assert "for 3 stations" in summary
    assert "'alpin', which the register lacks" in summary
    assert heliofit.flags().select("station", "value", "severity").rows() == [
        *[("S0", value, "rejected") for value in (80, 90, 100)],
        ("S1", 100, "suspect"),
    ]
    shown = heliofit.checks("S0").filter(
        suite="daily", check_name="range", variable="precipitation"
    )
    assert shown.select("max", "scope").row(0) == (75, "network alpine")
    assert heliofit.check()["status"].item() == "idle"


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"check": "spikes"}, "Did you mean 'spike'"),
        ({"check": "spike", "variable": "sunshine"}, "does not apply to sunshine"),
        ({"check": "spike", "min": 9}, "above its max"),
        ({"check": "spike", "station": "A", "network": "B"}, "not for both"),
    ],
)
def test_a_limit_that_makes_no_sense_is_refused(limit, message):
    with pytest.raises(ValueError, match=message):
        Limit(**limit)


def test_limits_that_cross_at_a_station_fail_it_with_the_checks_name(db):
    limits = (Limit("range", RADIATION, min=5), Limit("range", RADIATION, station="S1", max=4))
    heliofit = loaded(db, *network(2), quality=QualitySettings(limits=limits))
    heliofit.check()
    ((station, error),) = heliofit.sql("select station, error from station_failures").rows()
    assert station == "S1"
    assert "range cannot judge global_radiation, which is to be at least 5 and at most 4" in error


def test_a_station_that_breaks_the_checks_stops_no_other_and_is_tried_again(db, monkeypatch):
    stations, days = network(2)
    heliofit = loaded(
        db, stations, put(days, pl.col("date") == date(2018, 5, 1), global_radiation=-1)
    )
    evidence = inspection.daily.evidence

    def failing(grid, *rest):
        if "S0" in grid.stations:
            raise MemoryError("no room")
        return evidence(grid, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(inspection.daily, "evidence", failing)
        assert heliofit.check()["failed_stations"].item() == 1
    assert set(heliofit.flags()["station"]) == {"S1"}
    heliofit.check()
    assert set(heliofit.flags()["station"]) == {"S0", "S1"}


def test_data_docs_show_stored_results_and_keep_a_name_as_text(db, tmp_path, capfd):
    name = "<script>alert(1)</script> ${x}"
    stations, days = network(1)
    days = put(days, on("2018-05-01"), global_radiation=77.25)
    limits = (Limit("range", RADIATION, network=name, max=45),)
    loaded(db, stations.with_columns(network=pl.lit(name)), days)
    heliofit = Heliofit(db, settings=Settings(quality=QualitySettings(limits=limits)))
    heliofit.check()
    site = tmp_path / "site"
    assert heliofit.check(docs=site)["status"].item() == "idle"
    (page,) = (path.read_text() for path in (site / "validations/daily").rglob("*.html"))
    assert "77.25" in page
    assert "at most 45, for network ?script?" in page
    assert "<script>alert" not in page
    assert "FAO-56" in (site / "expectations/daily.html").read_text()
    assert "validations/daily/" in (site / "index.html").read_text()
    assert capfd.readouterr() == ("", "")


def test_data_docs_overwrite_no_other_site(heliofit, tmp_path):
    heliofit.import_stations(pl.DataFrame({"station": ["A"], "latitude": [47.0]}))
    (tmp_path / "index.html").write_text("ours")
    with pytest.raises(HeliofitError, match="new or empty folder"):
        heliofit.check(docs=tmp_path)
    assert (tmp_path / "index.html").read_text() == "ours"
