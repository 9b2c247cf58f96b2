"""A run fails if a test on the agencies' records skips while they are there."""

import os
import shutil
import subprocess
import sys

import pytest
import real_records

TESTS = """
import pytest
from real_records import needs_records

@needs_records
def test_that_runs(): pass

@needs_records
def test_that_skips(): pytest.skip("for some other cause")

def test_that_needs_no_records(): pytest.skip("for some other cause")
"""


@pytest.mark.parametrize(
    ("folder", "named", "status", "summary"),
    [
        ("elsewhere", "", 0, "3 skipped"),
        ("shared/data", "", 1, "1 failed, 1 passed, 1 skipped"),
        ("elsewhere", "mistyped", 1, "1 skipped, 2 errors"),
    ],
    ids=["no records", "records beside the clone", "a named folder that is missing"],
)
def test_they_skip_only_where_there_are_no_records(tmp_path, folder, named, status, summary):
    (tmp_path / folder).mkdir(parents=True)
    (tests := tmp_path / "clone/tests").mkdir(parents=True)
    shutil.copy(real_records.__file__, tests)
    (tests / "test_sample.py").write_text(TESTS)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--disable-plugin-autoload", "-p", "real_records"],
        env=os.environ | {"HELIOFIT_RECORDS": named, "PYTEST_ADDOPTS": "--color=no"},
        cwd=tests,
        text=True,
        capture_output=True,
        check=False,
    )
    assert (done.returncode, done.stdout.splitlines()[-1].partition(" in ")[0]) == (status, summary)


def test_the_rule_is_in_force_in_this_run(pytestconfig):
    assert pytestconfig.pluginmanager.is_registered(real_records)
