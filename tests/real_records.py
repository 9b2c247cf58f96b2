"""A pytest plugin for the tests on the agencies' records, which may skip only if there are none."""

import os
from pathlib import Path

import pytest

_NAMED = os.environ.get("HELIOFIT_RECORDS")
RECORDS = Path(_NAMED or Path(__file__).resolve().parents[2] / "shared" / "data")

needs_records = pytest.mark.needs_records


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_records: reads the agencies' records")


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_records") and not RECORDS.is_dir():
        pytest.skip("needs the agencies' records; HELIOFIT_RECORDS names their folder")


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    """Fail a skip, whatever its cause, if the records are there or their folder was named."""
    report = yield
    if report.skipped and item.get_closest_marker("needs_records") and (_NAMED or RECORDS.is_dir()):
        report.outcome = "failed"
        report.longrepr = (
            f"It skipped, though the records should be in {RECORDS}: {report.longrepr}"
        )
    return report
