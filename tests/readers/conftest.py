import polars as pl
import pytest

from heliofit.readers import Profile
from heliofit.readers.detect import sniff
from heliofit.readers.formats import tables
from heliofit.readers.reading import Reading
from heliofit.readers.settings import LoadSettings
from heliofit.solar.site import Site

NOTHING_STORED = pl.DataFrame(
    schema={"station": pl.String, "first_date": pl.Date, "last_date": pl.Date}
)


class Taken:
    """What a load takes from a file before it stores anything. Station A lies at 48° N, 10° E."""

    def __init__(self, path, profile=None, **given):
        options = Profile.of(profile, **given).options(path.name)
        frames, self.notes, self.reasons = [], "", []
        with tables.readable():
            sheets = tables.grids(path.name, path, options, LoadSettings())
        for sheet in sheets:
            with tables.readable(sheet):
                reading = Reading(sheet, sniff.layout_of(sheet, options), options)
                reading.scan(path.parent, lambda *_: None)
                frames += reading.batches({"A": Site(48, 10)}, lambda _: NOTHING_STORED)
            self.notes += " ".join(reading.notes)
            self.reasons += reading.rejected["reason"].to_list()
        self.rows = pl.concat(frames, how="diagonal_relaxed") if frames else pl.DataFrame()

    def __getitem__(self, variable):
        """Return a variable's values, under `station period`."""
        rows = self.rows.drop_nulls(variable).select("station", "period", variable).rows()
        return {f"{station} {str(period)[:16]}": round(value, 4) for station, period, value in rows}


@pytest.fixture(scope="session")
def take(tmp_path_factory):
    """Reads text, bytes or a path as a load does, with no database."""
    scratch = tmp_path_factory.mktemp("taken") / "input"

    def taken(content, **options):
        if not isinstance(content, str | bytes):
            return Taken(content, **options)
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        return Taken(scratch, **options)

    return taken
