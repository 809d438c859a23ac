"""Spacecraft, against scipy's polynomials and an integrated orbit."""

import warnings
from statistics import median
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import KroghInterpolator
from scipy.spatial.transform import Rotation

from barycheck import BarycheckWarning, InputError
from barycheck.reference_impl.ephemeris import State
from barycheck.reference_impl.orbit import Elements, Geocentre, TabulatedOrbit, covers
from barycheck.reference_impl.timescales import JD

GM_EARTH, GM_SUN = 3.986004355e14, 1.3271244e20
ZERO_S = 10.25 * 86400  # from J2000 to the instant that `tdb` counts from
SYSTEM = SimpleNamespace(earth=State(np.array([[1e9, 2e9, 3e9]]), np.array([[10.0, 20.0, 30.0]])))


def tdb(seconds):
    seconds = np.asarray(seconds, float)
    return JD(np.full(seconds.shape, 2451555.0), 0.25 + seconds / 86400)


def parked(seconds, radius_m=1e9, velocities=True, barycentric=False):
    position_m = np.outer(np.broadcast_to(radius_m, len(seconds)), [1.0, 0.0, 0.0])
    return TabulatedOrbit("probe", tdb(seconds), position_m, 0 * position_m if velocities else None, barycentric)


def spans_s(orbit):
    return np.round(orbit.spans_s - ZERO_S, 6).tolist()


def radian_s(radius_m, gm=GM_EARTH):
    """The time that a circular orbit takes to turn by a radian."""
    return np.sqrt(radius_m**3 / gm)


@pytest.mark.parametrize(
    ("velocities", "count"), [(True, 2), (True, 3), (True, 12), (False, 4), (False, 7), (False, 12)]
)
@pytest.mark.parametrize("barycentric", [False, True])
def test_each_interval_has_the_polynomial_through_its_nearest_states(velocities, count, barycentric):
    """The states are random, so that no other choice of them gives the same answer."""
    random = np.random.default_rng(1)
    seconds = np.cumsum(random.uniform(50, 70, count))
    position_m, velocity_m_s = 1e10 + random.normal(0, 1e3, (count, 3)), random.normal(0, 10, (count, 3))
    orbit = TabulatedOrbit("probe", tdb(seconds), position_m, velocity_m_s if velocities else None, barycentric)
    assert orbit.name == "probe"
    for first in range(count - 1):
        near = np.sort(np.argsort(np.abs(np.arange(count) - first - 0.5))[: 4 if velocities else 8])
        nodes, values = seconds[near], position_m[near] - 1e10
        if velocities:
            nodes, values = np.repeat(nodes, 2), np.hstack([values, velocity_m_s[near]]).reshape(-1, 3)
        at = np.array([seconds[first] + 0.5, seconds[first] + 17, seconds[first + 1] - 0.0025])
        position, velocity = KroghInterpolator(nodes, values).derivatives(at, 2)
        found = orbit.state(tdb(at), SYSTEM)
        assert found.position_m == pytest.approx(1e10 + position - barycentric * SYSTEM.earth.position_m, abs=1e-3)
        assert found.velocity_m_s == pytest.approx(velocity - barycentric * SYSTEM.earth.velocity_m_s, abs=1e-5)


def test_a_table_over_many_days_keeps_to_a_straight_line():
    days = np.arange(5.0)
    velocity_m_s = np.tile([1.0, 2.0, 3.0], (5, 1))
    when = JD(2451545.0 + days, np.zeros(5))
    orbit = TabulatedOrbit("probe", when, 1e10 + velocity_m_s * days[:, None] * 86400, velocity_m_s, False)
    found = orbit.state(JD(np.full((2, 1), 2451546.0), np.array([[-1.5], [0.5]])), SYSTEM)
    assert found.position_m - 1e10 == pytest.approx(np.array([[[-0.5]], [[1.5]]]) * 86400 * [1, 2, 3], abs=0.1)


def test_nothing_reaches_across_a_gap_and_each_span_has_a_millisecond_of_grace():
    seconds = np.array([0, 60, 120, 180, 1000, 1060, 1120, 1180.0])
    orbit = parked(seconds, np.repeat([1e9, 2e9], 4))
    assert spans_s(orbit) == [[0, 180], [1000, 1180]]
    assert orbit.knots_s - ZERO_S == pytest.approx(seconds - 0.002, abs=1e-6)
    inside = [-0.0009, 90, 180.0009, 999.9991, 1180.0009]
    assert covers(orbit, tdb(inside)).all()
    assert not covers(orbit, tdb([-0.0011, 180.0011, 500, 999.9989, 1180.0011])).any()
    assert orbit.state(tdb(inside), SYSTEM).position_m[:, 0] == pytest.approx([1e9, 1e9, 1e9, 2e9, 2e9])


@pytest.mark.parametrize(
    ("steps", "spans"),
    [
        ([10, 10, 10, 30, 10, 10, 10], [[0, 90]]),  # two states are missing
        ([10, 10, 10, 31, 10, 10, 10], [[0, 30], [61, 91]]),
        ([10, 10, 10, 90, 90, 90, 90], [[0, 390]]),  # the step changes for good
        ([90, 10, 10, 10, 10, 90], [[90, 130]]),  # a lone state at either end
    ],
)
def test_a_gap_is_a_step_over_three_times_the_usual(steps, spans):
    assert spans_s(parked(np.cumsum([0, *steps]))) == spans


