"""A candidate in an interpreter that has nothing of ours, and the Action that relies on it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import barycheck
from support import ROOT

ONE = "tau-ceti-run-1"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # `python -m pytest` puts this project on the path, and projects are handed on to the other Python.
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if Path(entry) != ROOT])


def oldest_python():
    """The oldest from 3.8 on that runs here, be it only our own."""
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser() / "versions"
    for minor in range(8, sys.version_info.minor):
        for found in (shutil.which(f"python3.{minor}"), *pyenv.glob(f"3.{minor}.*/bin/python")):
            if found and subprocess.run([found, "-c", "import venv"], capture_output=True).returncode == 0:
                return found
    return sys.executable


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    subprocess.run([oldest_python(), "-m", "venv", "--without-pip", folder], check=True)
    return folder / "bin" / "python"


def off_by(error_m_s):
    """A function that checks where it runs, and knows the answer to one case."""
    cases = barycheck.cases()
    right = barycheck.correct({key: column[cases["id"] == ONE] for key, column in cases.items()})["berv_m_s"][0]
    Path("mine.py").write_text(
        "import importlib.util, json, os\n__version__ = '1.5'\n"
        "def f(cases):\n"
        "    assert not importlib.util.find_spec('numpy') and not importlib.util.find_spec('barycheck')\n"
        "    assert type(cases['ra_deg']) is list and type(cases['ra_deg'][0]) is float\n"
        "    assert all(os.path.isfile(os.environ['BARYCHECK_' + name]) for name in ('EPHEMERIS', 'IERS'))\n"
        f"    return {{'berv_m_s': [{right + error_m_s}] * len(cases['id'])}}\n"
    )
    return "mine:f"


def test_a_function_runs_where_nothing_is_installed(bare):
    assert barycheck.gate(off_by(0), python=bare, only=[ONE])["verdict"] == "pass"
    report = barycheck.gate(off_by(3), python=bare, only=[ONE])
    assert (report["verdict"], report["quantities"]["rv"]["max"]) == ("fail", pytest.approx(3))
    version = subprocess.run([bare, "-V"], capture_output=True, text=True).stdout.split()[1]
    assert report["candidate_versions"] == {"python": version, "mine": "1.5"}
    assert f"--python={bare}" in report["worst_cases"][0]["replay"]


@pytest.mark.parametrize("text", ["import astropy\nf = None", "def f(cases):\n    import astropy"])
def test_a_missing_import_is_no_failing_case(cli, bare, text):
    Path("mine.py").write_text(text)
    result = cli("gate", "mine.py:f", "--python", bare)
    assert result.status == 2
    assert f"an import fails in {bare}: No module named 'astropy'" in result.err
    assert not Path("barycheck-report").exists()


@pytest.mark.parametrize(
    ("candidate", "python", "said"),
    [
        ("mine:f", "no-such-python", "no such program"),
        ("mine:f", "true", "not Python 3.8"),
        ("pint", "python", "--python does not apply"),
    ],
)
def test_what_cannot_run_there_is_refused(cli, candidate, python, said):
    result = cli("gate", candidate, "--python", python)
    assert (result.status, said in result.err) == (2, True)


def run_action(job_python, **inputs):
    """Its last step, with this interpreter standing where the step before installs barycheck."""
    step = yaml.safe_load((ROOT / "action.yml").read_text())["runs"]["steps"][-1]
    Path("temp").mkdir()
    Path("temp/barycheck").symlink_to(sys.prefix)
    env = os.environ | dict.fromkeys(step["env"], "") | inputs | {"OUTPUT": "out", "RUNNER_TEMP": "temp"}
    env["PATH"] = f"{job_python.parent}:/usr/bin:/bin"
    status = subprocess.run(["bash", "-c", step["run"]], env=env, capture_output=True).returncode
    return status, json.loads(Path("out/report.json").read_text())


def test_the_action_passes_its_inputs_on_as_text(bare):
    status, report = run_action(bare, COMMAND="echo 'a $b'; exit 4", RV_LIMIT="2 cm/s")
    assert (status, report["candidate"], report["limits"]["rv_m_s"]) == (1, "echo 'a $b'; exit 4", 0.02)


def test_the_action_passes_on_the_dates_the_epoch_and_the_library_of_its_python(bare):
    inputs = {"START": "2000-01-01", "STOP": "2001-01-01", "EPOCH": "2016", "OUR_LIBRARY": "/ours/lib"}
    _, report = run_action(bare, COMMAND="echo $LD_LIBRARY_PATH >&2; exit 4", LD_LIBRARY_PATH="/jobs", **inputs)
    assert report["restriction"] == ["dates from 2000-01-01 up to 2001-01-01", "one epoch (J2016)"]
    assert report["stderr"].strip() == "/jobs:/ours/lib"


def test_the_action_starts_a_python_that_needs_its_library_path():
    python = Path("ours/bin/python").absolute()
    python.parent.mkdir(parents=True)
    python.write_text(f'#!/bin/sh\n[ "$LD_LIBRARY_PATH" = "{python.parents[1]}/lib" ]\n')
    python.chmod(0o755)
    Path("barycheck/bin").mkdir(parents=True)
    Path("barycheck/bin/python").symlink_to(python)
    step = yaml.safe_load((ROOT / "action.yml").read_text())["runs"]["steps"][1]
    env = {"PATH": "/usr/bin:/bin", "OUR_PYTHON": str(python), "RUNNER_TEMP": ".", "GITHUB_OUTPUT": "outputs"}
    subprocess.run(["bash", "-ec", step["run"]], env=env, check=True)
    assert Path("outputs").read_text() == f"library={python.parents[1]}/lib\n"


def test_the_action_runs_a_function_in_the_jobs_own_python(bare):
    Path("pyproject.toml").write_text(f"[tool.barycheck]\ncandidate = '{off_by(0)}'\ncases = 'one.csv'")
    lines = barycheck.cases()
    row = lines["id"].tolist().index(ONE)
    Path("one.csv").write_text(",".join(lines) + "\n" + ",".join(str(column[row]) for column in lines.values()))
    assert run_action(bare)[0] == 0


def test_a_peer_is_not_taken_for_the_jobs_own_copy(bare, monkeypatch):
    monkeypatch.setenv("BARYCHECK_PYTHON", str(bare))
    (warning,) = barycheck.gate("skyfield", only=[ONE], convention="projected")["warnings"]
    assert f"barycheck's own copy of that library, and not the copy in {bare}" in warning
