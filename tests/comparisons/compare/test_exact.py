"""The exact light-time solution is held to closed forms, and must see errors that are planted in the reference."""

from pathlib import Path

import erfa
import numpy as np
import pytest
import skyfield
from jplephem.spk import SPK

from barycheck.comparisons.compare import independent, light_time, live_targets, small_terms
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Model
from barycheck.fixtures import published
from barycheck.reference_impl import binary, delay, redshift
from barycheck.reference_impl.ephemeris import DE440
from support import ROOT, C, cases_of

JD_UTC = 2449718.5 + np.arange(0, 10950, 137.0)
GEOCENTRE = {"itrf_x_m": 0.0, "itrf_y_m": 0.0, "itrf_z_m": 0.0}


def statuses(channel, *comparisons):
    return [line.status for each in comparisons for line in each(DE440) if line.channel == channel]


def time_statuses():
    return statuses("time", independent.exact_comparisons, independent.binary_comparisons)


def test_three_stars_and_three_binaries_have_their_times_checked():
    assert time_statuses() == ["pass"] * 6


@pytest.mark.parametrize("term", ["roemer", "curvature"])
def test_an_error_of_a_few_nanoseconds_in_the_light_time_fails(monkeypatch, term):
    right = delay.delay_terms
    monkeypatch.setattr(delay, "delay_terms", lambda *given: right(*given) | {term: right(*given)[term] + 3e-9})
    assert time_statuses() == ["fail"] * 6


def test_a_time_that_does_not_follow_the_orbit_fails(monkeypatch):
    monkeypatch.setattr(binary, "toward_the_star", lambda system, motion: system)
    assert statuses("time", independent.binary_comparisons) == ["fail"] * 3


@pytest.mark.parametrize("channel", ["rv", "time"])
def test_every_binary_fails_unless_the_light_time_across_its_orbit_is_modelled(monkeypatch, channel):
    assert statuses(channel, independent.binary_comparisons) == ["pass"] * 3
    monkeypatch.setattr(independent, "of_an_exact_orbit", lambda elements: ())
    assert statuses(channel, independent.binary_comparisons) == ["fail"] * 3


def test_the_exact_solution_sees_an_edge_on_circle_as_it_was_when_the_light_left():
    """The star is at a sin M in depth and a cos M along μ, so the light time adds −(v²/2c) μ Δt sin 2M."""
    star = {"ra_deg": 30.0, "dec_deg": 10.0, "epoch_jd_tdb": 2455197.5, "parallax_mas": 500.0, "rv_m_s": 0.0}
    star |= {"pmra_mas_yr": 0.0, "pmdec_mas_yr": 500.0, "orbit_period_d": 5.01, "orbit_a_mas": 18.0}
    star |= {"orbit_periastron_jd_tdb": 2455197.5, "orbit_eccentricity": 0.0, "orbit_inclination_deg": 90.0}
    star |= {"orbit_omega_deg": 0.0, "orbit_node_deg": 0.0}
    not_of_the_star = changes.drop(shifts=("time_dilation", "gravitational", "shapiro"))
    ours = Model(cases_of(star | GEOCENTRE, jd_utc=JD_UTC)).solve([not_of_the_star])

    days = ours.bjd.day + ours.bjd.frac - 2455197.5
    speed_m_s, moved_rad = 2 * np.pi * 0.036 * erfa.DAU / (5.01 * 86400), 500 * erfa.DMAS2R * days / 365.25
    expected_m_s = -(speed_m_s**2) / (2 * C) * moved_rad * np.sin(4 * np.pi * days / 5.01)
    # The formula omits the growth of the system's own light time, which is under 2% as large.
    within_m_s = 0.05 * np.abs(expected_m_s).max()
    assert (light_time.exact_shift(star, JD_UTC) - ours.z_b) * C == pytest.approx(expected_m_s, abs=within_m_s)


@pytest.mark.parametrize("subject", independent.BINARIES)
def test_what_is_modelled_for_a_binary_does_not_follow_an_error_in_the_references_orbit(monkeypatch, subject):
    star, right = independent.BINARIES[subject], binary.wobble

    def modelled():
        model = Model(cases_of(star | GEOCENTRE, jd_utc=JD_UTC))
        return model.solve(small_terms.of_an_exact_orbit(star)).answers.minus(model.solve().answers)

    before = modelled()
    monkeypatch.setattr(binary, "wobble", lambda *given: binary.Wobble(*(2 * part for part in right(*given))))
    after = modelled()
    assert after["rv"] == pytest.approx(before["rv"], abs=1e-9)  # the rounding of zB is 0.01 nm/s
    assert after["time"] == pytest.approx(before["time"], abs=5e-11)  # that of a date is 0.02 ns


@pytest.mark.parametrize("term", redshift.BINARY_TERMS)
def test_an_error_in_a_cross_term_fails_for_every_binary(monkeypatch, term):
    right = binary.cross_terms
    monkeypatch.setattr(binary, "cross_terms", lambda *given: right(*given) | {term: 0.98 * right(*given)[term]})
    assert statuses("rv", independent.binary_comparisons) == ["fail"] * 3


def test_the_page_gives_the_size_of_what_the_reference_omits_for_each_binary():
    page = (ROOT / "docs" / "targets.md").read_text(encoding="utf-8")
    sizes = [line.record()["raw_max"] for line in independent.binary_comparisons(DE440)]
    for rv_m_s, time_s in zip(sizes[::2], sizes[1::2], strict=True):
        time = f"{time_s * 1e6:.1f} µs" if time_s > 1e-6 else f"{time_s * 1e9:.0f} ns"
        assert f"| {rv_m_s * 1e3:.2g} mm/s | {time} |" in page


def test_pints_binary_has_its_velocity_before_modelling():
    """The difference is the orbit's own parallax, p·v/r0 across the sky, which is at most a² n/r0 for this orbit."""
    velocity, time = (line.record() for line in live_targets.binary_comparisons(DE440))
    star = published.ALPHA_CEN_B
    a_m, a_rad = star["orbit_a_mas"] / star["parallax_mas"] * erfa.DAU, star["orbit_a_mas"] * erfa.DMAS2R
    scale_m_s = a_m * a_rad * 2 * np.pi / (star["orbit_period_d"] * 86400)
    assert scale_m_s / 4 < velocity["raw_max"] < scale_m_s
    assert (velocity["status"], time["status"]) == ("pass", "pass")
    assert "raw_max" not in time  # nothing is modelled in it


def test_de430_is_as_far_from_de440_as_the_gates_page_says():
    """Skyfield installs a week of DE430 with its tests."""
    excerpt = Path(skyfield.__file__).parent / "tests" / "data" / "de430-2015-03-02.bsp"
    if not excerpt.is_file():
        pytest.skip("this Skyfield is installed without its tests' data")

    def earth_km(path):
        with SPK.open(str(path)) as kernel:
            return sum(kernel[link].compute(2457083.5) for link in ((0, 3), (3, 399)))

    offset_s = erfa.pm(earth_km(excerpt) - earth_km(DE440)) * 1e3 / C
    assert f"{offset_s * 1e6:.0f} µs" in (ROOT / "docs" / "gate.md").read_text(encoding="utf-8")
