"""A star of Hipparcos 2 is known by its values, and brings the errors that van Leeuwen (2007) gives."""

import numpy as np
import pytest

import barycheck
from barycheck.comparisons.inputs.hipparcos import FIELDS, hipparcos_errors
from barycheck.fixtures.published import TAU_CETI
from support import LA_SILLA, cases_of


def errors_of(star):
    found = hipparcos_errors(cases_of(star | LA_SILLA | {"rv_m_s": 0.0}, mjd_utc=60000.0).star)
    return found.number[0], [found.sigma[field][0] for field in FIELDS]


def test_a_star_is_known_whether_it_was_looked_up_or_typed():
    assert errors_of(barycheck.star(87937)) == (87937, [1.25, 1.01, 1.51, 1.72, 1.22])
    assert errors_of(TAU_CETI) == (8102, [0.14, 0.13, 0.17, 0.18, 0.15])


def test_a_value_from_elsewhere_does_not_get_the_catalogues_error():
    number, sigma = errors_of(barycheck.star(87937) | {"parallax_mas": 546.976})
    assert (number, np.isnan(sigma).tolist()) == (87937, [False, False, True, False, False])


@pytest.mark.parametrize("changed", [{"epoch_jd_tdb": 2457389.0}, {"dec_deg": TAU_CETI["dec_deg"] + 1e-6}])
def test_another_epoch_or_position_is_another_catalogue(changed):
    number, sigma = errors_of(TAU_CETI | changed)
    assert (number, np.isnan(sigma).all()) == (0, True)
