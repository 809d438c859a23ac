"""The gate as a maintainer meets it. The candidate runs in a child process wherever that could matter."""

import hashlib
import json
import runpy
import shlex
import subprocess
import textwrap
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord, get_sun
from astropy.time import Time

import barycheck
from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.candidates.kinds import Function
from barycheck.comparisons.gate.suites import suite_files
from barycheck.comparisons.inputs.table import Table
from barycheck.reference_impl import iers
from support import ROOT, faults, read_csv, write_csv

EXAMPLE = f"{ROOT}/examples/candidate.py"
FEW = ["--case", "tau-ceti-run-*"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def candidate(body):
    """A function that starts from the right answers, `out`, and then runs `body`."""
    start = "import os, subprocess, sys, time\nimport numpy as np\nimport barycheck\n\ndef f(cases):\n"
    start += "    full = barycheck.correct(cases)\n    out = {key: full[key] for key in ('id', 'berv_m_s')}\n"
    Path("mine.py").write_text(start + textwrap.indent(body, "    ") + "\n    return out\n")
    return "mine.py:f"


class InThisProcess(Function):
    """It calls `file.py:function` directly, which spares a start of Python for each gate."""

    def start(self):
        file, _, name = self.name.partition(":")
        self.function = runpy.run_path(file)[name]

    def _reply(self, cases):
        columns = {key: np.array(column) for key, column in cases.columns().items()}
        return Table.from_mapping(self.function(columns), "its result")


@pytest.fixture
def _no_child(monkeypatch):
    monkeypatch.setattr("barycheck.comparisons.gate.run.Function", InThisProcess)


def saved():
    return json.loads(Path("barycheck-report/report.json").read_text())


def test_the_default_suite_is_fixed_and_could_be_observed():
    released = suite_files("edge-2") + suite_files("binary-1") + suite_files("default-3")[-1:]  # these never change
    digests = [hashlib.sha256(path.read_bytes()).hexdigest()[:16] for path in released]
    assert digests == [
        "464b669effb8175a",
        "bef9b6aa13445410",
        "f40f1d81f41d2040",
        "a539633c72ff20c9",
        "3ac839cff9cce652",
    ]
    cases = barycheck.cases(probes=False)
    time, star = Time(cases["utc"]), SkyCoord(cases["ra_deg"], cases["dec_deg"], unit="deg")
    local = AltAz(obstime=time, location=EarthLocation(cases["lon_deg"], cases["lat_deg"], cases["height_m"]))
    star, sun = star.transform_to(local), get_sun(time).transform_to(local)
    assert star.alt.min() > 19 * u.deg
    assert sun.alt.max() < -5 * u.deg
    assert star.separation(sun).min() > 44 * u.deg
    assert 200 < len(set(cases["id"])) == len(time) < 500
    assert np.all(cases["z_meas"] != 0)
    assert np.abs((time - Time(cases["jd_utc"], format="jd")).sec).max() < 1e-9


def test_answers_to_the_first_suite_are_known_by_their_ids_or_their_number():
    for suite, name in (("default", "default-1"), ("edge", "edge-1"), ("default", "default-2")):
        right = barycheck.correct(barycheck.cases(name))
        for keys in (["id", "z_b"], ["z_b"]):
            report = barycheck.gate(answers=write_csv(Path("a.csv"), {key: right[key] for key in keys}), suite=suite)
            assert (report["verdict"], report["suite"]) == ("pass", name)
    assert barycheck.gate(answers="a.csv", suite="default-1")["verdict"] == "fail"


@pytest.mark.parametrize(
    ("where", "in_the_suite"),
    [
        ("cases['jd_utc'] > 2461041.5", True),
        ("cases['lat_deg'] < -85", False),
        ("cases['height_m'] > 7000", False),
        ("cases['height_m'] < 0", False),
    ],
)
@pytest.mark.usefixtures("_no_child")
def test_the_gate_reaches_the_present_and_the_ends_of_the_earth(where, in_the_suite):
    name = candidate(f"out['berv_m_s'] += 5 * ({where})")
    assert barycheck.gate(name, search=0 if in_the_suite else None)["verdict"] == "fail"


@pytest.mark.usefixtures("_no_child")
def test_a_stop_takes_the_search_to_the_end_of_the_earth_orientation_table():
    last_mjd = int(iers.span_mjd()[1]) - 2
    name = candidate(f"out['berv_m_s'] += 5 * (cases['jd_utc'] > {last_mjd + 2400000.5 - 100})")
    assert barycheck.gate(name, stop=Time(last_mjd, format="mjd").datetime)["verdict"] == "fail"


@pytest.mark.slow
def test_the_python_example_passes_and_its_bugs_are_named(cli):
    assert cli("gate", f"{EXAMPLE}:correct", "--convention", "iau").status == 0
    assert (saved()["diagnoses"], saved()["tiers"]) == ([], {"rv": "1 cm/s", "time": "1 ms"})
    assert "pass, 1 cm/s, 1 ms" in Path("barycheck-report/badge.svg").read_text()
    result = cli("gate", f"{EXAMPLE}:with_a_bug", "--convention", "iau")
    assert (result.status, faults(saved())) == (1, ["additive", "longitude-west"])
    assert "Count longitude as positive to the east" in result.out
    suite = ElementTree.parse("barycheck-report/junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("5", "3")


@pytest.mark.slow
def test_the_c_example(cli):
    built = subprocess.run(["sh", "-c", f"cc -o candidate {shlex.quote(str(ROOT))}/examples/candidate.c -lerfa -lm"])
    if built.returncode and not Path("/usr/include/erfa.h").exists():
        pytest.skip("needs a C compiler and ERFA (liberfa-dev)")
    assert cli("gate", "--command", "./candidate", "--convention", "iau", "--rv-limit", "10cm/s").status == 0
    assert faults(barycheck.gate(command="./candidate", convention="iau", search=0)) == ["no-ut1"]


@pytest.mark.slow
def test_real_code():
    assert barycheck.gate("barycorrpy", rv_limit=1 * u.cm / u.s, search=2)["verdict"] == "pass"
    assert faults(barycheck.gate("astropy-fixed", search=0)) == ["no-parallax", "no-proper-motion"]


@pytest.mark.slow
def test_helcorr():
    assert faults(barycheck.gate("helcorr", search=0)) == [
        "coarse-ephemeris",
        "equinox-of-date",
        "no-proper-motion",
        "no-relativity",
        "unexplained",
    ]


def test_stistools_batch_dependence_is_found():
    orbit = write_orbit_file(Path("orbit.fits"), 57808.0, 1.0)
    cases = {"mjd_utc": 57808.1 + np.arange(30) / 40, "ra_deg": 107.60025, "dec_deg": -39.09738}
    report = barycheck.gate("stistools", cases=cases, observer=orbit, orbit_scale="tdb", time_limit="0.1 ms")
    assert faults(report) == ["batch-dependent"]
    assert report["quantities"]["time"]["max"] < 1e-4  # in a small call it is right


def test_answers_from_a_file_in_any_order(cli):
    assert cli("cases", "-o", "cases.csv", "--suite", "edge").status == 0
    assert {"id", "utc", "jd_utc", "lon_deg", "itrf_z_m", "rv_m_s", "z_meas"} <= set(read_csv(Path("cases.csv")))
    assert cli("correct", "cases.csv", "-o", "answers.csv").status == 0
    write_csv(Path("answers.csv"), {key: column[::-1] for key, column in read_csv(Path("answers.csv")).items()})
    assert cli("gate", "--answers", "answers.csv", "--suite", "edge", "--time-limit", "1ns").status == 0
    assert saved()["tiers"] == {"rv": "1 mm/s", "time": "1 µs"}
    assert cli("gate", "--answers", "answers.csv", *FEW).status == 0


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("print('last words', file=sys.stderr); raise ValueError('boom')", "ValueError: boom"),
        ("os.kill(os.getpid(), 11)", "signal 11"),
        ("sys.exit(0)", "without answering"),
        ("out = None", "must return a mapping"),
        ("out = {'velocity': out['berv_m_s']}", "none of the columns"),
        ("out['berv_m_s'][3] = np.nan", "not a number for 1 case"),
        ("out = {key: column[1:] for key, column in out.items()}", "1 of 8 cases are missing"),
        ("out = {'berv_m_s': out['berv_m_s'][1:]}", "7 rows for 8 cases"),
        ("out['berv_m_s'] = out['berv_m_s'][0]", "differ in length"),
        ("out['id'][0] = out['id'][-1]", "is repeated"),
        ("out['berv_km_s'] = out['berv_m_s']", "units"),
    ],
)
def test_a_broken_function_fails_and_says_how(cli, body, said):
    result = cli("gate", candidate(body), *FEW)
    assert (result.status, saved()["verdict"]) == (1, "fail")
    assert said in result.out
    assert ("last words" in result.out) == ("last words" in body)


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("echo oops >&2; exit 3", "oops"),
        ("true", "is empty"),
        ("yes", "wrote more than"),
        ("yes >&2", "no answer within"),
        ("head -c 5000 /dev/zero | tr '\\0' '\\377'", "unusable"),
        ("printf 'z_b\\nabc\\n'", "unusable"),
        ("cut -d, -f1", "none of the columns"),
        ("printf '\\033[2J<b>\\001' >&2; exit 1", "<b>"),
    ],
)
def test_a_broken_program_fails_and_says_how(cli, command, said):
    result = cli("gate", "--command", command, "--timeout", "0.5" if command == "yes >&2" else "20", *FEW)
    assert result.status == 1
    assert said in result.out
    assert "\033" not in result.out
    ElementTree.parse("barycheck-report/junit.xml")
    assert "<b>" not in Path("barycheck-report/report.html").read_text()


