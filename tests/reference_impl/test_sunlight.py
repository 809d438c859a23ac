"""Sunlight, against closed forms and Skyfield's light times."""

import erfa
import numpy as np
import pytest
from astropy.time import Time
from skyfield.api import load, load_file

import barycheck
from barycheck.reference_impl.constants import GM_M3_S2
from barycheck.reference_impl.ephemeris import DE440, State
from barycheck.reference_impl.sunlight import leg
from barycheck.reference_impl.timescales import JD
from support import ROOT, C, seconds_between

WHEN = Time(2458000.0 + np.arange(5) * 81, 0.25, format="jd", scale="tdb")
TIMESCALE = load.timescale(builtin=True)
CODES = {"sun": 10, "mercury": 1, "venus": 2, "moon": 301, "mars": 4, "jupiter": 5, "saturn": 6, "uranus": 7}
CODES |= {"neptune": 8, "earth": 399}


@pytest.fixture(scope="module")
def bodies():
    kernel = load_file(DE440)
    yield {name: kernel[code] for name, code in CODES.items()}
    kernel.close()


def at(seconds):
    return TIMESCALE.tdb_jd(WHEN.jd1, WHEN.jd2 + seconds / 86400)


def light_time_s(bodies, target, later_s=0.0):
    """From the Sun, by way of the target, to the geocentre."""
    last_s = bodies["earth"].at(at(later_s)).observe(bodies[target]).light_time * 86400
    if target == "sun":
        return last_s
    return last_s + bodies[target].at(at(later_s - last_s)).observe(bodies["sun"]).light_time * 86400


def slowing(bodies, name, when):
    """(Φ + v²/2)/c² at a body's centre, without its own potential. The Earth's at the Sun, 9 µm/s, is left out."""
    here = bodies[name].at(when)
    others = set(bodies) - {name, "earth"}
    potential = sum(GM_M3_S2[b] / erfa.pm((bodies[b].at(when).position.m - here.position.m).T) for b in others)
    return (potential + here.speed().m_per_s ** 2 / 2) / C**2


def test_the_light_time_from_a_body_in_uniform_motion_is_the_root_of_a_quadratic():
    now, start_m, velocity_m_s = (
        JD(np.array(2458000.0), np.array(0.0)),
        np.array([4e12, 1e12, 0]),
        np.array([5e4, 0, 2e4]),
    )
    here_m = np.array([1e11, -5e10, 3e10])
    found = leg(lambda tdb: State(start_m + velocity_m_s * tdb.seconds_since(now), velocity_m_s), here_m, now)
    d = start_m - here_m
    light_s = np.roots([C**2 - velocity_m_s @ velocity_m_s, 2 * d @ velocity_m_s, -d @ d]).max()
    assert found.light_s == pytest.approx(light_s, abs=1e-10)
    assert found.path_m == pytest.approx(d - velocity_m_s * light_s, abs=0.01)
    assert found.source.position_m == pytest.approx(start_m - velocity_m_s * light_s, abs=0.01)


@pytest.mark.parametrize("target", ["sun", "moon", "venus", "jupiter"])
def test_the_time_of_emission_is_skyfields(bodies, target):
    out = barycheck.correct(utc=WHEN, observer="geocentre", target=target)
    arrival = {"emission_tdb_day": WHEN.jd1, "emission_tdb_frac": WHEN.jd2}
    assert seconds_between(arrival, out, "emission_tdb") == pytest.approx(light_time_s(bodies, target), abs=1e-8)


@pytest.mark.parametrize("target", ["sun", "moon", "venus", "jupiter"])
def test_the_redshift_is_the_ratio_of_the_proper_times_at_the_two_ends(bodies, target):
    out = barycheck.correct(utc=WHEN, observer="geocentre", target=target)
    near, far = (light_time_s(bodies, target, h) - light_time_s(bodies, target, -h) for h in (2000, 4000))
    emitted_per_received = 1 - (8 * near - far) / 24000
    photosphere = 1 - slowing(bodies, "sun", at(-light_time_s(bodies, target))) - GM_M3_S2["sun"] / 6.957e8 / C**2
    expected = (1 - slowing(bodies, "earth", at(0.0))) / (photosphere * emitted_per_received) - 1
    assert out["z_predicted"] * C == pytest.approx(expected * C, abs=5e-6)


def test_the_terms_of_moonlight(bodies):
    out = barycheck.correct(utc=WHEN, observer="geocentre", target="moon", terms=True)
    seen = bodies["earth"].at(at(0.0)).observe(bodies["moon"])
    moon = bodies["moon"].at(at(-seen.light_time * 86400))
    to_moon, to_sun = (erfa.pn(path.position.m.T)[1] for path in (seen, moon.observe(bodies["sun"])))
    first_order_m_s = erfa.pdp(moon.velocity.m_per_s.T, to_sun - to_moon)
    assert out["z_reflection"] * C == pytest.approx(first_order_m_s, rel=1.1e-4)
    emitted = at(-light_time_s(bodies, "moon"))
    receding = erfa.pdp(bodies["sun"].at(emitted).velocity.m_per_s.T, to_sun) / C
    clock = 1 - slowing(bodies, "sun", emitted) - GM_M3_S2["sun"] / 6.957e8 / C**2
    assert 1 + out["z_photosphere"] == pytest.approx(clock / (1 + receding), abs=1e-15)


def shapiro_shift_m_s(bodies, target, jd_tdb):
    """Return c times the rate of the Sun's Shapiro delay over both legs, and the body's elongation in degrees."""

    def delay_m(later_s):
        arrival = TIMESCALE.tdb_jd(jd_tdb, later_s / 86400)
        seen = bodies["earth"].at(arrival).observe(bodies[target])
        earth_m = (bodies["earth"] - bodies["sun"]).at(arrival).position.m.T
        body_m = earth_m + seen.position.m.T  # the Sun moves by under 250 km meanwhile
        ends_m, path_m = erfa.pm(earth_m) + erfa.pm(body_m), seen.distance().m
        outward, onward = np.log(erfa.pm(body_m) / 6.957e8), np.log((ends_m + path_m) / (ends_m - path_m))
        return 2 * GM_M3_S2["sun"] / C**2 * (outward + onward), np.degrees(erfa.sepp(-earth_m, seen.position.m.T))

    (before_m, _), (after_m, elongation_deg) = delay_m(-60.0), delay_m(60.0)
    return (after_m - before_m) / 120, elongation_deg


@pytest.mark.parametrize("target", sorted(set(CODES) - {"sun", "earth"}))
def test_the_shapiro_shifts_that_are_left_out_are_as_large_as_the_page_says(bodies, target):
    page = (ROOT / "docs" / "targets.md").read_text(encoding="utf-8").splitlines()
    header, row = (
        next(line for line in page if line.startswith(start)).split("|")[2:-1]
        for start in ("| body | 5°", f"| `{target}` |")
    )
    shift_m_s, elongation_deg = shapiro_shift_m_s(bodies, target, 2449718.5 + np.arange(11323.0))
    for least_deg, stated_mm_s in zip(header, row, strict=True):
        found_mm_s = 1e3 * np.abs(shift_m_s[elongation_deg > float(least_deg.strip(" °"))]).max(initial=0)
        # Two digits are good to 5%. A body that never gets so far from the Sun has an empty cell.
        assert found_mm_s == pytest.approx(float(stated_mm_s.strip() or 0), rel=0.05), least_deg
