"""Trains the world model, and writes it to the file that is named.

HELIOFIT_RECORDS=records python -m training solar/world/versions/3.json
"""

import json
import sys
from pathlib import Path

from . import left_out, level_errors, networks, records, satellite, spreads

if len(sys.argv) != 2:
    raise SystemExit(__doc__)
if (target := Path(sys.argv[1])).exists():
    raise SystemExit(f"{target} exists, and stored fits may build on it. Name a new version.")
stations = records.read()
unseen = left_out.train(stations)
biases = level_errors.measure(stations, unseen)
version = networks.train(stations) | satellite.errors(stations)
version["climates"] = level_errors.by_climate(biases)
version["priors"] = spreads.learn(stations, left_out.with_climates(unseen, biases))
target.write_text(json.dumps(version, separators=(",", ":")) + "\n", encoding="utf-8")
