"""The gate for sunlight and for binaries."""

import shlex

import numpy as np
import pytest
from astropy.coordinates import AltAz, EarthLocation, get_sun
from astropy.time import Time

import barycheck
from support import faults, write_csv


def answers(tmp_path, cases, out, *keys):
    return write_csv(tmp_path / "answers.csv", {"id": cases["id"]} | {key: out[key] for key in keys})


def test_the_suns_suite_has_no_stars_and_is_by_day():
    cases = barycheck.cases(target="sun")
    assert ("ra_deg" in cases, set(cases["target"])) == (False, {"sun"})
    time = Time(cases["utc"])
    local = AltAz(obstime=time, location=EarthLocation(cases["lon_deg"], cases["lat_deg"], cases["height_m"]))
    assert np.mean(get_sun(time).transform_to(local).alt.deg > 0) > 0.9
    assert np.abs((time - Time(cases["jd_utc"], format="jd")).sec).max() < 1e-9
    on_leap_days = {utc[11:19] for utc in cases["utc"] if utc[:10] in ("2012-06-30", "2015-06-30", "2016-12-31")}
    assert on_leap_days == {"00:00:00"}
    assert np.ptp(barycheck.cases(target="sun", site="keck")["lon_deg"]) == 0


@pytest.mark.parametrize("target", ["sun", "jupiter"])
@pytest.mark.parametrize(("wrong", "verdict"), [(0, "pass"), (1e-10, "fail")])
def test_a_predicted_redshift_is_graded(tmp_path, target, wrong, verdict):
    cases = barycheck.cases(target=target)
    out = barycheck.correct(cases, target=target)
    out["z_predicted"] += wrong
    file = answers(tmp_path, cases, out, "z_b", "z_predicted", "emission_tdb_day", "emission_tdb_frac")
    report = barycheck.gate(answers=file, target=target)
    assert (report["verdict"], report["quantities"]["time"]["failing"]) == (verdict, 0)


def test_a_mirror_at_rest_is_named_and_its_case_replays(cli, tmp_path):
    source = "import barycheck\ndef f(cases):\n    out = barycheck.correct(cases, target='mars', terms=True)\n"
    source += "    return {'z_b': (1 + out['z_b']) / (1 + out['z_reflection']) - 1}\n"
    (tmp_path / "mine.py").write_text(source)
    report = barycheck.gate(f"{tmp_path}/mine.py:f", target="mars", search=2)
    assert faults(report) == ["no-reflection"]
    assert cli(*shlex.split(report["search"]["replay"])[1:], "-o", tmp_path / "again").status == 1


def test_a_binary_without_its_orbit_is_named_in_the_stage_of_the_star(tmp_path):
    cases = barycheck.cases("binary")
    single = barycheck.correct({key: column for key, column in cases.items() if "orbit" not in key})
    report = barycheck.gate(answers=answers(tmp_path, cases, single, "z_b"), suite="binary")
    assert faults(report) == ["no-binary-orbit"]
    assert [stage["stage"] for stage in report["stages"] if (stage["max_m_s"] or 0) > 1e-3] == ["star"]
