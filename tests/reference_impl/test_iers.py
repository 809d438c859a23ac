"""The Earth-orientation tables and the leap seconds, against astropy's reading of the same files."""

import astropy_iers_data
import erfa
import numpy as np
import pytest
from astropy.time import Time
from astropy.utils.iers import IERS_B, LeapSeconds

from barycheck.reference_impl import iers
from barycheck.reference_impl.timescales import JD


def utc(*mjd):
    return JD(np.full(len(mjd), 2400000.5), np.array(mjd))


def forget():
    iers._table.cache_clear()
    iers.leap_seconds_expire_mjd.cache_clear()


@pytest.fixture
def afresh():
    """The files are read again, before the test and after it."""
    forget()
    yield
    forget()


@pytest.fixture
def leap_file(tmp_path, monkeypatch, afresh):
    known = erfa.leap_seconds.get()
    monkeypatch.setattr(astropy_iers_data, "IERS_LEAP_SECOND_FILE", str(tmp_path / "Leap_Second.dat"))
    yield tmp_path / "Leap_Second.dat"
    erfa.leap_seconds.set(known)


def test_the_final_values_are_astropys(afresh):
    table = IERS_B.open()
    first, last = table["MJD"][[0, -1]].value
    when = utc(first, 45000.3, 57753.5, 57754.0, last - 0.5)
    ours = iers.earth_orientation(when)
    assert ours.ut1_minus_tai_s + erfa.dat(*erfa.jd2cal(*when)) == pytest.approx(table.ut1_utc(*when).value, abs=1e-9)
    assert np.array(ours[1:]) == pytest.approx(np.array([x.to_value("rad") for x in table.pm_xy(*when)]), abs=1e-14)
    assert (iers.span_mjd()[0], iers.last_final_mjd()) == (first, last)


def test_bulletin_a_takes_over_after_the_last_final_day_and_ends_with_its_predictions(tmp_path, monkeypatch, afresh):
    """The lines are laid out as the IERS's readme.finals2000A has it, with _ in every place that is not to be read."""
    (final := tmp_path / "c04").write_text("2020 5 30 0 58999.00 0.1 0.2 0.3\n2020 5 31 0 59000.00 0.1 0.2 0.3\n")
    line = "20 6 1_{}_I_-0.123456__________-0.234567___________I-0.3456789__________\n"
    (rapid := tmp_path / "finals").write_text(line.format("59000.00") + line.format("59001.00") + "20 6 2 59002.00\n")
    monkeypatch.setattr(iers, "FILES", (final, rapid))
    assert iers.span_mjd() == (58999, 59001)
    ut1_minus_tai_s, x, y = iers.earth_orientation(utc(59000.0, 59001.0, 59500.0))
    assert ut1_minus_tai_s + 37 == pytest.approx([0.3, -0.3456789, -0.3456789], abs=1e-12)
    assert x / erfa.DAS2R == pytest.approx([0.1, -0.123456, -0.123456], abs=1e-12)
    assert y / erfa.DAS2R == pytest.approx([0.2, -0.234567, -0.234567], abs=1e-12)


def test_before_the_table_ut1_is_utc():
    when = utc(37300.0, 37665.0)  # the table starts on the second, 1962-01-01, with 0.0326338 s
    ut1_minus_utc_s = iers.earth_orientation(when).ut1_minus_tai_s + erfa.dat(*erfa.jd2cal(*when))
    assert ut1_minus_utc_s == pytest.approx([0, 0.0326338], abs=1e-9)


def test_the_leap_seconds_expire_when_astropy_says(afresh):
    theirs = LeapSeconds.from_iers_leap_seconds(astropy_iers_data.IERS_LEAP_SECOND_FILE).expires
    assert iers.leap_seconds_expire_mjd() == theirs.mjd


@pytest.mark.parametrize(("text", "date"), [("28 December 2031", "2031-12-28"), ("1 January 2030", "2030-01-01")])
def test_any_date_of_expiry_is_read(leap_file, text, date):
    leap_file.write_text(f"#  File expires on {text}\n")
    assert iers.leap_seconds_expire_mjd() == Time(date, scale="tai").mjd


@pytest.mark.parametrize(
    ("lines", "last"),
    [
        (["57754 1 1 2017 37", "62683 1 7 2030 38"], (2030, 7, 38)),
        (["57754 1 1 2017 37", "57935 1 7 2017 38"], (2017, 7, 38)),
        (["57754 1 1 2017 37"], (2017, 1, 37)),
        ([], (2017, 1, 37)),
    ],
    ids=["a new one", "a second in one year", "none", "an old file"],
)
def test_erfa_is_told_of_a_new_leap_second_and_of_nothing_else(leap_file, monkeypatch, lines, last):
    known = erfa.leap_seconds.get()
    erfa.leap_seconds.set(known := known[known["year"] <= 2017])
    if last == (2017, 1, 37):
        monkeypatch.setattr(erfa.leap_seconds, "update", lambda _: pytest.fail("ERFA's table was touched"))
    leap_file.write_text("\n".join(["54832 1 1 2009 34", "56109 1 7 2012 35", "57204 1 7 2015 36", *lines]))
    iers._learn_new_leap_seconds()
    assert erfa.leap_seconds.get().tolist() == sorted({*known.tolist(), last})
