import os

import pytest
from hypothesis import settings

from heliofit.jobs.runs import Context
from heliofit.service import Heliofit
from heliofit.sql.store import Store

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("HELIOFIT_")]:
    if name != "HELIOFIT_RECORDS":
        del os.environ[name]


@pytest.fixture
def db(tmp_path):
    return tmp_path / "test.duckdb"


@pytest.fixture
def heliofit(db):
    return Heliofit(db)


@pytest.fixture
def context(db):
    with Store.open(db, write=True) as store:
        yield Context(store)
