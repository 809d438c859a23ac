"""An input that has no effect, or that contradicts another, is named. Ordinary use gets no warning."""

import json
import warnings

import numpy as np
import pytest
import spiceypy

import barycheck
from barycheck.comparisons.candidates.circular_orbit import circular_state
from support import read_csv, write_csv

UTC = "2019-01-05T01:00:00"
STILL = {"utc": UTC, "ra_deg": 20.0, "dec_deg": 10.0, "site": "harps"}
MOVING = STILL | {"epoch_jd_tdb": 2451545.0, "pmra_mas_yr": 50.0, "pmdec_mas_yr": 5.0, "rv_m_s": 2e4}
SUNLIT = {"utc": UTC, "site": "harps", "target": "sun"}
RANGED = STILL | {"range_au": 5.0}
IN_SPACE = {"utc": UTC, "ra_deg": 20.0, "dec_deg": 10.0, "observer": "geocentre"}
ONE = f"--utc {UTC} --site neid"
START_S, STEPS_S = 599_900_000.0, np.arange(0, 40_000, 120.0)


def said_by(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **keywords)
    return result, "\n".join([*(str(w.message) for w in caught), *result.get("warnings", ())])


@pytest.mark.parametrize(
    ("used", "idle"),
    [
        (SUNLIT, {"rv_m_s": 5.0}),
        (SUNLIT, {"parallax_mas": 5.0}),
        (SUNLIT, {"ra_deg": 5.0, "dec_deg": 5.0}),
        (RANGED, {"parallax_mas": 750.0}),
        (RANGED, {"pmra_mas_yr": 3000.0, "pmdec_mas_yr": 0.0, "epoch_jd_tdb": 2451545.0}),
        (STILL, {"epoch_jd_tdb": 2440000.0}),
        (STILL, {"rv_m_s": 3e4}),
        ({key: value for key, value in MOVING.items() if key != "rv_m_s"}, {"rv_m_s": 3e4}),
        (IN_SPACE, {"site": "harps"}),
    ],
)
def test_an_input_is_called_idle_only_if_it_changes_nothing(used, idle):
    without, before = said_by(barycheck.correct, **used)
    result, said = said_by(barycheck.correct, **used, **idle)
    assert "not used" not in before
    assert all(any(key in line and "not used" in line for line in said.splitlines()) for key in idle)
    assert result["berv_m_s"] == pytest.approx(without["berv_m_s"], abs=1e-6)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"correct {ONE} --star 8102 --ra 100 --dec 10", ["--star 8102", "--ra and --dec"]),
        (f"correct {ONE} --star 8102 --dec 10", ["--star 8102", "--dec"]),
        (f"correct {ONE} --star 8102 --star 87937", ["--star is given more than once; 87937"]),
        (f"correct {ONE} --target sun --rv 5", ["--rv", "not used"]),
        (f"correct {ONE} --ra 1 --dec 1 --binary 900,2451545,0.1,50,10,10,10", ["orbit", "no parallax"]),
        (f"correct {ONE} --ra 1 --dec 1 --orbit-scale tdb", ["--orbit-scale", "not used"]),
        (f"correct {ONE} --ra 1 --dec 1 --observer geocentre", ["--site", "--observer"]),
        ("correct --bjd 2460597.6 --site neid --ra 1 --dec 1 --epoch 2016", ["--epoch", "not used"]),
        ("cases --target sun --fixed-stars", ["--fixed-stars", "not used"]),
        ("cases --suite binary --fixed-stars --no-probes", ["--suite binary", "not used"]),
    ],
)
def test_flags_that_conflict_are_named(cli, command, words):
    run = cli(*command.split())
    assert run.status == 0
    assert sum(all(word in line for word in words) for line in run.err.splitlines()) == 1