@pytest.mark.parametrize("ending", ["sleep 60", "exit 0"])
def test_no_process_is_left_behind(cli, ending):
    assert cli("gate", "--command", f"setsid sleep 61 & echo $! > pid; {ending}", "--timeout", "1", *FEW).status == 1
    pid = int(Path("pid").read_text())
    assert not psutil.pid_exists(pid) or not psutil.wait_procs([psutil.Process(pid)], 5)[1] or _is_zombie(pid)


def _is_zombie(pid):
    return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_a_function_that_hangs_fails_and_one_that_chatters_passes(cli):
    assert cli("gate", candidate("time.sleep(60)"), "--timeout", "3", *FEW).status == 1
    assert cli("gate", candidate("print('working'); os.write(1, b'hard')"), *FEW).status == 0


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["nowhere:f"],
        ["missing.py:f"],
        [f"{EXAMPLE}:nothing"],
        ["no-such-peer"],
        ["--command", "./no-such-program"],
        ["--answers", "absent.csv"],
        ["barycheck:correct", "--rv-limit", "1"],
        ["barycheck:correct", "--time-limit", "1m/s"],
        ["barycheck:correct", "--rv-limit", "nan m/s"],
        ["barycheck:correct", "--convention", "newton"],
        ["barycheck:correct", "--case", "no-such-case"],
        ["barycheck:correct", "--answers", "also.csv"],
    ],
)
def test_what_barycheck_cannot_run_is_status_2(cli, arguments):
    result = cli("gate", *arguments)
    assert result.status == 2
    assert result.err.startswith("barycheck: error:")


