import contextlib
import gzip
import os
import signal
from pathlib import Path

import made_headers as made
import numpy as np
import planted
import pytest
from astropy.io import fits
from astropy.table import Table

import barycheck
from barycheck.comparisons.audit import collect
from barycheck.comparisons.benchmark.files import write_headers
from support import faults, floats, read_csv, seconds_between, write_csv


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def audit(*paths, **settings):
    report = barycheck.audit(paths or "in", rows="rows.csv", **settings)
    return report, read_csv(Path("rows.csv"))


def archive(headers):
    for number, cards in enumerate(headers):
        made.write(Path(f"in/{number:03}.fits"), cards)


@pytest.mark.parametrize(
    ("name", "cards", "conventions"), list(made.instruments()), ids=lambda v: v if isinstance(v, str) else ""
)
def test_each_instrument_is_recognised_and_its_conventions_identified(name, cards, conventions):
    archive([cards])
    report, rows = audit(rv_limit="1 mm/s", time_limit="1 ms", observer="geocentre")
    assert (report["verdict"], report["diagnoses"], set(rows["instrument"])) == ("pass", [], {name})
    assert (rows["rv_convention"][0], rows["time_convention"][0]) == conventions
    assert len(rows["row"]) == {"NEID": 3, "KPF": 4, "TESS": 3, "Kepler": 3}.get(name, 1)
    assert not np.any(np.abs(floats(rows["rv_residual_m_s"]) - floats(rows["rv_by_design_m_s"])) > 1e-3)
    assert not np.any(np.abs(floats(rows["time_residual_s"])) > 1e-3)
    assert set(rows["flags"]) == {""}


def test_the_corrected_values_can_be_adopted_and_the_projection_is_costed():
    archive([made.eso(PARALLAX=0.25)])
    report, rows = audit()
    berv, bjd = made.truth(made.NEAR, "espresso", made.transit_mjd("espresso") + 0.4321 * 300 / 86400, "wright-eastman")
    assert floats(rows["berv_m_s"]) == pytest.approx(1e3 * berv, abs=3e-4)
    assert abs(seconds_between(rows, {"bjd_tdb_day": bjd, "bjd_tdb_frac": 0})) < 1e-4
    costs = report["groups"][0]["costs"]
    assert costs["relativity_m_s"][0] == pytest.approx(4.65, abs=0.11)  # LD03 eq. 42
    assert costs["secular_m_s"][0] == pytest.approx(-0.0230 * (1.23**2 + 2.34**2) / 0.25 * 21.2, rel=0.02)


@pytest.mark.parametrize(
    "fault", ["longitude-west", "sign-flipped", "no-leap-seconds", "time-offset", "no-proper-motion"]
)
def test_a_fault_is_named_and_the_convention_is_still_found(fault):
    archive(made.eso(night=29 * n, faults=[fault]) for n in range(12))
    report, rows = audit(rv_limit="2 cm/s")
    assert (report["verdict"], faults(report)) == ("fail", [fault])
    assert (set(rows["rv_convention"]), set(rows["time_convention"])) == ({"projected"}, {"bjd-tdb"})


def test_exposure_start_from_one_file_even_where_it_mimics_other_conventions():
    """129.6 s early in a 300 s exposure is 4 m/s, like the gap between the velocity conventions."""
    cards = made.eso()
    berv, bjd = made.truth(made.MOVING, "espresso", cards["MJD-OBS"])
    archive([cards | {"ESO QC BERV": berv[0], "ESO QC BJD": bjd[0]}])
    report, rows = audit()
    assert (faults(report), rows["rv_convention"][0], rows["time_convention"][0]) == (
        ["exposure-start"],
        "projected",
        "bjd-tdb",
    )


def test_one_file_shows_no_fitted_fault():
    archive([made.eso(faults=["position-offset", "site-offset", "wrong-epoch"])])
    report, _ = audit()
    assert faults(report) == ["unexplained"]
    assert "too few observations" in report["diagnoses"][0]["message"]


