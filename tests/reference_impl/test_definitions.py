import erfa
import numpy as np
import pytest
from astropy import units as u
from hypothesis import given

import barycheck
from barycheck import definitions as d
from barycheck.strategies import fast_nearby_stars
from support import TAU_CETI_CTIO, C, seconds_between

X = np.array([1.0, 0.0, 0.0])


def test_the_mean_factor_of_eq_42():
    """A star at the ecliptic pole, averaged over twelve years, leaves the factor alone."""
    cases = TAU_CETI_CTIO | {"mjd_utc": 52000 + np.linspace(0, 12 * 365.25636, 20011, endpoint=False)}
    measure, projected = d.radial_velocity_measure(cases), barycheck.correct(cases, convention="projected")
    factor = (1 + measure.measure_m_s / C) / (1 + projected["z_b"])
    assert factor.mean() - 1 == pytest.approx(1.550e-8, abs=0.001e-8)


def test_the_measure_is_the_iau_convention_and_its_epoch_the_bjd():
    cases = TAU_CETI_CTIO | {"utc": "2020-05-05T05:05:05", "z_meas": -1.2e-4}
    measure, out = d.radial_velocity_measure(cases), barycheck.correct(cases, convention="iau")
    assert measure.measure_m_s == pytest.approx(out["z_true"] * C, abs=1e-6)
    assert seconds_between(dict(zip(("bjd_tdb_day", "bjd_tdb_frac"), measure.epoch_tdb, strict=True)), out) == 0
    years_since_1977 = (out["bjd_tdb_day"] - 2443144.5) / 365.25
    assert measure.epoch_tcb.seconds_since(measure.epoch_tdb) == pytest.approx(0.4893 * years_since_1977, rel=1e-3)


def test_the_suns_gravitational_redshift_and_the_transverse_doppler_shift():
    potential = np.array(
        1.32712440041e20 / 6.95508e8
    )  # R = 695,508 km gives their figure; the IAU's nominal radius, 636.3
    assert d.predicted_measure_m_s(X, 0 * X, potential) == pytest.approx(636.5, abs=0.05)
    assert d.predicted_measure_m_s(X, np.array([0, 1e5, 0]), np.array(0.0)) == pytest.approx(1e10 / 2 / C, rel=1e-6)
    assert d.predicted_measure_m_s(X, 0 * X, np.array(0.0), other_shift=-1e-6) == pytest.approx(-1e-6 * C)


@given(fast_nearby_stars())
def test_kinematic_parameters_give_back_the_astrometric_ones(star):
    keys = ("ra_deg", "dec_deg", "parallax_mas", "pmra_mas_yr", "pmdec_mas_yr", "rv_m_s")
    seen = d.Astrometric(*(np.array(star[key]) for key in keys))
    moving = d.to_kinematic(seen)
    back = d.to_astrometric(moving)
    assert np.array(back[1:]) == pytest.approx(np.array(seen[1:]), abs=1e-7)
    # The definition of eq. 29: the distance at emission, against the time of arrival at the barycentre.
    distance = [erfa.pm(moving.position_m + moving.velocity_m_s * t) for t in (-1e7, 1e7)]
    assert np.diff(distance) / (2e7 + np.diff(distance) / C) == pytest.approx(star["rv_m_s"], abs=1e-3)


@pytest.mark.parametrize(
    ("formula", "equivalency"),
    [("optical", u.doppler_optical), ("radio", u.doppler_radio), ("relativistic-1d", u.doppler_relativistic)],
)
def test_conversions_are_astropys(formula, equivalency):
    z = np.array([-0.3, 1e-4, 2.0])
    expected = ((1 + z) * 500 * u.nm).to_value("m/s", equivalency(500 * u.nm))
    assert d.velocity_of(z, formula) == pytest.approx(expected, rel=1e-10)
    assert d.redshift_of(expected, formula) == pytest.approx(z, rel=1e-10)


def test_cz_is_the_default_and_the_command(cli):
    assert d.velocity_of(1e-4) == 1e-4 * C
    assert "29976.24818 m/s" in cli("convert", "--z", "1e-4").out  # c z/(1 + z)
    assert "99966.65471 m/s" in cli("convert", "--radial", "100km/s").out  # v/(1 + v/c)
    assert cli("convert", "--velocity", "4e5km/s", "--formula", "radio").status == 2


def test_cz_is_the_default_of_the_inverse_and_lists_are_taken():
    assert d.redshift_of([C / 4]).tolist() == [0.25]
    assert d.velocity_of(["0.25"]).tolist() == [C / 4]
    assert d.redshift_of([str(C / 4)]).tolist() == [0.25]


@pytest.mark.parametrize("convert", [d.velocity_of, d.redshift_of])
def test_an_unknown_formula_is_refused_with_the_choices(convert):
    with pytest.raises(
        barycheck.InputError, match=r"^the formula must be one of optical, radio, relativistic-1d, not 'z'$"
    ):
        convert(0.1, "z")


@pytest.mark.parametrize(
    ("radial", "tangential", "potential", "other"),
    [(0.0, 0.0, 0.0, 0.0), (-1.1e5, 9e4, 1.9e11, -1e-6), (3e6, 2e6, 9e12, 1e-3)],
)
def test_the_kinematic_radial_velocity_undoes_eq_43(radial, tangential, potential, other):
    one_plus_z = (1 + radial / C) * (1 + other) / (1 - potential / C**2 - (radial**2 + tangential**2) / (2 * C**2))
    found = d.kinematic_radial_velocity_m_s(C * (one_plus_z - 1), tangential, potential, other)
    assert found == pytest.approx(radial, abs=2e-7)


def test_a_sun_at_rest_shows_only_its_gravitational_redshift():
    assert d.kinematic_radial_velocity_m_s(636.5, 0.0, 1.32712440041e20 / 6.95508e8) == pytest.approx(0, abs=0.05)


def test_kinematic_parameters_are_erfas_with_the_light_time_put_in():
    """LD03 eq. 33: the velocity is the apparent one over 1 − ρ/c."""
    star = d.Astrometric(*np.array([269.45, 4.69, 0.5, -8.0, 103.0, -110e3]))
    ra, dec, distance_m = *np.radians(star[:2]), erfa.DAU / (0.5 * erfa.DMAS2R)
    rates = np.array([-8.0 / np.cos(dec), 103.0]) * erfa.DMAS2R / (365.25 * 86400)
    apparent = erfa.s2pv(ra, dec, distance_m, *rates, -110e3)
    moving = d.Kinematic(apparent["p"], apparent["v"] / (1 + 110e3 / C))
    assert np.array(d.to_kinematic(star)) == pytest.approx(np.array(moving), rel=1e-12)
    assert d.to_astrometric(moving) == pytest.approx(star, rel=1e-12)
    with pytest.raises(
        barycheck.InputError, match=r"^a star needs a parallax above zero to have a distance and a space velocity$"
    ):
        d.to_kinematic(star._replace(parallax_mas=np.array([1.0, 0.0])))