@pytest.mark.parametrize(
    ("flags", "column"),
    [("--site neid", "site"), ("--star 8102", "ra_deg"), ("--rv 7", "rv_m_s"), ("--parallax 9", "parallax_mas")],
)
def test_a_column_that_a_flag_contradicts_is_named(cli, tmp_path, flags, column):
    run = cli("correct", write_csv(tmp_path / "a.csv", MOVING | {"parallax_mas": 20.0}), *flags.split())
    assert any(column in line and flags.split()[0] in line and "replaced" in line for line in run.err.splitlines())


def test_a_keyword_for_another_instant_is_named():
    assert "column utc is replaced" in said_by(barycheck.correct, STILL, utc="2020-01-01T00:00:00")[1]
    assert said_by(barycheck.correct, STILL, jd_utc=2458488.5 + 1 / 24)[1] == ""


@pytest.mark.parametrize("flags", ["", "--site harps", "--rv 20000", "--ra 20 --dec 10"])
def test_a_flag_that_agrees_gets_no_warning(cli, tmp_path, flags):
    assert cli("correct", write_csv(tmp_path / "a.csv", MOVING | {"parallax_mas": 20.0}), *flags.split()).err == ""


@pytest.mark.parametrize("flags", ["--star 8102 --rv -16600", "--target moon", "--ra 1 --dec 1 --distance 5au"])
def test_ordinary_use_gets_no_warning(cli, flags):
    assert cli("correct", *ONE.split(), *flags.split()).err == ""


@pytest.mark.parametrize(
    ("cell", "flag", "written"), [("moon", "sun", "sun"), ("Sun", "mars", "mars"), ("Moon", "moon", "Moon")]
)
def test_the_column_target_says_what_was_corrected(cli, tmp_path, cell, flag, written):
    table = write_csv(tmp_path / "a.csv", SUNLIT | {"target": cell})
    run = cli("correct", table, "--target", flag, "-o", tmp_path / "b.csv")
    assert read_csv(tmp_path / "b.csv")["target"].tolist() == [written]
    assert (f"column target says {cell}" in run.err) == (cell != written)


def test_a_body_in_the_column_target_is_not_taken_for_a_star_in_silence():
    assert "column target says moon" in said_by(barycheck.correct, STILL | {"target": "moon"})[1]


def test_exposure_names_its_idle_inputs():
    assert "--rate) is not used" in said_by(barycheck.exposure, exptime="60s", rate=True, **STILL)[1]
    assert "exposure_s is replaced" in said_by(barycheck.exposure, STILL | {"exposure_s": 9.0}, exptime="60s")[1]
    star = {key: value for key, value in STILL.items() if key != "utc"}
    dated = {"mjd_utc": 58488 + np.arange(5) / 8640, "flux": np.ones(5)}
    assert "--utc) is not used" in said_by(barycheck.exposure, dated, **STILL)[1]
    assert said_by(barycheck.exposure, dated, **star)[1] == ""
    assert said_by(barycheck.exposure, {"time_s": np.arange(5.0), "flux": np.ones(5)}, **STILL)[1] == ""


def test_budget_names_its_idle_inputs():
    said = said_by(barycheck.budget, STILL, seed=3, epoch_jd_tdb=2451545.0)[1]
    assert "--seed) is not used" in said
    assert "--epoch) is not used" in said


def test_budget_names_a_step_for_an_input_that_is_not_there():
    said = said_by(barycheck.budget, {"utc": UTC, "site": "harps"}, target="sun", steps={"parallax": "1 mas"})[1]
    assert "--step of parallax has no effect" in said


def test_budget_names_an_uncertainty_that_is_given_twice(tmp_path):
    errors = write_csv(tmp_path / "gaia.csv", {"ra_error": 0.1, "ref_epoch": 2016.0})
    said = said_by(barycheck.budget, STILL, catalogue_errors=errors, sigma={"ra": "1 mas"}, draws=10)[1]
    assert "uncertainty of ra is replaced" in said


