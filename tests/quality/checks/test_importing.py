import subprocess
import sys

SCRIPT = """
import sys
from heliofit.quality.checks.importing import library
gx = library()
print(sorted({"altair", "scipy.stats"} & sys.modules.keys()))
inside = sys.modules[gx.expectations.ExpectColumnKLDivergenceToBeLessThan.__module__]
import scipy.stats
print(inside.stats.entropy is scipy.stats.entropy)
"""


def test_libraries_that_no_check_needs_are_imported_only_when_they_are_used():
    printed = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert printed.stdout.split() == ["[]", "True"], printed.stderr