def test_midpoint_only_is_named_for_long_exposures_and_the_mean_passes():
    headers = [made.eso(night=17.05 * n, exposure_s=3600.0) | {"ESO QC TMMEAN USED": 0.4321} for n in range(4)]
    archive(headers)
    assert faults(audit()[0]) == ["midpoint-only"]
    for path, cards in zip(sorted(Path("in").iterdir()), headers, strict=True):
        mjd = cards["MJD-OBS"] + (0.4321 + np.linspace(-0.49, 0.49, 50)) / 24
        fits.setval(path, "HIERARCH ESO QC BERV", value=made.truth(made.MOVING, "espresso", mjd)[0].mean())
    assert audit()[0]["verdict"] == "pass"


def test_a_step_in_time_is_dated_and_each_side_judged_alone(cli):
    archive(made.eso(night=2 * n, faults=["bjd-utc"] if n < 9 else ["no-leap-seconds"] * (n >= 20)) for n in range(30))
    result = cli("audit", "in", "-o", "out")
    report = barycheck.load_report("out")
    nights = [round(step["first_after_mjd"] - made.transit_mjd("espresso")) for step in report["steps"]]
    assert (result.status, nights, faults(report)) == (1, [18, 40], ["bjd-utc", "no-leap-seconds"])
    assert [group["conventions"]["time"] for group in report["groups"]] == ["bjd-utc", "bjd-tdb", "bjd-tdb"]
    assert "Steps in time" in result.out


def test_a_step_from_one_version_to_the_next():
    archive([made.eso(version="old", faults=["bjd-utc"]), made.eso(night=9, version="new")])
    (step,) = audit()[0]["steps"]
    assert (step["version"], step["before"]["convention"], step["after"]["convention"]) == (
        "old → new",
        "bjd-utc",
        "bjd-tdb",
    )


def test_a_drift_or_a_wave_is_no_step():
    from barycheck.comparisons.diagnosis import step_dates

    mjd, noise = np.arange(700.0), np.random.default_rng(0).normal(0, 0.02, 700)
    for residual in (mjd / 100, np.sin(mjd / 58), 30 * noise):
        assert step_dates(mjd, residual + noise, 0.1) == []
    assert step_dates(mjd, noise + (mjd > 300) * np.sin(mjd), 0.1) == pytest.approx([301], abs=2)


def test_a_catalogue_shows_bad_inputs_apart_from_the_algorithm(cli):
    archive(made.eso(night=40 * n) for n in range(9))
    star = {key: value for key, value in made.MOVING.items() if key != "z_meas"}
    write_csv(Path("stars.csv"), {"object": "gj1"} | star | {"dec_deg": made.DEC + 20 / 3600})
    result = cli("audit", "in", "--catalogue", "stars.csv")
    (diagnosis,) = barycheck.load_report("barycheck-report")["diagnoses"]
    assert (diagnosis["fault"], diagnosis["size"]) == ("position-offset", pytest.approx(20, rel=0.02))
    assert "the algorithm is right and its inputs are not" in result.out


@pytest.mark.parametrize(
    ("changed", "flag"),
    [
        ({"PARALLAX": 250.0}, "parallax-too-large"),
        ({"PARALLAX": 0.00025}, "parallax-too-small"),
        ({"PMA": 1230.0}, "proper-motion-too-large"),
        ({"PMA": 0.00123, "PMD": 0.0, "PARALLAX": 0.25}, "proper-motion-too-small"),
        ({"RADVEL": -99999.0}, "velocity-too-large"),
        ({"EPOCH": None}, "no-epoch"),
        ({"DELTA": 800000.0}, "below-horizon"),
    ],
)
def test_implausible_inputs_are_flagged(changed, flag):
    archive([made.eso(**changed)])
    report, rows = audit()
    assert flag in rows["flags"][0].split()
    assert flag in [entry["flag"] for entry in report["groups"][0]["flags"]]


