"""Real files of many archives, against residuals that were computed independently with astropy or barycorrpy."""

import numpy as np
import pytest

import barycheck
from support import faults, floats, outside, read_csv

M_S, S = 0.02, 0.05  # the agreement asked of an audit, or the expected figure's last digit
# Part of a file's name: its velocity's convention, and pipeline minus recomputed in m/s and s, as written.
EXPECTED = {
    "5095-55844": ("projected", "-0.07", "0.36"),
    "9518-57729": ("projected", "-0.75", "0.004"),
    "kelt20": ("", None, "-0.00182"),
    "kelt11": ("", None, "0.00431"),
    "CORALIE": ("projected", "0.22", "-0.017"),
    "exStar": ("projected", "0.195", "-0.153"),
    "2378196p": ("heliocentric", "-24.4", "84"),
    "r.ESPRE": ("projected", "0.039", "-0.001"),
    "feros_": ("projected", "34.9", None),
    "FIEg": ("heliocentric", "-0.204", None),
    "38Vir": ("projected", "-0.079", "10.45"),
    "GJ3470": ("projected", "-0.052", "9.19"),
    "ganymede": ("projected", "0.233", "-0.84"),
    "HARPN.2016": ("projected", "-1.09", "61.98"),
    "harpn_sun": ("projected", "2.81", "-0.99"),
    "s2d": ("projected", "0.07", "-0.00017"),  # its velocity is positive when receding
    "med-58268": ("projected", "6.4", None),
    "med-58649": ("projected", "-191.8", None),
    "spec-58397": ("projected", "24.7", None),
    "spec1d_GNIRS": ("heliocentric", "8.2", None),
    "spec1d_b27": ("heliocentric", "9.8", None),
    "mbgph": ("heliocentric", "-69.5", None),
    "SDSSJ": ("heliocentric", "4.6", None),
    "REDUCE": ("projected", "0.20", "0.12"),
}

HD_189733 = {"ra_deg": 300.18213725, "dec_deg": 22.71085375}  # at rest at its J2000 place, as astropy was given it


def audited(folder, paths, **settings):
    report = barycheck.audit(paths, rows=folder / "rows.csv", **settings)
    return report, read_csv(folder / "rows.csv")


def column(rows, name, key):
    values = floats(rows[key])[np.strings.find(rows["file"], name) >= 0]
    return values[np.isfinite(values)]


def agrees(values, text, tolerance):
    return len(values) > 0 and np.abs(values - float(text)).max() <= max(
        tolerance, 10.0 ** -len(text.partition(".")[2])
    )


def test_every_residual(tmp_path):
    report, rows = audited(tmp_path, outside("archives"))
    for name, (convention, m_s, s) in EXPECTED.items():
        assert m_s is None or agrees(column(rows, name, f"rv_minus_{convention}_m_s"), m_s, M_S), name
        assert s is None or agrees(column(rows, name, "time_residual_s"), s, S), name
    cos = column(rows, "ld9m10", "rv_residual_m_s") - column(rows, "ld9m10", "rv_by_design_m_s")
    assert agrees(np.abs(cos), "37.3", M_S)
    assert np.mean(column(rows, "Measurements", "time_residual_s")) == pytest.approx(0.09, abs=S)
    named = {(d["instrument"], d["fault"]) for d in report["diagnoses"] if d["fault"] != "unexplained"}
    assert named == {
        ("HARPS-N", "time-offset"),
        ("HARPS-N", "aberration"),
        ("HARPS RVBank", "no-leap-seconds"),
        ("UVES, by REDUCE", "other-convention"),  # its E_HJD holds a BJD
    }
    lamost = [group for group in report["groups"] if group["instrument"] == "LAMOST"]
    assert {(g["verdict"], g["failing_at_report_limits"] == g["rows"]) for g in lamost} == {("pass", True)}


# Without its profile, each file gives the same velocity residual as with it, but for these.
NEEDS_A_FLAG = {**dict.fromkeys(["5095-55844", "9518-57729", "ld9m10ujq", "ld9m10uyq", "odbue5030", "s2d"], "--site")}
READ_OTHERWISE = {  # worked out minus with its profile, in m/s
    "FIEg": 6.57,
    "spec1d_GNIRS": 0.05,
    "spec1d_b27": -12.49,  # its MJD does not say which moment it is; no reading fits, and the middle comes nearest
    "REDUCE": -0.06,
    "harpn_sun": -0.024,  # from MJD-OBS, which has more digits than DATE-OBS
    "SDSSJ": -3.775,
}


