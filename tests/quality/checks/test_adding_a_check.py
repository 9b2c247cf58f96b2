"""Every listed check runs, and rows that are not stored are judged as stored ones are."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from planting import register, simulated_hours

from heliofit.quality.checks import suites
from heliofit.quality.checks.evidence import Check, physical
from heliofit.quality.checks.expectations import validate
from heliofit.quality.checks.screening import screened
from heliofit.solar.site import Site
from heliofit.solar.variables import VARIABLES
from support import loaded, simulated

SITE = Site(47.0, 8.0, 400.0)


def wild_days(count=300):
    """Random values, of which about a sixth lie outside their limits."""
    random = np.random.default_rng(1)
    values = {}
    for name, variable in VARIABLES.items():
        low, high, _ = variable.limits
        values[name] = low + (high - low) * random.uniform(-0.1, 1.1, count)
    days = [date(2020, 1, 1) + timedelta(days=n) for n in range(count)]
    return pl.DataFrame({"station": "A", "date": days, **values})


def test_every_listed_check_judges_some_value(db):
    def complete(rows):
        return rows.with_columns(**{name: 1.0 for name in VARIABLES if name not in rows.columns})

    stations, days = simulated(3, "2019-01-01", "2019-12-31")
    heliofit = loaded(db, pl.concat([stations, register(H=SITE)]), days)
    hours = complete(simulated_hours("H", SITE, "2019-06-01", 12))
    sunny = {"station": "H", "month": [6], "global_radiation": 20.0, "sunshine": 12.0}
    months = complete(pl.DataFrame(sunny))
    late = hours.with_columns(pl.col("time") + timedelta(days=30, hours=1))
    for rows in (complete(days), hours, late, months):
        heliofit.load(rows, trust_units=True)
    heliofit.check()
    ran = heliofit.sql("select suite, check_name, variable from check_results where checked > 0")
    listed = {(suite, c.name, c.variable) for suite, all_ in suites.SUITES.items() for c in all_}
    assert set(ran.rows()) == listed


def test_a_formula_is_all_that_a_check_needs_and_one_with_no_evidence_raises(monkeypatch):
    rows = pl.DataFrame({"station": "A", "sunshine": [1.0, 3.0]})
    listed = ("doubled", "sunshine", None, 5, "suspect", "twice the sunshine", "a test")
    monkeypatch.setitem(suites.SUITES, "daily", (Check(*listed, evidence=2 * pl.col("sunshine")),))
    flags, _ = validate("daily", suites.with_evidence("daily", rows), {"A": ()})
    assert flags.rows() == [(1, 6, "sunshine", "doubled", "suspect")]
    monkeypatch.setitem(suites.SUITES, "daily", (Check(*listed),))
    with pytest.raises(NotImplementedError, match="sunshine_doubled"):
        suites.with_evidence("daily", rows)


def test_screening_leaves_out_what_great_expectations_rejects():
    days = wild_days()
    rows = suites.with_evidence("monthly", physical.with_place(days, {"A": SITE}, monthly=True))
    flags, _ = validate("monthly", rows, {"A": ()})
    rejected = set(flags.filter(severity="rejected").select("row", "variable").rows())
    left = screened(days, "monthly", {"A": SITE}, {"A": ()})
    assert {(row, n) for n in VARIABLES for row in left[n].is_null().arg_true()} == rejected
    assert set(left["note"].is_not_null().arg_true()) == {row for row, _ in rejected}
