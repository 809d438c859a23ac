"""barycheck is killed, shares its folder with another run, or has trouble with TMPDIR."""

import contextlib
import io
import os
import subprocess
import sys
import tempfile
import threading
import time
from types import SimpleNamespace

import psutil
import pytest

import barycheck
from barycheck.comparisons.audit.spool import Spool
from barycheck.comparisons.candidates.process import CandidateError, Child
from barycheck.comparisons.results.folder import locked
from barycheck.comparisons.results.temporary import temporary_folder
from barycheck.reports.writer import write_files

BUSY = """
import os, pathlib, sys

def spin(folder):
    pathlib.Path(folder, f"{os.getpid()}.pid").touch()
    while True:
        pass

if __name__ == "__main__":
    spin(sys.argv[1])
"""
# One child stays in the group without the mark, and one is an orphan in a session of its own.
CANDIDATE = """
import os, sys
from barycheck.comparisons.candidates.process import Child
orphan = "import os, busy; os.fork() and os._exit(0); os.setsid(); busy.spin('.')"
script = 'env -u BARYCHECK_RUN "$0" busy.py . & "$0" -c "$1"; exec "$0" busy.py .'
Child(["/bin/sh", "-c", script, sys.executable, orphan], os.environ).exchange(b"", 60, 100)
"""
WORKERS = """
import busy
from barycheck.comparisons.audit.parallel import Task, Workers, started
with started(Workers(2)) as pool:
    list(pool.run([Task(busy.spin, (".",), 1)] * 2))
"""
AUDIT_ROWS, EXPOSURE_ROWS = "file,row,instrument,version,x\n", "channel,utc_weighted,x\n"


def comes_true(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(("script", "busy"), [(CANDIDATE, 3), (WORKERS, 2)], ids=["candidate", "workers"])
def test_busy_children_end_when_their_parent_is_killed(tmp_path, script, busy):
    (tmp_path / "busy.py").write_text(BUSY)
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        has_started = comes_true(lambda: len(list(tmp_path.glob("*.pid"))) == busy)
        family = psutil.Process(parent.pid).children(recursive=True)
        family += [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.pid")]
        parent.kill()
    try:
        assert has_started
        assert comes_true(lambda: not any(map(is_running, family)))
    finally:
        for process in filter(is_running, family):
            process.kill()


def save(folder, command, inputs=(), more=""):
    text = f'{{"format": 1, "command": "{command}"{more}}}'
    write_files({"command": command}, {"report.json": text}, folder, inputs)


@pytest.mark.parametrize(("rows", "command"), [(AUDIT_ROWS, "gate"), (EXPOSURE_ROWS, "audit"), (AUDIT_ROWS, "audit")])
def test_an_earlier_runs_rows_do_not_stay_beside_a_new_report(tmp_path, rows, command):
    (tmp_path / "rows.csv").write_text(rows)
    (tmp_path / "report.json").write_text('{"format": 1, "command": "earlier"}')
    save(tmp_path, command)
    assert os.listdir(tmp_path) == ["report.json"]


@pytest.mark.parametrize("whose", ["user", "input", "named", "this audit"])
def test_rows_that_are_not_an_earlier_runs_leftover_stay(tmp_path, whose):
    rows = tmp_path / "rows.csv"
    rows.write_text("my,own\n" if whose == "user" else AUDIT_ROWS)
    more = f', "candidate": "{rows}"' if whose == "named" else ""
    save(tmp_path, "audit" if whose == "this audit" else "gate", [rows] if whose == "input" else [], more)
    assert rows.exists()


def test_a_run_waits_while_another_puts_its_files_in_the_folder(tmp_path):
    second = threading.Thread(target=save, args=(tmp_path, "gate"))
    with locked(tmp_path):
        second.start()
        second.join(0.2)
        assert not (tmp_path / "report.json").exists()
        (tmp_path / "rows.csv").write_text(AUDIT_ROWS)
    second.join()
    assert os.listdir(tmp_path) == ["report.json"]


@pytest.mark.parametrize(("name", "cause"), [("missing", "No such file"), ("file", "Not a directory")])
def test_a_tmpdir_that_cannot_be_used_is_named(tmp_path, monkeypatch, name, cause):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TMPDIR", str(tmp_path / name))
    monkeypatch.setattr(tempfile, "tempdir", None)
    with pytest.warns(barycheck.BarycheckWarning, match=f"TMPDIR is .*{name}.*{cause}"), temporary_folder() as folder:
        assert os.path.isdir(folder)


def test_a_full_tmpdir_is_named():
    class FullDisk(io.BytesIO):
        def write(self, _):
            raise OSError(28, "No space left on device")

    with pytest.raises(barycheck.InputError, match="No space left on device; set TMPDIR"):
        Spool(FullDisk()).add(SimpleNamespace(group=None, cases=SimpleNamespace(utc=SimpleNamespace(mjd=[]))))


def test_a_tmpdir_too_long_for_a_candidates_socket_is_named(tmp_path, monkeypatch):
    (folder := tmp_path / ("x" * 110)).mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    script = "import os, socket; socket.socket(socket.AF_UNIX).bind(os.environ['TMPDIR'] + '/s')"
    child = Child([sys.executable, "-c", script], os.environ)
    with contextlib.closing(child), pytest.raises(CandidateError, match="TMPDIR may be too long"):
        child.exchange(b"", 30, 100)
