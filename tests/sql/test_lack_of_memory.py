"""Running out of memory ends in advice, and leaves the database usable."""

import pytest

from heliofit.solar.errors import OutOfMemoryError
from heliofit.sql.store import Store

HUGE = "select list(range::text) from range(20_000_000)"


def test_a_query_that_outgrows_the_memory_is_explained_and_rolled_back(db):
    with Store.open(db, write=True) as store:
        store.execute("set memory_limit = '60MB'")
        with pytest.raises(OutOfMemoryError, match="fewer stations"):
            store.read(HUGE)
        with pytest.raises(OutOfMemoryError), store.transaction():
            store.execute(f"insert into kept.stations (station) values ('A'); {HUGE}")
        store.execute("reset memory_limit")
        assert store.value("select count(*) from stations") == 0
        with pytest.raises(OutOfMemoryError), store.frozen():
            bytearray(2**60)
