"""The errors of Hipparcos are carried to the correction, and a warning says where they exceed the limit."""

import re
import sys
import warnings

import numpy as np
import pytest

import barycheck
from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.correct import corrections
from barycheck.comparisons.inputs.hipparcos import hipparcos_errors
from barycheck.comparisons.inputs.hipparcos_cost import velocity_error_m_s
from barycheck.comparisons.model import fast
from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl.constants import C_M_S
from support import LA_SILLA, cases_of, write_csv

pytestmark = pytest.mark.filterwarnings("ignore:.*is in a binary")
MJD = np.linspace(58849.0, 59214.0, 40)  # the year 2020
BARNARD, CYGNI, TAU_CETI = 87937, 104214, 8102
WHERE = {"site": "harps", "rv_m_s": 0.0}


def perturbed_m_s(cases, sigma, convention):
    """Move each value by its error in the reference itself, and add the changes in quadrature."""
    degrees = {"ra_deg": 1 / 3.6e6 / np.cos(np.radians(cases.star.dec_deg)), "dec_deg": 1 / 3.6e6}
    plain = fast.corrections(cases, Conventions(convention))[0]
    moved = [cases.with_star(**{key: getattr(cases.star, key) + sigma[key] * degrees.get(key, 1)}) for key in sigma]
    return C_M_S * np.sqrt(sum((fast.corrections(each, Conventions(convention))[0] - plain) ** 2 for each in moved))


def warned(cases=None, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        barycheck.correct(cases, **keywords)
    return of_hipparcos(str(each.message) for each in caught)


def of_hipparcos(messages):
    return [message for message in messages if "errors of Hipparcos" in message]


@pytest.mark.parametrize("convention", ["wright-eastman", "iau", "projected"])
@pytest.mark.parametrize("hip", [BARNARD, CYGNI, TAU_CETI, 70890])
def test_the_closed_form_is_the_effect_of_moving_each_value(hip, convention):
    cases = cases_of(barycheck.star(hip) | LA_SILLA | {"rv_m_s": 0.0}, mjd_utc=MJD)
    sigma = hipparcos_errors(cases.star).sigma
    direct = perturbed_m_s(cases, sigma, convention)
    # The Earth's spin is left out, which is 1.5% of its speed, and so are terms of second order, such as σ/ϖ = 2%.
    assert velocity_error_m_s(cases, sigma, convention) == pytest.approx(direct, abs=0.025 * direct.max())


def test_a_spacecraft_adds_its_own_velocity(tmp_path):
    observer = barycheck.load_observer(write_orbit_file(tmp_path / "orbit.fits", 59000.0, days=0.2))
    mjd = np.linspace(59000.05, 59000.12, 20)  # one orbit like HST's
    cases = cases_of(barycheck.star(CYGNI) | {"rv_m_s": 0.0}, observer, mjd_utc=mjd)
    sigma = hipparcos_errors(cases.star).sigma
    direct = perturbed_m_s(cases, sigma, "iau")  # with no secular acceleration, which would hide the orbit's part
    assert np.ptp(direct) > 0.1 * direct.max()
    # Nothing spins here. What is left is the Earth's motion about the Moon and the Sun's own: 28 m/s of 30 km/s.
    assert velocity_error_m_s(cases, sigma, "iau") == pytest.approx(direct, rel=0.002)


@pytest.mark.parametrize("rows", [40, 5000])
def test_one_warning_has_the_name_and_the_largest_size_of_all_chunks(monkeypatch, rows):
    monkeypatch.setattr(corrections, "CHUNK_ROWS", rows // 2)
    mjd = np.linspace(MJD[0], MJD[-1], rows)
    (message,) = warned(mjd_utc=mjd, star=BARNARD, object="Barnard's star", **WHERE)
    cases = cases_of(barycheck.star(BARNARD) | LA_SILLA | {"rv_m_s": 0.0}, mjd_utc=MJD)
    direct = perturbed_m_s(cases, hipparcos_errors(cases.star).sigma, "wright-eastman")
    size_cm_s = re.search(r"Barnard's star \(HIP 87937\) uncertain by up to ([\d.]+) cm/s", message)[1]
    assert float(size_cm_s) / 100 == pytest.approx(direct.max(), rel=0.01)


def test_the_worst_of_several_stars_is_named_and_the_others_are_counted():
    (message,) = warned(mjd_utc=59000.0, hip=[TAU_CETI, 70890, BARNARD, BARNARD], **WHERE)
    assert "of HIP 87937 uncertain" in message
    assert "1 other star." in message


def test_no_warning_is_given_under_the_limit_or_for_values_from_elsewhere():
    assert not warned(mjd_utc=MJD, star=TAU_CETI, **WHERE)
    assert not warned(mjd_utc=MJD, star=BARNARD, convention="iau", **WHERE)  # it has no secular acceleration
    motion = {"pmra_mas_yr": -801.551, "pmdec_mas_yr": 10362.394, "parallax_mas": 546.976}
    assert not warned(mjd_utc=MJD, star=BARNARD, **motion, **WHERE)
    assert not warned(mjd_utc=MJD, ra_deg=269.4485, dec_deg=4.7394, epoch_jd_tdb=2457389.0, **motion, **WHERE)


@pytest.mark.parametrize("is_a_terminal", [False, True])
def test_the_command_warns(cli, monkeypatch, is_a_terminal):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_a_terminal)
    said = cli("correct", "--utc", "2020-01-01T00:00:00", "--star", BARNARD, "--rv", "0", "--site", "harps").err
    assert len(of_hipparcos(said.splitlines())) == 1


def test_an_audit_warns_at_its_own_limit_and_in_its_own_convention(tmp_path):
    def audited(convention, **keywords):
        with warnings.catch_warnings(action="ignore"):
            berv_m_s = barycheck.correct(mjd_utc=MJD, star=BARNARD, convention=convention, **WHERE)["berv_m_s"]
        table = write_csv(tmp_path / "t.csv", {"mjd_utc": MJD, "berv_m_s": berv_m_s})
        return of_hipparcos(barycheck.audit(table, star=BARNARD, **WHERE, **keywords)["warnings"])

    (message,) = audited("wright-eastman")
    assert "HIP 87937" in message
    assert "limit of 10 cm/s" in message
    assert not audited("wright-eastman", rv_limit="1 m/s")
    assert not audited("projected")
