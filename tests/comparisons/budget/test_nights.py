"""Observable epochs, against astropy's altitudes."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord, get_sun
from astropy.time import Time

from barycheck.comparisons.budget.nights import observable_epochs
from barycheck.reference_impl.ephemeris import DE440

LA_SILLA = EarthLocation(-70.73, -29.26, 2400)
YEAR_MJD = 60310.0, 60676.0


def epochs(ra_deg, dec_deg, site=LA_SILLA, span=YEAR_MJD, count=60):
    toward = SkyCoord(ra_deg, dec_deg, unit="deg").cartesian.xyz.value
    return observable_epochs(toward, u.Quantity(site.geocentric).to_value("m"), span, count, DE440)


@pytest.mark.parametrize(
    ("ra_deg", "dec_deg", "site"),
    [
        (26, -16, LA_SILLA),
        (84, -80, LA_SILLA),
        (200, 30.6, LA_SILLA),  # it culminates at 30.3°
        (293, 69, EarthLocation(17, 60, 0)),
    ],
)
def test_each_epoch_is_at_night_with_the_star_30_degrees_up(ra_deg, dec_deg, site):
    mjd, why = epochs(ra_deg, dec_deg, site)
    assert (len(np.unique(mjd)), why) == (60, None)
    assert YEAR_MJD[0] < mjd.min() < mjd.max() < YEAR_MJD[1]
    sky = AltAz(obstime=Time(mjd, format="mjd"), location=site)
    assert SkyCoord(ra_deg, dec_deg, unit="deg").transform_to(sky).alt.deg.min() > 30
    assert get_sun(sky.obstime).transform_to(sky).alt.deg.max() < -18


def test_the_epochs_fill_the_whole_season_and_the_whole_night():
    mjd, _ = epochs(26, -16, count=300)
    sky = AltAz(obstime=Time(mjd, format="mjd"), location=LA_SILLA)
    assert SkyCoord(26, -16, unit="deg").transform_to(sky).alt.deg.min() < 31
    assert get_sun(sky.obstime).transform_to(sky).alt.deg.max() > -19
    assert 90 < np.diff(mjd).max() < 140  # the Sun is near τ Ceti from February to May


@pytest.mark.parametrize(
    ("dec_deg", "span", "why"),
    [(62, YEAR_MJD, "never-rises"), (59, YEAR_MJD, "too-low"), (-16, (60400.0, 60430.0), "not-at-night")],
)
def test_a_star_that_cannot_be_observed_says_why(dec_deg, span, why):
    mjd, found = epochs(26, dec_deg, span=span)
    assert (len(mjd), found) == (0, why)
