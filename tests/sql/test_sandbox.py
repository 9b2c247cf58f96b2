"""Users' SQL reads the views, and does nothing else."""

import json
import resource
from contextlib import closing
from datetime import date

import duckdb
import psutil
import pytest

from heliofit.jobs.settings import Settings
from heliofit.service import Heliofit, HeliofitError
from heliofit.sql import query_worker
from heliofit.sql.parse_tree import step_bytes
from heliofit.sql.served.holder import hold_open
from heliofit.sql.settings import SqlSettings
from heliofit.sql.store import Store
from support import loaded, narrowed, simulated


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    """A database that is open to write, as in the service, where only the sandbox protects it."""
    path = tmp_path_factory.mktemp("sandbox") / "held.duckdb"
    path.with_name("private.csv").write_text("secret\n42\n")
    with hold_open(path):
        with Store.open(path, write=True) as store:
            store.execute("insert into kept.stations (station, latitude) values ('A', 1), ('B', 2)")
        yield path


def limited(path, **limits):
    return Heliofit(path, settings=Settings(sql=SqlSettings(**limits)))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("select station from stations order by 1 desc;", [("B",), ("A",)]),
        ("with s as (from stations) select sum(latitude) from s -- total", [(3.0,)]),
        ("pivot (select station, latitude from stations) on station using max(latitude)", [(1, 2)]),
        ("select count(*) from generate_series(1, 1000000)", [(1_000_000,)]),
        (
            "select 'delete from x; read_text(1)', lpad('7', 3, '0')",
            [("delete from x; read_text(1)", "007")],
        ),
        ("select 1 as a, 2 as a, interval 3 day, union_value(n := 4)", [(1, 2, "3 days", "4")]),
        ("select column_name from (describe stations) limit 1", [("station",)]),
    ],
)
def test_queries_are_answered(held, query, expected):
    assert Heliofit(held).sql(query).rows() == expected


@pytest.mark.parametrize("query", ["show tables", "summarize stations", "explain from stations"])
def test_exploring_is_allowed(held, query):
    assert "station" in str(Heliofit(held).sql(query).rows())


@pytest.mark.parametrize(
    "query",
    [
        "delete from kept.stations",
        "with gone as (delete from kept.stations returning *) select * from gone",
        "explain analyze delete from kept.stations",
        "select 1; delete from kept.stations",
        "commit; delete from kept.stations",
        "create temp table t as select 1",
        "drop view stations",
        "copy stations to '{folder}/out.csv'",
        "attach '{folder}/out.duckdb'",
        "from read_text('{folder}/private.csv')",
        "from '{folder}/private.csv'",
        "from glob('{folder}/*')",
        "select (select content from READ_BLOB('{folder}/held.duckdb'))",
        "from '{folder}/held.duckdb'",
        "pivot (from read_blob('{folder}/held.duckdb')) on size using count(*)",
        "from query('from read_blob(''{folder}/held.duckdb'')')",
        "from checkpoint()",
        "from enable_logging()",
        "load json",
        "set threads = 1",
        "pragma enable_profiling",
        "select sleep_ms(100000)",
        "select range(1e10::bigint)",
        "",
    ],
)
def test_anything_else_is_refused(held, query):
    files = set(held.parent.iterdir())
    with pytest.raises(HeliofitError, match="read-only"):
        Heliofit(held).sql(query.format(folder=held.parent))
    assert Heliofit(held).sql("from stations").height == 2
    assert set(held.parent.iterdir()) == files


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("selec 1", 'syntax error at or near "selec"'),
        ("from station", 'Did you mean "stations"'),
        ("select 'infinity'::date as d", "d has a date outside"),
        ("select '\ud800'", "not text"),
    ],
)
def test_mistakes_are_explained(held, query, message):
    with pytest.raises(HeliofitError, match=message):
        Heliofit(held).sql(query)


def test_row_limit_fails_rather_than_cutting(held):
    heliofit = limited(held, max_rows=10)
    assert heliofit.sql("from range(10)").height == 10
    with pytest.raises(HeliofitError, match="more than 10 rows"):
        heliofit.sql("from range(100000000000)")


def test_time_limit(held):
    with pytest.raises(HeliofitError, match=r"over 0\.2 s"):
        limited(held, max_seconds=0.2).sql("select sum(hash(range)) from range(100000000000)")


@pytest.mark.parametrize(
    "query",
    [
        "select len(list(range)) from range(400000000)",
        "select repeat('x', 900) || range from range(4000000)",
    ],
)
def test_memory_limit_covers_work_and_result(held, query):
    with pytest.raises(HeliofitError, match="over 50 MB"):
        limited(held, max_memory_mb=50).sql(query)


@pytest.mark.parametrize(
    "query",
    [
        "select length(repeat(repeat('x', 20000), 20000))",
        "select length(printf('%400000000d', 1))",
    ],
)
def test_one_huge_value_never_grows_the_service(held, query):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    with pytest.raises(HeliofitError, match="over 50 MB"):
        limited(held, max_memory_mb=50).sql(query)
    assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 100_000  # kB


def test_one_endless_call_is_stopped(held):
    endless = "select levenshtein(repeat('ab', 99999), repeat('ba', 99999) || range) from range(99)"
    children = set(psutil.Process().children())
    with pytest.raises(HeliofitError, match=r"over 0\.2 s"):
        limited(held, max_seconds=0.2).sql(endless)
    assert set(psutil.Process().children()) <= children


def doubling(step):
    columns = (f"{step.format(f'a{n}')} as a{n + 1}" for n in range(30))
    return f"select 'x' as a0, {', '.join(columns)}"


@pytest.mark.parametrize(
    ("query", "apart"),
    [
        ("select 1", False),
        ("from daily_series where station = 'A' and date >= date '2020-01-01' order by all", False),
        ("select year(date) y, round(avg(sunshine), 1) from daily_observations group by y", False),
        ("select station || ':' || name, rank() over (order by altitude) from stations", False),
        ("select string_agg(station, ',') from stations", True),
        ("select max(station, 100000) from stations", True),
        ("select null::int[99999] from stations", True),
        ("select replace(name, 'a', name) from stations", True),
        ("with recursive r(t) as (select 'x' union all select t || t from r) from r", True),
        (doubling("{0} || {0}"), True),
        (doubling("least({0}, {0})"), True),
    ],
)
def test_only_queries_with_small_steps_run_in_the_service(query, apart):
    ((tree,),) = duckdb.execute("select json_serialize_sql(?)", [query]).fetchall()
    assert (step_bytes(json.loads(tree)) > SqlSettings().max_memory_mb * 1e6) == apart


def test_a_query_in_its_own_process_sees_what_the_views_hold(db):
    heliofit = loaded(db, *narrowed(simulated(1, "2019-01-01", "2019-12-31")))
    heliofit.run()
    with hold_open(db), Store.open(db, write=False) as store:
        for view in ("daily_series", "current_models", "metric_history"):
            query = f"select count(*), sum(hash(t))::text from {view} as t"
            with closing(query_worker._private_copy(db, db.parent, query)) as copy:
                assert copy.read(query).rows() == store.read(query).rows(), view
        query = "select list(date order by date)[1], count(*) from daily_series"
        assert heliofit.sql(query).rows() == [(date(2019, 1, 1), 365)]
        with pytest.raises(HeliofitError, match='Did you mean "stations"'):
            heliofit.sql("select list(1) from station")
