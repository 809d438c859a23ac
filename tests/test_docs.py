"""The commands and code in the README and the manual run, and end as they say."""

import os
import pty
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from barycheck.comparisons.diagnosis.catalogue import FAULTS
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SHELL_SYNTAX = re.compile(r"[|&;<>()$`*?~]")


def run(*command):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    return SimpleNamespace(status=result.returncode, out=result.stdout, err=result.stderr)


def run_line(line, cli):
    """Run a line of shell, check that it ends as its comment says, and return what it printed.

    With `cli`, a plain call of barycheck stays in this process.
    """
    if line.startswith("make "):  # CI itself runs these; a dry run shows that the target exists
        line = line.replace("make", f"make -n -C '{ROOT}'", 1)
    is_plain = line.startswith("barycheck ") and not SHELL_SYNTAX.search(line.partition(" #")[0])
    result = cli(*shlex.split(line, comments=True)[1:]) if cli and is_plain else run("bash", "-c", line)
    said = re.search(r"# exits (\d)(, naming (\S+))?", line)
    assert result.status == (int(said[1]) if said else 0), (line, result.out, result.err)
    assert not (said and said[3]) or said[3] in result.out
    return result.out


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python|toml)", p.read_text())], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    in_process = None if page.name == "README.md" else cli  # the README tests the installed program
    printed = command = ""
    for language, code in BLOCK.findall(page.read_text()):
        if language == "text" and printed:  # what the block before it prints, with … for lines that are left out
            assert [line for line in code.splitlines() if line != "…" and gist(line) not in gist(printed)] == []
        elif language == "console":  # what the command before it prints in a terminal
            assert gist(code) in gist(in_a_terminal(command))
        elif language == "py":  # part of an example
            assert any(code in path.read_text() for path in (ROOT / "examples").glob("*.py"))
        printed, command = "", code
        if named := re.match(r"# (\w+\.(py|toml))\n", code):  # a file that later commands use
            (tmp_path / named[1]).write_text(code)
        elif language == "python":
            result = run(sys.executable, "-c", code)
            assert result.status == 0, result.err
        elif language == "toml":
            (tmp_path / "other").mkdir(exist_ok=True)
            (tmp_path / "other" / "pyproject.toml").write_text(code)
            assert opens(tmp_path / "other" / "pyproject.toml")
        elif language == "sh":
            printed = "".join(run_line(line, in_process) for line in code.replace("\\\n", "").splitlines())


def in_a_terminal(command):
    """Return what a short call of barycheck prints when its output is a terminal."""
    ours, theirs = pty.openpty()
    with os.fdopen(ours, "rb", 0) as screen, os.fdopen(theirs, "wb") as terminal:
        subprocess.run([sys.executable, "-m", *shlex.split(command)], stdout=terminal, check=True)
        return screen.read(4096).decode()


def gist(text):
    """Without the figures, whose last digits and units move with each week's IERS data, or the columns' widths."""
    return " ".join(re.sub(r"[-+−]?\d[\d.,]*( [kcmµn]?(m/)?s\b)?|─+", "#", text).split())


def opens(path):
    from barycheck.comparisons.audit.profiles.profile import load_profile
    from barycheck.comparisons.gate.settings import gate_settings

    return gate_settings(path.parent, {}) if "tool.barycheck" in path.read_text() else load_profile(path)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "fixtures" / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text()) if anchor else []
        assert not anchor or anchor in [heading.lower().replace(" ", "-").replace(".", "") for heading in headings]


def test_every_fault_is_documented():
    text = (ROOT / "docs" / "diagnosis.md").read_text(encoding="utf-8")
    assert all(f"| {fault.stage} | `{fault.id}` | {fault.mistake} |" in text for fault in FAULTS.values())