def test_compressed_files_bad_files_and_hostile_names(cli):
    name = "=cmd|' /C <script>alert(1)</script> $a$ [x](y)"
    cards = made.eso() | {"OBJECT": name, "ESO PRO REC1 PIPE ID": name}
    good = made.write(Path("in/plain.fits"), {"NOTE": 0} | cards).read_bytes()
    good = good.replace(b"NOTE    =" + b" " * 20 + b"0", b"        EXPTIME = 5".ljust(30))  # a comment, not a value
    Path("in/zipped.fits.gz").write_bytes(gzip.compress(good))
    fits.HDUList([fits.PrimaryHDU(), fits.CompImageHDU(np.ones((8, 8)), made.header(cards))]).writeto(
        "in/tiled.fits.fz"
    )
    Path("in/cut.fits").write_bytes(good[:1000])
    Path("in/empty.fits").write_bytes(b"")
    Path("in/endless.fits").write_bytes(good[:80] + b" " * 3_000_000)
    made.write(Path("in/garbled.fits"), cards | {"DATE-OBS": "03/04/2020 01:02"})
    made.write(Path("in/off_sky.fits"), cards | {"ESO TEL1 TARG DELTA": 950000.0})
    made.write(Path("in/flat.fits"), {"INSTRUME": "ESPRESSO"})
    before = {path: path.read_bytes() for path in Path("in").iterdir()}
    result = cli("audit", "in", "-o", "out")
    report, rows = barycheck.load_report("out"), read_csv(Path("out/rows.csv"))
    assert (result.status, report["files"]) == (2, {"found": 9, "unreadable": 5, "skipped": 1})
    assert all(
        said in result.out
        for said in ("cut short", "not a FITS file", "longer than the limit", "ambiguous", "-90 to 90")
    )
    assert rows["result"].tolist() == ["pass"] * 3
    assert set(rows["object"]) == {f"'{name}"}
    assert all("<script>" not in Path("out", view).read_text() for view in ("report.html", "summary.md", "junit.xml"))
    assert {path: path.read_bytes() for path in Path("in").iterdir()} == before
    assert cli("audit", "in/flat.fits").status == 2


def test_a_run_that_checks_nothing_does_not_pass(cli):
    archive([{key: value for key, value in made.eso().items() if " QC B" not in key}])
    assert cli("audit", "in").status == 2
    assert read_csv(Path("barycheck-report/rows.csv"))["result"].tolist() == ["unchecked"]


PROFILE = """
name = "MySpec"
match = { INSTRUME = "myspec" }
[fields]
middle = { card = "JDMID", format = "jd" }
ra = { card = "RAHOURS", format = "hours" }
dec = "DEC"
lon = { card = "LONGWEST", positive = "west" }
lat = "LAT"
height = { value = 2400 }
berv = { card = "VBARY", unit = "m/s", positive = "receding" }
"""


def test_a_teams_own_profile(cli):
    mjd = made.transit_mjd("harps")
    cards = {
        "INSTRUME": "MYSPEC",
        "JDMID": mjd + 2400000.5,
        "RAHOURS": made.RA / 15,
        "DEC": made.DEC,
        "LONGWEST": 70.7345,
    }
    archive([cards | {"LAT": -29.2584, "VBARY": -1e3 * made.truth(made.STILL, "harps", mjd)[0][0]}])
    Path("mine.toml").write_text(PROFILE)
    assert cli("audit", "in", "--profile", "mine.toml", "--rv-limit", "1mm/s").status == 0
    for old, new, said in [
        (', positive = "west"', "", "sign of the longitude 70.7345 is unknown"),
        (', unit = "m/s"', "", "needs its unit"),
        ("dec =", "decl =", "has the unknown key 'decl'"),
        ('"jd"', '"mjd"', "cannot be right"),
    ]:
        Path("mine.toml").write_text(PROFILE.replace(old, new))
        result = cli("audit", "in", "--profile", "mine.toml")
        assert result.status == 2
        assert said in result.out + result.err


@pytest.mark.parametrize("name", ["t.csv", "t.tsv", "t.rdb", "t.ecsv", "t.fits", "t.vot"])
def test_tables_with_a_column_map(cli, name):
    start = made.transit_mjd("harps") + 31 * 0.99727 * np.arange(12)
    berv, bjd = made.truth(made.NEAR, "harps", start + 100 / 86400, "wright-eastman", ["no-leap-seconds"])
    formats = {"tsv": "ascii.tab", "rdb": "ascii.rdb", "vot": "votable"}
    Table({"MJD-OBS": start, "EXPTIME": [200.0] * 12, "BERV": berv, "RJD": bjd - 2400000}).write(
        name, format=formats.get(name[2:])
    )
    flags = "--column start_mjd_utc=MJD-OBS --column exposure_s=EXPTIME --column berv_km_s=BERV"
    flags += " --column bjd=RJD --site harps"
    flags += " --ra 12:34:56.78 --dec -00:30:15.5 --epoch 2000 --pmra 1230 --pmdec -2340 --parallax 250"
    assert "--bjd-offset" in cli("audit", name, *flags.split()).out
    assert cli("audit", name, *flags.split(), "--bjd-offset", "2400000").status == 1
    assert faults(barycheck.load_report("barycheck-report")) == ["no-leap-seconds"]
    rows = read_csv(Path("barycheck-report/rows.csv"))
    assert floats(rows["time_residual_s"]) == pytest.approx(-37, abs=1e-3)
    assert set(rows["rv_convention"]) == {"wright-eastman"}


