"""Baselines, waivers and replays together, for a code that ignores proper motion."""

import shlex
from pathlib import Path

import pytest

import barycheck

CODE = """
import barycheck

def still(cases):
    z_b = barycheck.correct(cases | {"pmra_mas_yr": 0.0, "pmdec_mas_yr": 0.0})["z_b"]
    return {"z_b": z_b, "berv_m_s": z_b * 299792458.0}
"""
GATE = ["gate", "mine.py:still", "--convention", "iau"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(CODE)


def test_a_replay_leaves_the_full_report_and_is_no_baseline(cli):
    assert cli(*GATE, "--search", "0").status == 1
    full = Path("barycheck-report/report.json").read_bytes()
    assert cli(*shlex.split(barycheck.load_report("barycheck-report")["worst_cases"][0]["replay"])[1:]).status == 1
    assert Path("barycheck-report/report.json").read_bytes() == full
    refused = cli(*GATE, "--baseline", "barycheck-report/replay", "-o", "next")
    assert (refused.status, "was made with --case" in refused.err) == (2, True)


def test_unchanged_code_is_never_worse_but_may_exceed_a_waiver(cli):
    assert cli(*GATE, "--search", "3", "-o", "old").status == 1
    assert cli(*GATE, "--search", "3", "--baseline", "old").status == 0
    Path("waivers.toml").write_text("[[waiver]]\ncase = '*'\nceiling = '1 m/s'\nreason = 'known'")
    result = cli(*GATE, "--baseline", "old", "--waivers", "waivers.toml")
    assert (result.status, "is exceeded" in result.out, "Worse than" in result.out) == (1, True, False)
    assert cli(*GATE, "--baseline", "old", "-o", "unsearched").status == 0
    result = cli(*GATE, "--search", "3", "--baseline", "unsearched")
    assert (result.status, "was not made with this search" in result.err) == (2, True)