def test_without_the_built_in_profiles(tmp_path):
    folders = [outside(name) for name in ("archives", "instruments")]
    files = [path for folder in folders for path in sorted(folder.glob("*/*")) if ".fits" in path.name]
    _, known = audited(tmp_path, files)
    report, guessed = audited(tmp_path, files, built_in_profiles=False)
    problems = {problem["file"]: problem["message"] for problem in report["problems"]}
    for file in set(known["file"][np.isfinite(floats(known["rv_minus_projected_m_s"]))]):
        if flag := next((flag for name, flag in NEEDS_A_FLAG.items() if name in file), None):
            assert (flag in problems[file], file in guessed["file"]) == (True, False)
            continue
        ours, theirs = (column(rows, file, "rv_minus_projected_m_s")[0] for rows in (guessed, known))
        apart_m_s = next((m_s for name, m_s in READ_OTHERWISE.items() if name in file), 0)
        assert ours - theirs == pytest.approx(apart_m_s, abs=M_S), file
        verdicts = [set(rows["result"][rows["file"] == file]) for rows in (guessed, known)]
        assert "fail" in verdicts[0] or "fail" not in verdicts[1], file
    named = {(d["instrument"], d["fault"]) for d in report["diagnoses"] if d["fault"] != "unexplained"}
    assert named == {
        ("SPIRou", "exposure-start"),
        ("HARPN", "aberration"),
        ("UVES", "other-convention"),
    }  # REDUCE's E_HJD holds a BJD


@pytest.mark.parametrize(
    ("name", "settings", "key", "span"),
    [
        ("carmenes_dr1", {"star": 86162, "site": "carmenes"}, "rv_minus_iau_m_s", (0, 0)),
        ("chiron", {"star": 16537, "site": "ctio"}, "rv_minus_wright_eastman_m_s", (0.57, 0.61)),
        ("eprv", {"star": 96100, "site": "neid"}, "rv_minus_wright_eastman_m_s", (10.83, 10.83)),
    ],
)
def test_published_tables(tmp_path, name, settings, key, span):
    report, rows = audited(tmp_path, outside(f"archives/{name}"), **settings)
    assert (floats(rows[key]).min(), floats(rows[key]).max()) == pytest.approx(span, abs=M_S)
    assert set(faults(report)) <= {"unexplained"}


@pytest.mark.parametrize(
    ("name", "settings", "key", "mean_and_scatter"),
    [
        ("hires/HD185144.txt", {"star": 96100, "site": "keck"}, "rv_minus_projected_m_s", (-1.4, 1.5)),
        ("viper", HD_189733 | {"site": "tautenburg"}, "rv_minus_iau_m_s", (20.9, 1.4)),
    ],
)
def test_published_tables_of_unknown_convention(tmp_path, name, settings, key, mean_and_scatter):
    report, rows = audited(tmp_path, outside(f"archives/{name}"), **settings)
    assert (floats(rows[key]).mean(), floats(rows[key]).std()) == pytest.approx(mean_and_scatter, abs=0.1)
    assert faults(report) == ["unexplained"]


@pytest.mark.parametrize("name", ["22049_RVBank_HARPS.csv", "39091_RVBank_HARPS.csv", "HD114783_HARPS_rv_raw.txt", ""])
def test_rvbank_tells_one_story(name):
    report = barycheck.audit(outside("archives/rvbank") / name, rv_limit="5 cm/s")
    (step,) = report["steps"]
    assert faults(report) == ["no-leap-seconds"]
    assert step["last_before_mjd"] < 55562 < step["first_after_mjd"]  # the start of 2011


def test_the_missing_leap_seconds_make_a_planet_of_about_a_year():
    """An independent analysis found 4 to 12 cm/s near 350 days."""
    stars = barycheck.audit(outside("archives/rvbank"), rv_limit="5 cm/s")["stars"]
    found = [star["near_a_year"] for star in stars]
    assert [340 < peak["period_d"] < 360 and 0.035 < peak["amplitude_m_s"] < 0.125 for peak in found] == [True] * 3
