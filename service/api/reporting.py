"""The network at a glance, and the HTML report."""

from pathlib import Path

import polars as pl

from ...solar.errors import HeliofitError
from ..arguments import Names, as_names
from .base import Api, reads


class ReportingApi(Api):
    """Summaries of the whole network."""

    @reads
    def overview(self, station: Names = None) -> pl.DataFrame:
        """Each station's state, record, completeness, champion and error, worst state first."""
        from ..queries import overview

        return overview.stations(self._context, self._registered(station))

    @reads
    def report(
        self, output: str | Path = "report.html", *, station: Names = None, pages: int = 10
    ) -> pl.DataFrame:
        """Write the dashboard as one self-contained HTML file: `file, stations, bytes`.

        It holds the named stations or else the network, the jobs, and as many stations as `pages`
        says, worst state first.
        """
        from ...sql import atomic_files
        from ..dashboard import report

        file = Path(output).resolve()
        if file.suffix.lower() not in (".html", ".htm") or file.is_dir():
            raise HeliofitError(f"The report is an HTML file, and {output} does not name one.")
        if not file.parent.is_dir():
            raise HeliofitError(f"There is no folder {file.parent} to write the report in.")
        if pages < 0:
            raise HeliofitError(f"The number of station pages is 0 or more, not {pages}.")
        named = as_names(station)
        rows = self.overview(named)
        chosen = named or rows["station"].head(pages).to_list()
        html = report.render(self._context, rows, chosen, whole_network=not named).encode()
        with atomic_files.replacing(file) as draft:
            draft.write_bytes(html)
        return pl.DataFrame({"file": str(file), "stations": len(chosen), "bytes": len(html)})
