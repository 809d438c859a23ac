"""The wheel and a git install hold everything and work outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from support import ROOT

FOLDERS = ("barycheck", "comparisons", "fixtures", "reference_impl", "reports")
OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]


def run(*command, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_a_wheel_built_from_a_git_url_is_whole_and_gates_a_peer(tmp_path):
    if not shutil.which("git"):
        pytest.skip("needs git")
    source = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "test"]):
        run("git", "-C", source, *words)
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", tmp_path, f"git+{source.as_uri()}")
    (wheel,) = tmp_path.glob("*.whl")

    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    files = [path.relative_to(source) for folder in FOLDERS for path in (source / folder).rglob("*") if path.is_file()]
    assert packed == {str(path) if path.parts[0] == "barycheck" else f"barycheck/{path}" for path in files}

    # A fresh environment that borrows this one's libraries, but not its editable barycheck.
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", *OFFLINE, wheel)
    (site,) = (tmp_path / "env").glob("lib/python*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    options = {"cwd": tmp_path, "env": {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}}
    assert str(site) in run(python, "-c", "import barycheck.fixtures as f; print(f.FOLDER)", **options)
    assert "PASS" in run(python.with_name("barycheck"), "gate", "barycorrpy", "--search", "0", **options)
    assert (tmp_path / "barycheck-report" / "report.html").is_file()