@pytest.mark.usefixtures("_no_child")
@pytest.mark.slow
def test_the_search_finds_what_the_suite_misses_and_its_command_replays_it(cli):
    name = candidate("out['berv_m_s'] += 0.05 * (cases['lat_deg'] < -50)")
    assert cli("gate", name, "--search", "0").status == 0
    report = barycheck.gate(name)
    assert report["verdict"] == "fail"
    assert report["search"] == barycheck.gate(name)["search"]  # seeded
    simple = dict(pair.split("=") for pair in report["search"]["case"].split(","))
    assert -90 < int(simple["lat_deg"]) < -50
    assert not {"parallax_mas", "pmra_mas_yr", "z_meas"} & set(simple)
    assert cli(*shlex.split(report["search"]["replay"])[1:]).status == 1
    assert barycheck.load_report("barycheck-report/replay")["quantities"]["rv"]["max"] == pytest.approx(0.05)


def test_a_crash_in_the_search_is_pinned_to_one_case(cli):
    report = barycheck.gate(candidate("assert (cases['lat_deg'] > -50).all()"))
    assert "during the search" in report["crash"]
    assert cli(*shlex.split(report["search"]["replay"])[1:]).status == 1


def test_a_crash_on_the_suite_is_pinned_to_one_case():
    report = barycheck.gate(candidate("assert (cases['parallax_mas'] > 0).all()"), only=["vega-*", "far-2-1"])
    assert report["search"]["replay"].endswith("--case=far-2-1")


