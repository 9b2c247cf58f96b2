from dataclasses import replace

import polars as pl
import pytest

from heliofit.service import Heliofit, HeliofitError
from heliofit.service.papers import printed
from heliofit.solar import clearsky, geometry
from support import cli


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    rows = Heliofit(tmp_path_factory.mktemp("papers") / "absent.duckdb").reproduce()

    def pick(paper="", table="", item="", **exact):
        starts = {"paper": paper, "table": table, "item": item}
        found = rows.filter(*(pl.col(k).str.starts_with(v) for k, v in starts.items()), **exact)
        assert found.height
        return found

    return pick


def recomputed(rows):
    return rows["recomputed"].to_list()


def test_every_difference_has_a_reason(figures):
    rows = figures()
    assert rows["paper"].n_unique() == 5
    assert rows["reason"].is_null().equals(rows["agrees"])
    assert rows["recomputed"].is_finite().all()


@pytest.mark.parametrize(("quantity", "tolerance"), [("rmse", 0.001), ("mbe", 0.002)])
def test_yemens_equations_give_its_pooled_errors(figures, quantity, tolerance):
    rows = figures("khan", "5", quantity=quantity)
    assert rows.height == 24
    assert rows["difference"].abs().max() <= tolerance


def test_yemens_months_refit_to_another_line(figures):
    rows = figures("khan", "eqs", "eq. 14")
    assert recomputed(rows) == pytest.approx([0.4457, 0.5380], abs=5e-5)
    assert rows["printed"].to_list() == [0.4603, 0.5152]


def test_hottel_lies_a_little_above_the_printed_clear_sky(figures):
    rows = figures("khan", "4").filter(pl.col("item") != "Hodeidah")
    excess = 100 * rows["difference"] / rows["printed"]
    assert 0.45 <= excess.min() < excess.max() <= 4.75


def test_hodeidahs_clear_sky_belongs_to_a_mountain(figures):
    rows = figures("khan", "4", "Hodeidah")
    high = (
        clearsky.daily(replace(printed.site("Hodeidah"), altitude=2100), geometry.MEAN_DAYS) / 3.6
    )
    assert rows["difference"].max() < -0.4
    assert high / rows["printed"].to_numpy() == pytest.approx(1.026, abs=0.022)


def test_critical_t_is_students(figures):
    yemen = recomputed(figures("khan", "7: critical"))
    assert yemen == pytest.approx([2.201, 2.262, 2.201, 2.201, 2.365, 2.228], abs=5e-4)
    assert recomputed(figures("muzathik", "text")) == pytest.approx([2.1788], abs=5e-5)


def test_al_baha_identifies_no_slope_and_its_recommended_equation_is_impossible(figures):
    line = figures("khalil", "4: coefficients", "model 1 ")
    assert recomputed(line) == pytest.approx([0.7415, -0.0332], abs=5e-5)
    assert "H/H0 of -0.97" in figures("khalil", "4: coefficients", "model new")["reason"][0]
    assert figures("khalil", "4: coefficients")["item"].n_unique() == 16


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        ("eq. 21", [0.671, -0.429]),
        ("eq. 22", [0.900, -0.694]),
        ("eq. 24", [0.493, 0.190, 0.018, -0.338]),
    ],
)
def test_gusau_refits(figures, item, expected):
    assert recomputed(figures("hamza", "eqs", item)) == pytest.approx(expected, abs=1e-3)


def test_gusaus_statistics_and_h0(figures):
    rmse = recomputed(figures("hamza", "5", quantity="rmse"))
    assert rmse == pytest.approx([2.1719, 1.5570, 1.1098, 1.0744], abs=1e-4)
    (r2,) = figures("hamza", "5", "eq. 24", quantity="r2").iter_rows(named=True)
    assert r2["recomputed"] ** 0.5 == pytest.approx(r2["printed"], abs=0.003)
    h0 = figures("hamza", "1: H0")
    assert (h0["difference"] / h0["recomputed"]).abs().max() == pytest.approx(0.11, abs=0.005)


def test_yazds_equations_share_one_mean_but_for_three_signs(figures):
    assert recomputed(figures("saffaripour", "1", "eq. 13")) == pytest.approx([21.336], abs=5e-4)
    wrong = figures("saffaripour", agrees=False)
    assert wrong["item"].to_list() == ["eq. 16", "eq. 19", "eq. 20"]
    assert wrong["reason"].str.contains("gives 21.34").all()


def test_terengganus_gaussians_and_t_follow_but_its_cosines_do_not(figures):
    assert figures("muzathik", "1: NMBE", "kaplanis_sigma")["difference"].abs().max() <= 0.1
    for shape in ("kaplanis_cosine", "collares"):
        assert figures("muzathik", "1: NMBE", shape)["difference"].abs().max() > 4
    t = figures("muzathik", "1: t")
    assert t.height == 72
    assert t["difference"].abs().max() <= 0.01


def test_an_unknown_paper_is_met_with_the_nearest(db):
    with pytest.raises(HeliofitError, match="Did you mean 'khalil'"):
        Heliofit(db).reproduce("kalil")


def test_the_command_needs_no_database(db):
    done = cli(db, "reproduce", "gusau", "--summary", "--format", "csv")
    assert "hamza,2: estimates [MJ/m²],48,46" in done.stdout
    assert not db.exists()


def test_the_printed_measurements_load_in_canonical_units(heliofit):
    heliofit.import_stations(printed.stations())
    heliofit.load(printed.monthly_means())
    january = heliofit.sql("from monthly_observations where month = 1")
    radiation = dict(january.select("station", "global_radiation").iter_rows())
    assert len(radiation) == 8
    assert [radiation[name] for name in ("Sana'a", "Al-Baha", "Gusau")] == pytest.approx(
        [5.31 * 3.6, 4.637 * 3.6, 16.23]
    )
    low, high = january.filter(station="Al-Baha").select("temp_min", "temp_max").row(0)
    assert (high - low, low / high) == pytest.approx((8, 0.467), abs=1e-3)
