"""Trains the world model, and writes it to the file that is named.

HELIOFIT_RECORDS=records python -m training solar/world/versions/2.json
"""

import json
import sys
from pathlib import Path

from . import left_out, networks, records, spreads

if len(sys.argv) != 2:
    raise SystemExit(__doc__)
if (target := Path(sys.argv[1])).exists():
    raise SystemExit(f"{target} exists, and stored fits may build on it. Name a new version.")
stations = records.read()
satellite = networks.satellite_scatter(stations)
version = networks.train(stations, satellite)
unseen = left_out.train(stations, satellite, left_out.by_region)
version["priors"] = spreads.learn(stations, unseen)
target.write_text(json.dumps(version, separators=(",", ":")) + "\n", encoding="utf-8")