def test_a_table_may_be_returned_and_a_misnamed_column_does_not_pass_unseen(cli):
    assert cli("gate", candidate("from astropy.table import Table; out = Table(full)[::-1]"), *FEW).status == 0
    result = cli("gate", candidate("out['bary_corr'] = out['berv_m_s']"), *FEW)
    assert (result.status, "column bary_corr looks like a result" in result.err) == (2, True)
    result = cli("gate", candidate("out['berv_err'] = cases['z_meas']"), *FEW, "--require", "time")
    assert (result.status, "required, and not returned" in result.out) == (1, True)


@pytest.mark.parametrize("convention", ["bjd-tdb", "bjd-tt", "bjd-utc", "hjd-tdb", "hjd-utc"])
def test_every_time_is_graded_in_the_convention_that_its_name_says(convention):
    cases, stem = barycheck.cases(), convention.replace("-", "_")
    right = barycheck.correct(cases, convention="hjd-utc") | barycheck.correct(cases, convention=convention)
    assert barycheck.gate(answers=write_csv(Path("a.csv"), right), time_limit="1 ns")["verdict"] == "pass"
    for others in (right, {}):
        wrong = others | {stem: right[f"{stem}_day"] + right[f"{stem}_frac"] + 0.5}
        report = barycheck.gate(answers=write_csv(Path("a.csv"), wrong))
        assert (report["verdict"], report["conventions"]["time"], faults(report)) == (
            "fail",
            convention,
            ["mjd-half-day"],
        )


@pytest.mark.usefixtures("_no_child")
def test_the_budget_counts_calls():
    name = candidate("open('calls', 'a').write('x')")
    assert barycheck.gate(name, suite="edge", search=0)["verdict"] == "pass"
    always = len(Path("calls").read_text())
    # The suite; alone; shuffled; two and three rows; here and abroad; two for each of four pairs; crowds.
    assert always <= 1 + 4 + 1 + 2 + 2 + 2 * 4 + 3
    assert barycheck.gate(name, suite="edge", search=6)["verdict"] == "pass"
    assert 6 <= len(Path("calls").read_text()) - 2 * always <= 6 + 6  # the search, and shrinking


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("out['berv_m_s'] = out['berv_m_s'][np.argsort(cases['jd_utc'])]", "batch-dependent"),
        ("out['berv_m_s'] += 1e-4 * len(out['id'])", "batch-dependent"),
        ("out['berv_m_s'] += np.random.default_rng().normal(size=len(out['id']))", "unexplained"),
        ("out['berv_m_s'] += np.random.default_rng(0).normal(size=len(out['id']))", "unexplained"),
    ],
)
@pytest.mark.usefixtures("_no_child")
def test_dependence_on_other_rows_is_told_from_noise(body, named):
    report = barycheck.gate(candidate(body), search=0)
    assert faults(report) == [named]
    assert "--case" not in report["worst_cases"][0]["replay"]  # one case alone would not show it


def test_a_closure_can_be_gated_and_so_can_a_spacecraft():
    orbit = write_orbit_file(Path("orbit.fits"), 57808.0, 1.0)

    def from_geocentre(cases):
        assert "gcrs_vx_m_s" in cases
        return barycheck.correct(cases, observer="geocentre")

    assert faults(barycheck.gate(from_geocentre, observer=orbit, orbit_scale="tdb", search=3)) == ["geocentre"]


@pytest.mark.usefixtures("_no_child")
def test_waivers_and_settings(cli, monkeypatch):
    name = candidate("out['berv_m_s'] += 0.2 * np.strings.startswith(cases['id'], 'barnard')")
    Path("pyproject.toml").write_text(f'[tool.barycheck]\ncandidate = "{name}"\nwaivers = "known.toml"\nsearch = 0\n')
    waiver = '[[waiver]]\ncase = "{}"\n{}\nreason = "a <b>|reason"\n'
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", "job.md")
    Path("known.toml").write_text(
        waiver.format("barnard-*", "up_to_m_s = 0.3") + waiver.format("vega-1", "ceiling = '1 s'")
    )
    result = cli("gate")
    assert (result.status, saved()["diagnoses"], saved()["tiers"]) == (0, [], {"rv": "1 m/s"})
    assert [w["status"] for w in saved()["waivers"]] == ["used", "stale"]
    assert "vega-1 is stale" in result.out
    assert r"a &lt;b&gt;\|reason" in Path("job.md").read_text()
    Path("known.toml").write_text(waiver.format("barnard-*", "ceiling = '10 cm/s'"))
    assert (cli("gate").status, saved()["waivers"][0]["status"]) == (1, "exceeded")
    assert cli("gate", "--rv-limit", "1m/s").status == 0
    Path("known.toml").write_text('[[waiver]]\ncase = "barnard-1"\nup_to_m_s = 1')
    assert "waiver 1: needs a case and a reason" in cli("gate").err
    Path("pyproject.toml").write_text('[tool.barycheck]\nrv-limt = "1 m/s"')
    assert "did you mean rv-limit" in cli("gate").err


