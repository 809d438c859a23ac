"""The convention tdb-rate, against TEMPO2 and against the derivative that defines it, and in each command."""

import numpy as np
import pytest
from astropy.table import Table

import barycheck
from barycheck.comparisons.compare.small_terms import OF_TEMPO2
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model.model import Conventions, Model
from barycheck.fixtures import published
from barycheck.reference_impl import delay, redshift
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.ephemeris import State, solar_system
from barycheck.reference_impl.observer import Observer, clock_at
from barycheck.reference_impl.star import Star, sightline
from barycheck.reference_impl.timescales import JD
from support import ROOT, C, cases_of, faults, write_csv

BARNARD = {"star": 87937, "rv_m_s": -110_000.0, "site": "keck"}
ALPHA_CEN = Table.read(ROOT / "examples" / "alpha_cen.csv", comment="#", encoding="utf-8")[0]
MJD = 58000.3 + 37.21 * np.arange(12)


@pytest.mark.parametrize("table", [*published.tempo2_tables(), published.tempo2_scatter()], ids=lambda t: t.name)
def test_it_is_the_doppler_column_of_tempo2(table):
    model = Model(parse_cases(as_table(table.columns)), Conventions("tdb-rate"))
    # The limit that `compare` has for zB, once TEMPO2's series for space motion is allowed for.
    assert np.abs(model.solve(OF_TEMPO2).z_b - table.doppler).max() * C < 2e-5


@pytest.mark.parametrize(
    "what",
    [
        BARNARD,
        {"star": 87937, "rv_m_s": 0, "observer": "geocentre"},
        {"site": "harps", **{key: float(ALPHA_CEN[key]) for key in (*Star._fields, *Binary._fields)}},
        {"target": "sun", "site": "harps"},
        {"target": "moon", "site": "harps"},
    ],
    ids=["ground", "geocentre", "binary", "sun", "moon"],
)
def test_it_is_the_rate_of_the_date(what):
    stem, step_s = "emission_tdb" if "target" in what else "bjd_tdb", 200
    start = np.datetime64("2018-03-01T07:00:00") + np.arange(6) * np.timedelta64(61, "D")
    at = {n: barycheck.correct(utc=start + np.timedelta64(n * step_s, "s"), **what) for n in (-2, -1, 1, 2)}

    def gained_s(n):
        return (
            sum(at[n][f"{stem}_{part}"] - at[-n][f"{stem}_{part}"] for part in ("day", "frac")) * 86400 - 2 * n * step_s
        )

    rate = (8 * gained_s(1) - gained_s(2)) / (12 * step_s)
    z_b = barycheck.correct(utc=start, convention="tdb-rate", **what)["z_b"]
    assert np.abs(z_b - rate).max() * C < 1e-4  # the dates' rounding, and the terms that eq. 28 omits


@pytest.mark.parametrize("distance_m", [7e6, 1.5e9, 5e10], ids=["low orbit", "L2", "deep space"])
def test_it_is_the_rate_of_the_date_in_space(distance_m):
    """The observer coasts at 5 km/s; the terms are taken straight from the reference."""
    step_s, velocity_m_s = 50.0, np.array([[3e3, 0, 4e3]])

    def seen(after_s):
        clock = clock_at(JD(np.array([2458000.5]), np.array([after_s / 86400])))
        state = State(distance_m * np.array([[0.6, 0.8, 0]]) + velocity_m_s * after_s, velocity_m_s)
        observer = Observer(clock, solar_system(clock.tdb), state)
        return observer, sightline(cases_of(BARNARD, mjd_utc=58000.0).star, observer)

    before, after = (delay.bjd(o.clock.tt, delay.delay_terms(o, line)) for o, line in map(seen, (-step_s, step_s)))
    z_b = redshift.z_b(redshift.redshift_terms(*seen(0.0)), "tdb-rate")
    assert abs(z_b - (after.seconds_since(before) / (2 * step_s) - 1)) * C < 2e-4  # the dates' rounding, over 100 s


def test_the_fast_path_agrees():
    mjd = 58000.1 + np.linspace(0, 0.5, 1500)
    many, few = (barycheck.correct(mjd_utc=m, convention="tdb-rate", **BARNARD)["z_b"] for m in (mjd, mjd[::100]))
    assert np.abs(many[::100] - few).max() * C < 1e-6  # what the fast path promises


def test_its_term_is_shown_only_where_it_is_used():
    plain, rate = (barycheck.correct(mjd_utc=MJD, terms=True, convention=c, **BARNARD) for c in (None, "tdb-rate"))
    assert "z_time_scales" not in plain
    assert rate["z_time_scales"] * C == pytest.approx(-4.648, abs=1e-3)  # L_B c


@pytest.mark.parametrize(
    ("given", "declared"),
    [("tdb-rate", "wright-eastman"), ("tdb-rate", "projected"), ("iau", "tdb-rate"), ("wright-eastman", "tdb-rate")],
)
def test_a_gate_suggests_the_convention(tmp_path, given, declared):
    cases = barycheck.cases("default-1")
    z_b = barycheck.correct(cases, convention=given)["z_b"]
    answers = write_csv(tmp_path / "answers.csv", {"id": cases["id"], "z_b": z_b})
    report = barycheck.gate(answers=answers, convention=declared)
    assert faults(report) == ["other-convention"]
    assert f"are in {given}" in report["diagnoses"][0]["message"]


def test_an_audit_suggests_it_grades_it_and_mends_to_it(cli, tmp_path):
    right = {c: barycheck.correct(mjd_utc=MJD, convention=c, **BARNARD)["berv_m_s"] for c in ("tdb-rate", "iau")}
    rates, iau = (
        write_csv(tmp_path / f"{c}.csv", {"mjd_utc": MJD, "berv_m_s": right[c], "vrad_m_s": 0 * MJD}) for c in right
    )
    assert barycheck.audit(rates, convention="tdb-rate", rv_limit="1 mm/s", **BARNARD)["verdict"] == "pass"
    assert "are in tdb-rate" in str(barycheck.audit(rates, rv_limit="1 cm/s", **BARNARD)["groups"])
    flags = ("--star", "87937", "--rv", "-110000", "--site", "keck", "--velocity", "vrad_m_s", "-o", tmp_path / "out")
    assert cli("audit", iau, *flags, "--mended", tmp_path / "mended.csv", "--mend-to", "tdb-rate").status == 0
    mended = Table.read(tmp_path / "mended.csv", comment="#", encoding="utf-8")["vrad_m_s_mended"]
    assert list(mended) == pytest.approx(right["tdb-rate"] - right["iau"], abs=2e-3)  # 4.65 m/s times zB is 0.5 mm/s
    assert "tdb_rate" not in (tmp_path / "out" / "rows.csv").read_text(encoding="utf-8").splitlines()[0]
