"""The whole service by itself: months arrive in turn, it is down for a while, a sensor drifts."""

from datetime import date

import polars as pl
from serving import ask, eventually, rows, served, webhook

from heliofit.sql.store import Store
from support import narrowed, simulated

YEARLY = dict.fromkeys(("drift", "refit", "snapshot", "backup"), "0 0 1 1 *")
STATE = """select (select max(date) from daily_series) as day,
    (select arg_max(job || ' ' || status, run_id) from job_runs) as last_run"""
REFITS = "select distinct period_end::text as day from refits where resolution = 'daily' order by 1"


def arrive(service, http, name, days):
    days.write_csv(service.background.inbox.folder / name)
    done = [{"day": str(days["date"].max()), "last_run": "fill succeeded"}]
    eventually(lambda: ask(http, STATE) == done)


def downtime(db):
    with Store.open(db, write=True) as store:
        store.execute("update kept.schedule set next_run = next_run - interval 2 year")


def caught_up(http):
    return not ask(http, "from job_schedule where next_run < now() or failures > 0")


def test_months_arrive_in_turn_and_downtime_is_caught_up(db, heliofit):
    stations, days = narrowed(simulated(1, "2018-01-01", "2020-03-31"))
    heliofit.import_stations(stations)
    with served(db, schedule=YEARLY) as (service, http):
        arrive(service, http, "archive.csv", days.filter(pl.col("date").dt.year() < 2020))
        for month in (1, 2, 3):
            new = days.filter(pl.col("date").dt.month_start() == date(2020, month, 1))
            new[4, "global_radiation"] = 99.0
            arrive(service, http, "latest.csv", new)
            period = dict.fromkeys(("from", "to"), f"2020-{month:02}-05")
            (filled,) = rows(http.get("/api/v1/stations/S0/series", params=period))
            assert filled["source"] != "measured"
            assert 0 < filled["global_radiation"] < 25
        assert db.with_name("test-snapshot.duckdb").exists()  # the first does not wait for its time
        # The first fit comes at once; later ones wait for the schedule.
        assert ask(http, REFITS) == [{"day": "2019-12-31"}]

    downtime(db)
    with served(db, schedule=YEARLY) as (service, http):
        eventually(lambda: caught_up(http))
    assert heliofit.sql(REFITS)["day"].to_list() == ["2019-12-31", "2020-03-31"]
    assert heliofit.job_history("backup")["trigger"].to_list() == ["schedule"]
    assert set(heliofit.job_history()["status"]) == {"succeeded"}
    assert len(list((db.with_name("test-inbox") / "done").iterdir())) == 4


def test_drift_silence_and_failures_are_alerted_once(db, heliofit):
    stations, days = narrowed(simulated(4, "2016-01-01", "2019-12-31"))
    low = (pl.col("station") == "S1") & (pl.col("date") >= date(2019, 5, 1))
    days = days.with_columns(pl.col("global_radiation") * pl.when(low).then(0.8).otherwise(1))
    heliofit.import_stations(stations)
    heliofit.load(days.remove((pl.col("station") == "S2") & (pl.col("date") >= date(2019, 10, 1))))
    heliofit.run()
    db.with_name("test-backups").touch()  # a file, where the folder should be
    with served(db, schedule={"backup": "0 0 1 1 *"}):
        pass
    downtime(db)

    with webhook() as hook:
        hook.answer = lambda alert: 200 if hook.refused else 503
        changes = {"alerts": {"webhook": hook.url}, "schedule": {"backup": "0 0 1 1 *"}}
        with served(db, **changes) as (service, http):
            (service.background.inbox.folder / "noise.csv").write_bytes(b"\0\1 no table")
            eventually(lambda: len(ask(http, "from alerts where delivered_at is not null")) >= 4)
            health = http.get("/health").json()
            assert (health["status"], health["failing"]) == ("degraded", ["backup"])

            (event,) = rows(http.get("/api/v1/stations/S1/drift"))
            verdict = {"verdict": "false_alarm", "reason": "A test"}
            rows(http.post(f"/api/v1/drift/{event['event_id']}/resolve", json=verdict))
            assert rows(http.get("/api/v1/stations/S1/drift"))[0]["status"] == "false_alarm"
    assert sorted((alert["kind"], alert["station"]) for alert in hook.accepted) == [
        ("drift", "S1"),
        ("file_failed", None),
        ("job_failed", None),
        ("silent", "S2"),
    ]
    assert (db.with_name("test-inbox") / "failed" / "noise.csv.reason.txt").read_text()


def test_inbox_reads_an_agencys_own_layout_by_its_profile(db):
    profile = 'station_pattern = "^([A-Z]+)_"\n[columns]\nTag = "date"\nWert = "sunshine:min"\n'
    db.with_name("ours.toml").write_text(profile)
    with served(db, inbox={"profile": "ours.toml"}) as (service, http):
        (service.background.inbox.folder / "ABC_june.csv").write_text("Tag,Wert\n2020-06-01,90\n")
        found = eventually(lambda: ask(http, "select station, sunshine from daily_observations"))
        assert found == [{"station": "ABC", "sunshine": 1.5}]
        assert rows(http.get("/api/v1/loads"))[0]["file"] == "ABC_june.csv"
