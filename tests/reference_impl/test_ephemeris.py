"""Kernels of every layout, made here of bodies in uniform motion."""

import subprocess
import sys

import numpy as np
import pytest
from jplephem.daf import DAF
from jplephem.excerpter import write_excerpt
from jplephem.spk import SPK

from barycheck import InputError
from barycheck.reference_impl.ephemeris import DE440, body_state, solar_system, span_jd
from barycheck.reference_impl.observer import ground_observer
from barycheck.reference_impl.timescales import JD

J2000_JD = 2451545.0
CODES = {"sun": 10, "mercury": 1, "venus": 2, "earth": 399, "moon": 301, "mars": 4, "jupiter": 5, "saturn": 6}
CODES |= {"uranus": 7, "neptune": 8}
KM_S = np.array([1.0, 2.0, 3.0])


def segment(target, centre=0, days=(0, 10), frame=1, kind=2):
    """The target leaves its centre at J2000, at its own code times KM_S."""
    first_s, last_s = np.array(days) * 86400.0
    middle_s, half_s = (first_s + last_s) / 2, (last_s - first_s) / 2
    series = [np.outer(target * KM_S, [middle_s, half_s, 0])] + [np.outer(target * KM_S, [1, 0, 0])] * (kind == 3)
    record = [middle_s, half_s, *np.ravel(series)]
    return (first_s, last_s, target, centre, frame, kind), [*record, first_s, 2 * half_s, len(record), 1]


def kernel(folder, *segments):
    """Every body that has no segment here is given a plain one."""
    given = {summary[2] for summary, _ in segments}
    with SPK.open(DE440) as model, (folder / "made.bsp").open("w+b") as file:
        write_excerpt(model, file, J2000_JD, J2000_JD + 1, [])
        made = DAF(file)
        for summary, numbers in [*(segment(code) for code in CODES.values() if code not in given), *segments]:
            made.add_array(b"made", summary, np.array(numbers))
    return str(folder / "made.bsp")


def tdb(*days):
    return JD(np.array(J2000_JD), np.array(days))


def test_each_body_is_found_by_its_naif_code(tmp_path):
    system = solar_system(tdb(1.0), kernel(tmp_path))
    for name, position_m in (system.bodies_m | {"earth": system.earth.position_m}).items():
        assert position_m[0] == pytest.approx(CODES[name] * KM_S * 86400e3)
    assert system.sun.velocity_m_s[0] == pytest.approx(10 * KM_S * 1e3)


def test_dates_may_have_any_shape(tmp_path):
    days = np.arange(1.0, 7.0).reshape(2, 3)
    found = body_state("mercury", JD(np.array(J2000_JD), days), kernel(tmp_path))
    assert found.position_m == pytest.approx(days[..., None] * KM_S * 86400e3)


def test_a_ground_observer_uses_the_kernel_it_is_given(tmp_path):
    observer = ground_observer(tdb(1.0), np.array([6.4e6, 0, 0]), kernel(tmp_path))
    assert observer.system.earth.velocity_m_s[0] == pytest.approx(399 * KM_S * 1e3)


@pytest.mark.parametrize("kind", [2, 3])
def test_pieces_join_and_each_may_have_its_own_centre(tmp_path, kind):
    pieces = segment(301, 399, (0, 4), kind=kind), segment(301, 3, (4, 10), kind=kind), segment(3)
    days = np.array([[0.0, 7.0], [10.0, 3.0]])
    found = body_state("moon", JD(np.array(J2000_JD), days), kernel(tmp_path, *pieces))
    velocity_m_s = np.where(days < 4, 301 + 399, 301 + 3)[..., None] * KM_S * 1e3
    assert found.velocity_m_s == pytest.approx(velocity_m_s)
    assert found.position_m == pytest.approx(velocity_m_s * days[..., None] * 86400, abs=0.1)


def test_the_span_is_what_every_body_covers(tmp_path):
    path = kernel(tmp_path, segment(5, days=(1, 4)), segment(5, days=(4, 20)), segment(6, days=(-5, 8)))
    assert span_jd(path) == (J2000_JD + 1, J2000_JD + 8)
    said = r"^a date is outside the ephemeris made.bsp, which covers JD 2451546.0 to 2451553.0$"
    for days in (0.5, 8.5):
        with pytest.raises(InputError, match=said):
            solar_system(tdb(2.0, days), path)


@pytest.mark.parametrize(
    ("segments", "lost"),
    [
        ([segment(4, frame=17)], r"4 \(mars\)"),
        ([segment(4, kind=21)], r"4 \(mars\)"),
        ([segment(301, 3)], r"3 \(moon\)"),
        ([segment(301, 3), segment(3, 301)], r"301 \(moon\)"),
    ],
    ids=["ecliptic axes", "no polynomials", "no such centre", "a loop"],
)
def test_a_body_that_cannot_be_reached_is_named(tmp_path, segments, lost):
    said = f"made.bsp: no Chebyshev segments on ICRS axes lead .* to {lost}; give a full planetary ephemeris"
    with pytest.raises(InputError, match=said):
        span_jd(kernel(tmp_path, *segments))


def test_a_kernel_that_lacks_one_byte_is_cut_short(tmp_path):
    with SPK.open(path := kernel(tmp_path)) as whole:
        data = (tmp_path / "made.bsp").read_bytes()[: 8 * whole.segments[-1].end_i]
    (tmp_path / "exact.bsp").write_bytes(data)
    (tmp_path / "short.bsp").write_bytes(data[:-1])
    assert span_jd(str(tmp_path / "exact.bsp")) == span_jd(path) == (J2000_JD, J2000_JD + 10)
    with pytest.raises(InputError, match=r"short\.bsp: the kernel is cut short"):
        span_jd(str(tmp_path / "short.bsp"))


def test_a_forked_process_opens_the_kernel_for_itself():
    script = """
import os, barycheck
from barycheck.reference_impl import ephemeris
file = ephemeris._segments(ephemeris.DE440)[10][0].daf.file.fileno()
before = os.lseek(file, 0, os.SEEK_CUR)
if not os.fork():
    barycheck.correct(utc="2020-01-01T00:00:00", ra_deg=0, dec_deg=0, site="keck")
    os._exit(0)
print(os.wait()[1], os.lseek(file, 0, os.SEEK_CUR) - before)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "0 0\n"