def test_a_table_in_the_contracts_own_columns():
    cases = barycheck.cases()
    write_csv(Path("t.csv"), cases | planted.answers(cases, ["additive", "bjd-utc"]))
    report, rows = audit("t.csv")
    assert (faults(report), set(rows["time_convention"])) == (["additive", "bjd-utc"], {"bjd-utc"})
    report, rows = audit("t.csv", convention="bjd-tdb")
    assert (faults(report), set(rows["time_convention"])) == (["additive", "bjd-utc"], {"bjd-tdb"})


def right_table(**changed):
    star = barycheck.star(8102) | barycheck.site("harps")
    out = barycheck.correct(star, mjd_utc=58400.2 + 29 * 0.99727 * np.arange(40))
    write_csv(Path("t.csv"), out | {key: change(out[key]) for key, change in changed.items()})
    return {key: column for key, column in out.items() if key not in changed}


def test_barychecks_own_output_passes_and_a_missing_value_does_not():
    right_table()
    assert audit("t.csv")[0]["verdict"] == "pass"
    for stand_in in (np.nan, 0.0, np.inf):
        right_table(z_b=lambda z, stand_in=stand_in: np.where(np.arange(40) == 7, stand_in, z))
        report, rows = audit("t.csv")
        assert (faults(report), rows["result"].tolist().index("fail"), rows["flags"][7]) == (
            ["unexplained"],
            7,
            "no-velocity",
        )


def test_a_constant_in_one_stars_velocity_gets_no_name():
    """As when the secular acceleration is counted from another catalogue's epoch."""
    right_table(z_b=lambda z: z + 3 / made.C, z_true=lambda z: z + 3 / made.C)
    (diagnosis,) = audit("t.csv")[0]["diagnoses"]
    assert (diagnosis["fault"], "a constant +3 m/s" in diagnosis["message"]) == ("unexplained", True)


def test_what_is_not_checked_is_said(cli):
    table = right_table(z_b=np.negative, z_true=np.negative)
    table["bary_vel"] = table.pop("berv_m_s")
    write_csv(Path("t.csv"), table | {"parallax_mas": np.where(np.arange(40) == 3, np.nan, 273.96)})
    said = cli("audit", "t.csv").out
    assert all(words in said for words in ("bary_vel is not checked", "0 velocity values", "is taken as 0"))
    archive([{key: value for key, value in made.eso().items() if not key.endswith(("BERV", "USED"))}])
    assert audit()[1]["flags"].tolist() == ["no-midpoint no-velocity"]


def result_of(**settings):
    report = barycheck.audit("in", rows="rows.csv", **settings)
    return {key: value for key, value in report.items() if key != "created"}, Path("rows.csv").read_bytes()


def test_processes_and_a_dask_cluster_give_the_same_even_if_a_worker_is_killed(monkeypatch):
    distributed = pytest.importorskip("distributed")
    write_headers(Path("in"), 400)
    monkeypatch.setattr(collect, "FILES_A_TASK", 10)
    alone = result_of()
    assert alone[0]["groups"][0]["checked"] == 400
    assert result_of(jobs=2) == alone
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_port": 0,
    }
    with contextlib.chdir("/"):  # workers need not start where the audit does
        cluster = distributed.LocalCluster(**options)
    with cluster:
        assert result_of(scheduler=cluster.scheduler_address) == alone
        victims = [cluster.workers[0].pid]

        def kill_one(what, done, total):
            if done >= 50 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert result_of(scheduler=cluster.scheduler_address, progress=kill_one) == alone
        assert not victims
