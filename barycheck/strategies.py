"""These Hypothesis strategies draw cases (test observations) for your own tests of a barycentric code.

For example::

    @given(case_tables(edge_cases()))
    def test_my_code(cases):
        assert abs(my_z_b(cases) - barycheck.correct(cases)["z_b"]).max() < 3e-11
"""

from barycheck.comparisons.search.strategies import (
    case_tables,
    cases_near_the_sun,
    edge_cases,
    fast_nearby_stars,
    instants,
    leap_second_instants,
    measured_redshifts,
    ordinary_cases,
    polar_sites,
    polar_stars,
    sites,
    stars,
)

__all__ = [
    "case_tables",
    "cases_near_the_sun",
    "edge_cases",
    "fast_nearby_stars",
    "instants",
    "leap_second_instants",
    "measured_redshifts",
    "ordinary_cases",
    "polar_sites",
    "polar_stars",
    "sites",
    "stars",
]
