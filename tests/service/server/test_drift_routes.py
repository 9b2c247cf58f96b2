"""The visit list, the treatment of events and the instrument log, over HTTP."""

from serving import IDLE, ask, rows, served

from support import loaded, narrowed, scaled, simulated


def test_a_fault_is_listed_corrected_and_restored_and_work_on_it_is_logged(db):
    stations, days = narrowed(simulated(1, "2017-01-01", "2019-09-30"), "temp_min", "temp_max")
    loaded(db, stations, scaled(days, 0.8, "2019-06-01")).drift()
    source = "select source from daily_series where date = '2019-07-15'"
    with served(db, **IDLE) as (_, http):
        (visit,) = rows(http.get("/api/v1/visits"))
        assert (visit["station"], visit["state"]) == ("S0", "drift")
        for treatment, expected in (("correct", "corrected"), ("none", "measured")):
            rows(http.post("/api/v1/drift/treatment", json={"treatment": treatment}))
            assert ask(http, source) == [{"source": expected}]
        assert http.post("/api/v1/drift/treatment", json={"treatment": "x"}).is_client_error

        log = "station,date,action\nS0,2019-06-01,cleaning\n"
        rows(http.post("/api/v1/instruments", content=log))
        (entry,) = rows(http.get("/api/v1/instruments"))
        assert (entry["date"], entry["action"]) == ("2019-06-01", "cleaning")
