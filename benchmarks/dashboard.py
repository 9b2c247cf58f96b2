"""What the network page costs with 1,000 simulated stations of ten years each."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from common import seconds, show, simulated_regions

from heliofit.service import Heliofit

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        heliofit = Heliofit(Path(folder, "bench.duckdb"))
        registers, days = zip(*simulated_regions(1000, "2015-01-01", "2024-12-31"), strict=True)
        heliofit.import_stations(pl.concat(registers))
        heliofit.load(pl.concat(days).select("station", "date", "global_radiation", "sunshine"))

        def page() -> None:
            heliofit.report(Path(folder, "report.html"), pages=0)

        page()  # imports, and compiles the templates
        start = time.process_time()
        show(pl.DataFrame({"wall_s": seconds(page), "cpu_s": time.process_time() - start}))