@pytest.mark.usefixtures("_no_child")
def test_a_code_that_does_less_passes_when_it_says_so(cli):
    body = (
        "inputs = {key: cases[key] for key in ('utc', 'ra_deg', 'dec_deg')}\n"
        "out['berv_m_s'] = barycheck.correct(inputs, site='keck', convention='heliocentric')['berv_m_s']"
    )
    flags = [candidate(body), "--search", "3", "--convention", "heliocentric"]
    assert cli("gate", *flags, "--site", "keck").status == cli("gate", *flags, "--fixed-stars").status == 1
    assert "--fixed-stars" in saved()["worst_cases"][0]["replay"]
    assert cli("gate", *flags, "--fixed-stars", "--site", "keck").status == 0
    assert len(saved()["left_out"]) == 2


def test_a_heliocentric_velocity_is_astropys():
    cases = barycheck.cases(fixed_stars=True, probes=False)
    site = EarthLocation(cases["lon_deg"], cases["lat_deg"], cases["height_m"])
    star = SkyCoord(cases["ra_deg"], cases["dec_deg"], unit="deg")
    theirs = star.radial_velocity_correction("heliocentric", Time(cases["utc"]), site).to_value("m/s")
    ours = barycheck.correct(cases, convention="heliocentric")["berv_m_s"]
    assert np.abs(theirs - ours).max() < 0.01  # its Earth is ERFA's series, which is good to 5 mm/s


@pytest.mark.usefixtures("_no_child")
def test_a_coarse_pass_has_a_tier_and_the_headline_has_the_largest_error(cli):
    result = cli("gate", candidate("out['berv_m_s'] += 42"), *FEW, "--rv-limit", "50m/s")
    assert "Largest error: 42 m/s. Best tier: all errors are within 100 m/s in velocity." in result.out


def test_a_function_of_several_arguments_is_told_to_take_one(cli):
    Path("mine.py").write_text("def f(jd, ra, dec): pass\ndef g(cases): return len(1)\n")
    result = cli("gate", "mine.py:f", *FEW)
    assert (result.status, saved()["search"]) == (1, None)  # no case is blamed
    assert "must take one argument, a dict of arrays" in saved()["crash"]
    cli("gate", "mine.py:g", *FEW)
    assert saved()["crash"].startswith("Your code raised TypeError")


@pytest.mark.usefixtures("_no_child")
def test_a_time_that_fails_only_in_the_search_is_listed_and_can_be_replayed(cli):
    body = """out['berv_m_s'] += np.where(cases['lat_deg'] > 0, 5, 0)
late_s = np.where((cases['lat_deg'] < 0) & ~np.isin(cases['height_m'], HEIGHTS), 0.002, 0)
out |= {'bjd_tdb_day': full['bjd_tdb_day'], 'bjd_tdb_frac': full['bjd_tdb_frac'] + late_s / 86400}"""
    heights = np.unique(barycheck.cases(probes=False)["height_m"]).tolist()
    result = cli("gate", candidate(body.replace("HEIGHTS", str(heights))), *FEW, "--search", "3")
    assert "In time, only cases from the search fail" in result.out
    assert "In velocity, only" not in result.out
    late = max(saved()["worst_cases"], key=lambda case: case["residuals"]["time"])
    assert late["replay"] in result.out
    cli(*shlex.split(late["replay"])[1:], "-o", "again")
    assert barycheck.load_report("again")["quantities"]["time"]["max"] == pytest.approx(0.002, rel=1e-3)


@pytest.mark.usefixtures("_no_child")
def test_the_headline_says_that_a_time_meets_no_tier(cli):
    result = cli("gate", candidate("out['bjd_tdb'] = full['bjd_tdb_day'] + full['bjd_tdb_frac'] + 70 / 86400"), *FEW)
    assert "within 1 mm/s in velocity. The time meets no tier." in result.out
