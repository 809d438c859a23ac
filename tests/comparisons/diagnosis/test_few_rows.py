"""A few stored values get a name if they match a fault to the last digit, and none if their errors are random."""

from dataclasses import replace

import numpy as np
import pytest

from barycheck.comparisons.diagnosis import Evidence, diagnose, with_exact_match
from barycheck.comparisons.inputs.answers import Given, Rounding
from barycheck.comparisons.model.model import Answers, Conventions, Model
from support import TAU_CETI_CTIO, C, cases_of

PROJECTED = Conventions("projected", "bjd-tdb")


def names(mjd, spoil, digit_m_s=0.001):
    """Return the names for velocities on these dates that are spoiled and then rounded."""
    cases = cases_of(TAU_CETI_CTIO, mjd_utc=np.array(mjd, float))
    stored_m_s = np.round(spoil(Model(cases, PROJECTED).solve().z_b * C) / digit_m_s) * digit_m_s
    given = Given(Answers(stored_m_s / C, None, None), {"rv": Rounding(np.full(len(cases), digit_m_s), None)})
    found = with_exact_match(diagnose(Evidence(cases, given, PROJECTED, {"rv": 0.1 + digit_m_s / 2})))
    return [each["fault"] for each in found.entries]


@pytest.mark.parametrize(
    ("spoil", "fault"), [(lambda v: 0.004 - v, "sign-flipped"), (lambda v: v / 1000, "units")], ids=["sign", "unit"]
)
def test_one_row_shows_a_fault_of_fixed_size(spoil, fault):
    assert names([59000.4], spoil, 1e-6) == [fault]


def test_random_errors_in_a_few_rows_get_no_name():
    random = np.random.default_rng(0)
    for rows in (1, 1, 2, 3) * 2:
        error_m_s = 10 ** random.uniform(0, 2) * random.choice([-1, 1], rows) * random.uniform(0.5, 1, rows)
        assert names(random.uniform(55000, 60000, rows), lambda v, by=error_m_s: v + by) == ["unexplained"]


def test_the_pointing_is_named_with_nothing_fitted():
    cases = cases_of(TAU_CETI_CTIO, mjd_utc=np.array([59000.4]))
    ra_deg, dec_deg = cases.star.ra_deg + 0.02, cases.star.dec_deg - 0.01
    z_b = Model(cases.with_star(ra_deg=ra_deg, dec_deg=dec_deg), PROJECTED).solve().z_b
    cases = replace(cases, pointing_deg=np.column_stack([ra_deg, dec_deg]))
    given = Given(Answers(z_b, None, None), {"rv": Rounding(np.full(1, 0.001), None)})
    (found,) = with_exact_match(diagnose(Evidence(cases, given, PROJECTED, {"rv": 0.1}))).entries
    assert (found["fault"], found["size"]) == ("position-offset", pytest.approx(78, abs=1))
    assert "telescope's pointing" in found["message"]
