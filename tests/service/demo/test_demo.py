"""What `heliofit demo` may replace. tests/test_docs.py builds it in full."""

import duckdb
import polars as pl
import pytest

from heliofit.service import Heliofit, HeliofitError, demo
from heliofit.service.demo import agency_files, network


@pytest.fixture
def small(monkeypatch):
    """Only the register, since these tests are about what the demo may replace."""
    monkeypatch.setattr(demo, "_fill", lambda h: h.import_stations(network.stations().head(1)))
    monkeypatch.setattr(Heliofit, "yearbook", lambda _, year, file, edition: file.touch())
    monkeypatch.setattr(Heliofit, "write_atlas", lambda _, file, **options: file.touch())


@pytest.mark.usefixtures("small")
def test_it_replaces_itself_until_a_user_loads_into_it(tmp_path):
    demo.build(tmp_path)
    assert demo.build(tmp_path).job_history().height == 1
    mine = Heliofit(tmp_path / "heliofit.duckdb")
    mine.load(pl.DataFrame({"station": "MINE", "date": "2024-06-01", "sunshine": 5.0}))
    with pytest.raises(HeliofitError, match="did not put there"):
        demo.build(tmp_path)
    assert "MINE" in mine.stations()["station"]


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("heliofit.duckdb", lambda file: Heliofit(file).import_stations(network.stations())),
        (
            "heliofit.duckdb",
            lambda file: duckdb.connect(file).execute("create table t (a int)").close(),
        ),
        ("heliofit.duckdb", lambda file: file.write_text("notes")),
        ("report.html", lambda file: file.write_text("the annual report")),
        ("yearbook-2024.html", lambda file: file.write_text("the agency's own")),
    ],
)
def test_a_file_that_it_did_not_make_stays(tmp_path, name, make):
    make(file := tmp_path / name)
    before = file.read_bytes()
    with pytest.raises(HeliofitError, match="Name another folder"):
        demo.build(tmp_path)
    assert (list(tmp_path.iterdir()), file.read_bytes()) == ([file], before)


def test_the_example_files_replace_nothing(tmp_path):
    (mine := tmp_path / "late.csv").write_text("my own")
    with pytest.raises(HeliofitError, match=r"late\.csv exists already"):
        agency_files.write(tmp_path)
    with pytest.raises(HeliofitError, match="is not a folder"):
        agency_files.write(mine)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "my own")
