import gc
import os

import pytest
from holding import closing_afterwards, kept_open
from hypothesis import settings
from loky import cpu_count

from heliofit.jobs.runs import Context
from heliofit.service import Heliofit
from heliofit.sql.store import Store

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("HELIOFIT_")]:
    if name != "HELIOFIT_RECORDS":
        del os.environ[name]

# The workers take files in this order. Quick ones come last, so that no worker ends long after
# the others.
_ORDER = ("test_", "jobs/", "service/", "quality/", "sql/", "readers/", "solar/")


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since some tests wait for a service or a browser."""
    return cpu_count() + 1


def pytest_collection_modifyitems(items):
    def place(item):
        name = item.nodeid.removeprefix("tests/")
        return next((n for n, start in enumerate(_ORDER) if name.startswith(start)), 0)

    items.sort(key=place)


def pytest_collection_finish():
    gc.freeze()  # what is imported stays, so no collection need walk it
    gc.set_threshold(20_000)


@pytest.fixture(scope="module", autouse=True)
def _databases_of_a_module():
    with closing_afterwards():
        yield


@pytest.fixture(autouse=True)
def _databases_of_a_test():
    with closing_afterwards():
        yield


@pytest.fixture
def db(tmp_path):
    """A path at which there is no database yet."""
    return tmp_path / "test.duckdb"


@pytest.fixture
def heliofit(db):
    return Heliofit(kept_open(db))


@pytest.fixture
def context(db):
    with Store.open(kept_open(db), write=True) as store:
        yield Context(store)
