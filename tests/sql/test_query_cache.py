"""In the service, readers see each commit at once, and none of them in the middle of a call."""

import pytest
from holding import created

from heliofit.sql.file_connection import shared
from heliofit.sql.served.holder import health_error, hold_open, reopen_if_broken
from heliofit.sql.store import Store

COUNT = "select count(*) from kept.stations"
ADD = "insert into kept.stations (station) values ('A')"


@pytest.fixture
def writer(db):
    with hold_open(created(db)), Store.open(db, write=True) as store:
        yield store


def seen(db, query=COUNT):
    with Store.open(db, write=False) as store, store.frozen():
        return store.read(query)


def test_remembered_result_ends_with_the_next_write(db, writer):
    counts = [seen(db).item()]
    with writer.transaction():
        writer.execute(ADD)
        counts.append(seen(db).item())
    counts.append(seen(db).item())
    writer.execute(ADD)
    assert [*counts, seen(db).item()] == [0, 0, 1, 2]


def test_slow_reader_keeps_its_state_and_passes_it_to_no_other(db, writer):
    with Store.open(db, write=False) as slow, slow.frozen():
        writer.execute(ADD)
        assert [slow.value(COUNT), seen(db).item(), slow.value(COUNT)] == [0, 1, 0]


def test_changing_a_result_changes_no_other(db, writer):
    for _ in range(3):
        rows = seen(db, "select 1 as n")
        assert rows.item() == 1
        rows[0, "n"] = 2
    assert seen(db, "select now()").item() < seen(db, "select now()").item()


def test_lost_connection_is_noticed_and_reopened(db, writer):
    writer.execute(ADD)
    shared(db).held.close()
    assert health_error(db)
    reopen_if_broken(db)
    assert (health_error(db), seen(db).item()) == (None, 1)


@pytest.mark.parametrize("count", [3, 100_001])
def test_stations_get_only_their_own_rows_of_short_and_long_results(db, writer, count):
    numbered = "select 'S' || range as station, range as n from range($count)"
    with Store.open(db, write=False) as store, store.frozen():
        for wanted in (["S2", "S0"], ["S1"], ["'"], []):
            rows = store.read_among(wanted, numbered, count=count)
            assert sorted(rows["station"]) == sorted(set(wanted) - {"'"})
