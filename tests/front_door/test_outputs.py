"""No file of the user's is lost, a report is whole or absent, and the end of a run is always plain."""

import os
import resource
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

import barycheck
from barycheck.comparisons.benchmark.files import write_headers, write_tag_file
from support import write_csv

CASES = {"id": ["a", "b"], "utc": "2023-10-04T02:31:09.5", "ra_deg": 26.0, "dec_deg": -16.0, "site": "harps"}
COMMAND = [sys.executable, "-P", "-m", "barycheck"]


@pytest.fixture(autouse=True)
def _with_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(Path("cases.csv"), CASES | {"exposure_s": 900})
    berv_m_s = barycheck.correct(CASES)["berv_m_s"]
    write_csv(Path("right.csv"), CASES | {"berv_m_s": berv_m_s})
    write_csv(Path("wrong.csv"), CASES | {"berv_m_s": berv_m_s + 100})


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("spelling", ["nodir/../{}", "./a/b/../../{}", "link", "here/{}", "hard", "here/nodir/../link"])
def test_an_input_is_known_by_any_spelling(cli, spelling):
    write_tag_file(Path("tag.fits"), 57808.01, 10)
    Path("here").symlink_to(".")
    for name, command in (("cases.csv", ["correct"]), ("tag.fits", ["retime", "--observer=geocentre", "--overwrite"])):
        suffix = Path(name).suffix
        Path(f"link{suffix}").symlink_to(name)
        Path(f"hard{suffix}").hardlink_to(name)
        before = Path(name).read_bytes()
        result = cli(*command, name, "-o", spelling.format(Path(name).stem) + suffix)
        assert (result.status, "never overwrites" in result.err, Path(name).read_bytes()) == (2, True, before)


def test_links_and_pipes_are_written_through(cli):
    Path("link.csv").symlink_to("target")
    for _ in ("dangling", "existing"):
        assert cli("correct", "cases.csv", "-o", "link.csv").status == 0
        assert (Path("link.csv").is_symlink(), "berv_m_s" in Path("target").read_text()) == (True, True)
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_text()), daemon=True)
    reader.start()
    assert cli("correct", "cases.csv", "-o", "pipe").status == 0
    reader.join(10)
    assert (received, Path("pipe").is_fifo()) == ([Path("target").read_text()], True)


@pytest.mark.parametrize("name", ["summary.md", "report.json", "report.html", "rows.csv", "junit.xml", "badge.svg"])
def test_a_users_own_file_is_never_replaced_even_beside_a_report(cli, name):
    for _ in ("first", "again"):
        assert cli("audit", "right.csv", "-o", ".").status == 0
    Path(name).write_text("## barycheck notes\n\nmine")
    before = contents()
    result = cli("audit", "wrong.csv", "-o", ".")
    assert (result.status, name in result.err, contents()) == (2, True, before)
    if name != "rows.csv":
        with pytest.raises(barycheck.InputError, match="not from a barycheck report"):
            barycheck.write_report(barycheck.audit("right.csv"), ".")


def test_an_earlier_verdict_does_not_outlive_its_report(cli):
    assert (cli("audit", "right.csv").status, cli("exposure", "cases.csv").status) == (0, 0)
    assert {path.name for path in contents("barycheck-report")} == {
        "report.json",
        "report.html",
        "summary.md",
        "rows.csv",
    }


@pytest.mark.parametrize("most_bytes", [100, 2_000, 4_000])
def test_a_full_disk_leaves_the_earlier_report_whole(cli, most_bytes):
    assert cli("audit", "right.csv", "-o", "out").status == 0
    before = contents("out")

    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # or Python caches modules cut short, which break later runs
    command = [*COMMAND, "audit", "wrong.csv", "-o", "out"]
    result = subprocess.run(command, env=env, capture_output=True, preexec_fn=limited)
    assert (result.returncode, contents("out")) == (2, before)
    assert result.stderr.startswith(b"barycheck: error: ")


def test_a_report_that_fails_halfway_leaves_nothing(cli, monkeypatch):
    assert cli("audit", "right.csv", "-o", "out").status == 0
    before, write = contents("out"), Path.write_text

    def until_the_badge(path, *arguments, **options):
        if "badge" in path.name:
            raise OSError(28, "No space left on device")
        return write(path, *arguments, **options)

    monkeypatch.setattr(Path, "write_text", until_the_badge)
    assert (cli("audit", "wrong.csv", "-o", "out").status, contents("out")) == (2, before)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [("audit right.csv", 0), ("audit wrong.csv", 1), ("correct cases.csv", 128 + signal.SIGPIPE)],
)
def test_a_reader_that_goes_away_changes_no_verdict(arguments, status):
    gone, pipe = os.pipe()
    os.close(gone)
    result = subprocess.run([*COMMAND, *arguments.split()], stdout=pipe, stderr=subprocess.PIPE)
    os.close(pipe)
    assert (result.returncode, result.stderr) == (status, b"")


def test_a_closed_stdout_is_a_plain_error():
    result = subprocess.run([*COMMAND, "correct", "cases.csv"], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1))
    assert (result.returncode, result.stderr) == (2, b"barycheck: error: standard output is closed\n")


def test_ctrl_c_in_a_parallel_audit_is_one_line():
    write_headers(Path("in"), 20_000)
    process = psutil.Popen(
        [*COMMAND, "audit", "in", "-j", "2"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(process.children()) < 3 and process.poll() is None:  # two workers and multiprocessing's tracker
        time.sleep(0.02)
    time.sleep(0.2)
    os.killpg(process.pid, signal.SIGINT)
    said = [line for line in process.communicate(timeout=60)[1].splitlines() if not line.startswith(b"[")]
    assert (process.returncode, said, Path("barycheck-report").exists()) == (130, [b"barycheck: interrupted"], False)


def test_control_text_stays_text(cli):
    Path("odd.csv").write_text("utc,ra\x1b[2J,x\n2020-01-01T00:00:00,1,2\n")
    said = cli("correct", "odd.csv", "--site", "harps").err
    names = ["::error::boom", "##[error]\x1b[2J"]
    write_csv(Path("odd.csv"), CASES | {"id": names})
    write_csv(Path("answers.csv"), {"id": names, "berv_m_s": 1.5})
    said += cli("gate", "--answers", "answers.csv", "--cases", "odd.csv").out
    assert ("\x1b" in said, "\n::" in said, "##[" in said, "::error::boom" in said) == (False, False, False, True)
    assert "\n::" not in cli("correct", "odd.csv").out


def test_junit_has_only_the_attributes_that_jenkins_allows(cli):
    cli("audit", "wrong.csv")
    root = ElementTree.parse("barycheck-report/junit.xml").getroot()
    assert set(root.attrib) <= {"name", "time", "tests", "failures", "errors"}  # junit-10.xsd of its xUnit plugin
    assert {"name", "tests", "failures", "errors", "skipped"} == set(root.find("testsuite").attrib)


def test_convert_goes_from_the_measure_back_to_the_kinematic_velocity(cli):
    """The Sun at rest has 636.3 m/s, and here 300 m/s of blueshift by convection."""
    said = cli("convert", "--measure", "336.31m/s", "--mass", 1, "--other-shift", "-300m/s").out
    assert float(said.splitlines()[1].split()[-2]) == pytest.approx(0, abs=0.01)