def test_an_orbit_table_that_another_covers_is_named(tmp_path):
    states = dict(zip(("x_m", "y_m", "z_m"), circular_state(STEPS_S)[0].T, strict=True))
    states["mjd_tdb"] = 58488 + STEPS_S / 86400
    part = write_csv(tmp_path / "part.csv", {key: column[20:60] for key, column in states.items()})
    with pytest.warns(barycheck.BarycheckWarning, match="part.csv: is not used"):
        barycheck.load_observer([part, write_csv(tmp_path / "all.csv", states)])


def test_retime_refuses_an_instant(tmp_path):
    with pytest.raises(barycheck.InputError, match="takes its times from the file"):
        barycheck.retime(tmp_path / "a.fits", tmp_path / "b.fits", observer="geocentre", utc=UTC)


def kernel(path, sizes):
    """Write a circular orbit for each body, at its multiple of HST's radius."""
    handle, epochs = spiceypy.spkopn(str(path), "test", 0), START_S + STEPS_S
    for code, size in sizes.items():
        states = size * np.hstack(circular_state(STEPS_S)) / 1e3
        spiceypy.spkw13(handle, code, 399, "J2000", epochs[0], epochs[-1], "x", 7, len(epochs), states, epochs)
    spiceypy.spkcls(handle)
    return str(path)


def seen_from(*kernels):
    return barycheck.correct(utc=UTC, ra_deg=20.0, dec_deg=10.0, observer=kernels)["berv_m_s"][0]


def test_the_kernel_given_last_wins(tmp_path):
    a, b = kernel(tmp_path / "a.bsp", {-48: 1}), kernel(tmp_path / "b.bsp", {-48: 2})
    assert seen_from(a, b) == seen_from(b) != seen_from(a) == seen_from(b, a)


def test_the_body_is_read_from_any_kernels_name(tmp_path):
    a, b = kernel(tmp_path / "a.bsp", {-48: 1}), kernel(tmp_path / "b.bsp", {606: 2})
    assert seen_from(a, f"{b}[606]") == seen_from(f"{b}[606]", a) == seen_from(b) != seen_from(a)
    with pytest.raises(barycheck.InputError, match="name the bodies -48 and 606"):
        seen_from(f"{a}[-48]", f"{b}[606]")


def test_an_observer_cannot_be_its_own_target(cli, tmp_path):
    both, copy = kernel(tmp_path / "a.bsp", {-48: 1, 606: 50}), kernel(tmp_path / "b.bsp", {-95: 1})
    for command in (["correct", "--utc", UTC], ["cases"], ["budget", "-o", tmp_path / "report"]):
        for target in (both, copy):
            run = cli(*command, "--observer", both, "--target-orbit", target)
            assert (run.status, "are the same body" in run.err) == (2, True)
    assert np.isfinite(barycheck.correct(utc=UTC, observer=both, target_orbit=f"{both}[606]")["z_b"]).all()


def test_the_inverse_names_a_tables_own_instant():
    cases = {"utc": "2020-01-01T00:00:00", "hip": 8102, "site": "harps"}
    with pytest.warns(barycheck.BarycheckWarning, match="its own utc is not used"):
        assert barycheck.bjd_to_utc(2460000.5, cases=cases)[0].startswith("2023-02-2")


def test_a_table_is_no_name_of_a_suite():
    with pytest.raises(barycheck.InputError, match="by its name"):
        barycheck.cases({"hip": [8102]})


@pytest.mark.parametrize("command", ["budget --epochs 5", f"exposure --utc {UTC} --exptime 60s", "audit log.csv"])
def test_a_conflict_of_flags_is_kept_in_the_report(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "log.csv", {"utc": [UTC], "berv_m_s": [1.234]})
    shown = cli(*f"{command} --site harps --star 8102 --ra 26 -o out".split()).out
    kept = json.loads((tmp_path / "out" / "report.json").read_text())["warnings"]
    assert sum("position of --star 8102 is replaced" in warning for warning in kept) == 1
    assert "position of --star 8102 is replaced" in shown
