"""The probes say no more than they tried, vary the epoch, and show which flags a file of answers was made with."""

import hashlib

import numpy as np
import pytest

import barycheck
from barycheck.reference_impl.errors import InputError
from barycheck.reports.pages import page_of
from support import write_csv

J2000_JD = 2451545.0
SITE = "-70.4,-24.6,2635"


def stored(tmp_path, cases, keys=("id", "berv_m_s"), error_m_s=1.0):
    right = barycheck.correct(cases)
    columns = {"id": cases["id"], "berv_m_s": right["berv_m_s"] + error_m_s}
    return write_csv(tmp_path / "answers.csv", {key: columns[key] for key in keys})


def by_stage(report):
    return {stage["stage"]: stage for stage in report["stages"]}


def at_j2000(cases):
    return dict(cases) | {"epoch_jd_tdb": np.full(len(cases["id"]), J2000_JD)}


def test_a_code_that_ignores_the_epoch_is_told_so(tmp_path):
    star = by_stage(barycheck.gate(answers=stored(tmp_path, at_j2000(barycheck.cases()), error_m_s=0)))["star"]
    assert star["over_limit"]
    # In 16 years Barnard's star gains 72 m/s of secular acceleration, and moves by 166 arcsec, or up to 24 m/s.
    assert star["max_m_s"] == pytest.approx(72, abs=24)
    assert "ignore the catalogue's epoch" in star["summary"]


def test_a_code_that_reads_the_epoch_is_not(tmp_path):
    star = by_stage(barycheck.gate(answers=stored(tmp_path, barycheck.cases())))["star"]
    assert not star["over_limit"]
    assert "epoch" not in star["summary"]


def test_probes_that_pass_while_the_cases_fail_clear_no_stage(tmp_path):
    cases = barycheck.cases("default-2")
    error_m_s = np.where(np.strings.startswith(cases["id"], "probe-"), 0.8, 0.0)
    error_m_s[:400:20] = 1.5 + np.arange(20) / 20
    report = barycheck.gate(answers=stored(tmp_path, cases, error_m_s=error_m_s), rv_limit="1 m/s")
    assert not any("is right" in stage["summary"] for stage in report["stages"])
    assert [each["stage"] for each in report["diagnoses"]] == [None]


def test_a_remainder_is_not_blamed_on_stages_that_were_not_tried(tmp_path):
    flags = {"observer": "geocentre", "fixed_stars": True}
    cases = barycheck.cases(**flags)
    noise_m_s = np.random.default_rng(0).uniform(-5, 5, len(cases["id"]))
    berv_m_s = -barycheck.correct(cases, observer="geocentre")["berv_m_s"] + noise_m_s
    report = barycheck.gate(answers=write_csv(tmp_path / "answers.csv", {"berv_m_s": berv_m_s}), **flags)
    assert sum(stage["over_limit"] for stage in report["stages"]) == 1
    assert [by_stage(report)[stage]["max_m_s"] for stage in ("site", "star")] == [None, None]


@pytest.mark.parametrize(
    ("made", "gated", "remedy"),
    [
        ({}, {"fixed_stars": True}, "without --fixed-stars"),
        ({"fixed_stars": True}, {}, "with --fixed-stars alone"),
        ({}, {"site": SITE}, "without --site"),
    ],
)
@pytest.mark.parametrize(("suite", "keys"), [("default", ("id", "berv_m_s")), ("default-2", ("berv_m_s",))])
def test_answers_made_with_other_flags_are_refused(tmp_path, made, gated, remedy, suite, keys):
    with pytest.raises(InputError, match=remedy):
        barycheck.gate(answers=stored(tmp_path, barycheck.cases(suite, **made), keys), **gated)


@pytest.mark.parametrize(
    ("made", "gated", "remedy"),
    [
        ({"site": SITE}, {}, "with --site alone"),
        ({"site": SITE}, {"site": "10,20,0"}, "other values of --site"),
        ({}, {"observer": "geocentre"}, "without --observer"),
        ({"epoch": 2016}, {}, "with --epoch alone"),
        ({"epoch": 2016}, {"epoch": 2000}, "other values of --epoch"),
    ],
)
def test_the_ids_alone_show_other_flags(tmp_path, made, gated, remedy):
    ids = barycheck.cases(**made)["id"]
    with pytest.raises(InputError, match=remedy):
        barycheck.gate(answers=write_csv(tmp_path / "answers.csv", {"id": ids, "z_b": np.zeros(len(ids))}), **gated)


def test_answers_made_with_the_same_flags_are_read(tmp_path):
    flags = {"site": SITE, "fixed_stars": True}
    report = barycheck.gate(answers=stored(tmp_path, barycheck.cases(**flags)), **flags)
    assert by_stage(report)["clock"]["max_m_s"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("probes", [False, True])
def test_the_probes_are_asked_for_only_if_they_were_not_answered(tmp_path, probes):
    report = barycheck.gate(answers=stored(tmp_path, barycheck.cases(probes=probes)))
    unseparated = report | {"stages": [stage | {"max_m_s": None} for stage in report["stages"]]}
    assert ("Answer the probes" in str(page_of(unseparated).blocks)) == (not probes)


@pytest.mark.parametrize(
    ("flags", "first", "digest"),
    [
        ({}, "probe-1-1.23576d", "bb9ed3e84405a1c9"),
        ({"fixed_stars": True}, "probe-1-1.518d4f.fixed-stars", "4ff8cf7dbe6ef5a9"),
    ],
)
def test_the_ids_of_the_released_probes_never_change(flags, first, digest):
    """Stored answers are refused if these do."""
    ids = [name for name in barycheck.cases("default-3", **flags)["id"] if name.startswith("probe-")]
    assert (ids[0], hashlib.sha256(" ".join(ids).encode()).hexdigest()[:16]) == (first, digest)
