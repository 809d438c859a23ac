"""The fast path stays within 0.001 mm/s and 1 ns of the direct one."""

import horizons_text
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import barycheck
from barycheck.comparisons.benchmark.files import varied_cases
from barycheck.comparisons.correct import corrections
from barycheck.comparisons.model import fast
from barycheck.comparisons.model.model import Conventions, Model
from barycheck.reference_impl.observer import clock_at
from barycheck.strategies import edge_cases, ordinary_cases, stars
from support import TAU_CETI_CTIO, C, cases_of

SEEDS = st.integers(0, 2**32 - 1)
RV_CONVENTIONS = st.sampled_from(["wright-eastman", "iau", "projected"])


def assert_matches_direct(cases, convention=None):
    convention = convention or Conventions()
    z_b, bjd = fast.corrections(cases, convention)
    rows = np.arange(len(cases))[:: 1 + len(cases) // 400]
    direct = Model(cases.take(rows), convention).solve()
    assert np.abs(z_b[rows] - direct.z_b).max() * C < 1e-6
    assert np.abs(direct.bjd.seconds_since(type(bjd)(bjd.day[rows], bjd.frac[rows]))).max() < 1e-9


def around(case, seconds, observer=None):
    return cases_of(case, observer).take(np.zeros(len(seconds), np.intp)).later(seconds)


@given(edge_cases() | ordinary_cases(), st.floats(-3, 7), SEEDS, RV_CONVENTIONS)
def test_one_star_from_a_millisecond_to_months(case, log_span_s, seed, convention):
    seconds = np.random.default_rng(seed).uniform(-0.5, 0.5, 3000) * 10**log_span_s
    assert_matches_direct(around(case, seconds), Conventions(convention))


@pytest.mark.parametrize("velocities", [True, False])
def test_a_spacecraft(tmp_path, velocities):
    (tmp_path / "orbit.txt").write_text(
        horizons_text.table(57753.9, 80, "ssb", velocities=velocities)
    )  # over a leap second
    orbit = barycheck.load_observer(tmp_path / "orbit.txt")

    @given(stars(), st.floats(0, 3.9), SEEDS)
    def check(star, log_span_s, seed):
        seconds = np.random.default_rng(seed).uniform(-1, 1, 3000) * 10**log_span_s
        assert_matches_direct(around(star | {"utc": "2016-12-31T23:59:60"}, seconds, orbit))

    check()


@pytest.mark.parametrize("time", ["bjd-tdb", "hjd-utc"])
def test_a_new_star_in_every_row_over_twenty_years(time):
    assert_matches_direct(cases_of(varied_cases(20_000)), Conventions(time=time))


def test_a_star_that_passes_behind_the_sun():
    sun_at_noon = {"utc": "2020-03-20T12:00:00", "ra_deg": 0.05, "dec_deg": 0.02, "site": "ctio"}
    assert_matches_direct(around(sun_at_noon, np.linspace(-86400, 86400, 5000)))


def test_thick_epochs_are_really_interpolated(monkeypatch):
    """Counted, not timed: how many epochs reach the costly series."""
    asked = []
    monkeypatch.setattr(
        "barycheck.comparisons.model.model.clock_at", lambda utc: asked.append(len(utc.day)) or clock_at(utc)
    )
    barycheck.correct(TAU_CETI_CTIO, mjd_utc=58000.3 + np.linspace(0, 1 / 24, 100_000))
    assert asked == [20]


def test_chunks_join_up(monkeypatch):
    cases = TAU_CETI_CTIO | {"mjd_utc": 58000 + np.arange(25.0), "id": [f"n{i}" * i for i in range(25)]}
    whole = barycheck.correct(cases)
    monkeypatch.setattr(corrections, "CHUNK_ROWS", 10)
    assert {k: c.tolist() for k, c in barycheck.correct(cases).items()} == {k: c.tolist() for k, c in whole.items()}
    with pytest.raises(barycheck.InputError, match="row 23,"):
        barycheck.correct(cases | {"dec_deg": [0] * 22 + [99] * 3})


def test_the_series_that_fits_keep_is_the_references_clock():
    mjd = np.append(
        np.random.default_rng(0).uniform(37700, 61000, 3000), 64 * 900 + np.array([-1e-3, -69.184 / 86400, 0])
    )
    cases = cases_of(mjd_utc=mjd, ra_deg=0, dec_deg=0, site="keck")
    kept, direct = (model(cases).clock(cases.utc) for model in (fast.ShiftingModel, Model))
    assert 0 < np.abs(kept.tdb.seconds_since(direct.tdb)).max() < 1e-9