def test_what_is_usual_is_the_median_of_three_steps_on_each_side():
    steps = np.random.default_rng(2).choice([10, 20, 50, 170], 300, p=[0.5, 0.2, 0.15, 0.15]).tolist()
    seconds = np.cumsum([0, *steps])
    gaps = [steps[i] > 3 * max(median(steps[i - 3 : i]), median(steps[i + 1 : i + 4])) for i in range(3, 297)]
    assert (~covers(parked(seconds), tdb(seconds[3:297] + 5))).tolist() == gaps


@pytest.mark.parametrize(("velocities", "count"), [(True, 2), (False, 4)])
def test_too_few_states_are_refused(velocities, count):
    seconds = [*range(count - 1), 1e9]
    with pytest.raises(
        InputError, match=r"^probe: the states are too few or too far apart to interpolate; give an orbit"
    ):
        parked(seconds, velocities=velocities)


@pytest.mark.parametrize(("radius_m", "gm"), [(7e6, GM_EARTH), (1e11, GM_SUN)])
def test_steps_over_a_radian_bring_a_warning_and_those_over_half_an_orbit_are_gaps(radius_m, gm):
    def stepping(*radians):
        return parked(np.cumsum([0, *radians]) * radian_s(radius_m, gm), radius_m, barycentric=gm == GM_SUN)

    with warnings.catch_warnings(action="error"):
        assert len(stepping(0.99, 0.99).spans_s) == 1
        assert len(stepping(*[0.9] * 4, 3.2, *[0.9] * 4).spans_s) == 2
    with pytest.warns(BarycheckWarning, match="steps are long"):
        assert len(stepping(1.01, 1.01).spans_s) == 1
    with pytest.warns(BarycheckWarning, match="steps are long"):
        assert len(stepping(3.1, 3.1, 3.2, 3.1, 3.1).spans_s) == 2


@pytest.mark.parametrize("radii_m", [[9e7, 4e7, 4e7], [4e7, 9e7, 9e7], [9e7, 9e7, 4e7]])
def test_the_warning_gives_the_remainder_of_a_cubic_at_the_lower_end_of_a_step(radii_m):
    """Hermite's remainder is h⁴ max|f⁗|/384, and a circle's f⁗ is r ω⁴: 40,000 km × 3⁴/384 = 8,437.5 km."""
    said = r"^probe: its steps are long for this orbit, so interpolated positions may be 8,43[78] km off; give an orbit"
    with pytest.warns(BarycheckWarning, match=said):
        parked(np.arange(3) * 3 * radian_s(4e7), radii_m)


def test_a_step_is_judged_by_its_lower_end_on_the_way_out_too():
    with pytest.raises(InputError, match="too far apart"):
        parked(np.arange(3) * 3.2 * radian_s(4e7), [9e7, 4e7, 9e7])


def test_the_geocentre_is_always_at_the_origin():
    assert covers(Geocentre(), tdb([-1e12, 0, 1e12])).all()
    assert np.array(Geocentre().state(tdb([0]), SYSTEM)).tolist() == [[[0, 0, 0]], [[0, 0, 0]]]


def test_elements_are_newtons_orbit_on_turning_axes():
    e, a_m, inclination = 0.3, 1e7, 0.5
    rev_s, drag_rev_s2, perigee_rev_s, node_rev_s = 1 / (2 * np.pi * radian_s(a_m)), 1e-9, 3e-6, -2e-6
    elements = Elements(
        "HST", tdb(0), 0.1, rev_s, drag_rev_s2, e, a_m * (1 - e**2), inclination, 0.2, perigee_rev_s, 0.7, node_rev_s
    )
    ellipse = solve_ivp(
        lambda _, y: [*y[3:], *(-GM_EARTH * y[:3] / np.linalg.norm(y[:3]) ** 3)],
        (0, 15000),
        [a_m * (1 - e), 0, 0, 0, np.sqrt(GM_EARTH / a_m * (1 + e) / (1 - e)), 0],
        "DOP853",
        dense_output=True,
        rtol=1e-12,
        atol=1e-9,
    ).sol

    def position_m(t):
        since_perigee_s = t + (0.1 + drag_rev_s2 * t**2 / 2) / rev_s
        node, perigee = 2 * np.pi * (0.7 + node_rev_s * t), 2 * np.pi * (0.2 + perigee_rev_s * t)
        turn = Rotation.from_euler("ZXZ", np.column_stack([node, 0 * t + inclination, perigee]))
        return turn.apply(ellipse(since_perigee_s)[:3].T)

    t = np.linspace(0, 11000, 9)
    found = elements.state(tdb(t), SYSTEM)
    assert found.position_m == pytest.approx(position_m(t), abs=0.01)
    assert found.velocity_m_s == pytest.approx((position_m(t + 0.05) - position_m(t - 0.05)) / 0.1, abs=1e-4)
    assert elements.state(tdb(t.reshape(3, 3)), SYSTEM).position_m.reshape(9, 3) == pytest.approx(
        position_m(t), abs=0.01
    )
    assert spans_s(elements) == [[-86400, 16 * 86400]]
    assert elements.knots_s.tolist() == []
