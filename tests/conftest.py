import gc
import os
from functools import lru_cache
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.utils import data, iers
from hypothesis import HealthCheck, settings

from barycheck._cli import main
from barycheck.comparisons.model import model
from barycheck.reference_impl.timescales import JD

pytest_plugins = ["pytester"]

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("ci", max_examples=40, derandomize=True, **_COMMON)
settings.register_profile("explore", max_examples=1000, derandomize=False, print_blob=True, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "ci"))

data.conf.allow_internet = False
iers.conf.auto_download = False
iers.conf.auto_max_age = None
os.environ["BARYCHECK_DEBUG"] = "1"  # an internal error must not pass for a clear one
os.environ.pop("GITHUB_STEP_SUMMARY", None)
os.environ.pop("BARYCHECK_PYTHON", None)
gc.set_threshold(100_000)  # with every peer imported, each collection has a million objects to visit


# What `make quick` leaves out, besides the tests that are marked slow where they stand: a file, or one test in it.
SLOW = (
    # Real files and published answers
    "tests/comparisons/audit/test_archives.py",
    "tests/comparisons/audit/test_audit_real_files.py",
    "tests/comparisons/audit/test_more_sources.py",
    "tests/comparisons/diagnosis/test_real_answers.py",
    # Many gates and diagnoses
    "tests/comparisons/diagnosis/test_diagnosis.py",
    "tests/comparisons/diagnosis/test_stages.py",
    "tests/comparisons/diagnosis/test_thin_evidence.py",
    "tests/comparisons/gate/test_baseline.py",
    "tests/comparisons/gate/test_circumstances.py",
    "tests/comparisons/gate/test_declaring.py",
    "tests/comparisons/gate/test_gate.py",
    "tests/comparisons/gate/test_known_errors.py",
    "tests/comparisons/gate/test_probes.py",
    "tests/comparisons/gate/test_returned_columns.py",
    "tests/comparisons/gate/test_targets.py",
    # Many audits that fail
    "tests/comparisons/audit/test_accounting.py",
    "tests/comparisons/audit/test_all_rows.py",
    "tests/comparisons/audit/test_audit.py",
    "tests/comparisons/audit/test_conflicts.py",
    "tests/comparisons/audit/test_fixes.py",
    "tests/comparisons/audit/test_inference.py",
    "tests/comparisons/audit/test_mended.py",
    "tests/comparisons/audit/test_spoiled.py",
    # Many damaged files
    "tests/comparisons/inputs/formats/test_fuzz.py",
    "tests/comparisons/inputs/formats/test_nothing_lost_from_text.py",
    "tests/comparisons/inputs/formats/test_workbooks.py::test_a_stale_size_hides_no_wrong_row",
    # The largest budgets
    "tests/comparisons/budget/test_budget.py::test_the_papers_study",
    "tests/comparisons/budget/test_budget.py::test_a_table_and_a_spacecraft",
    "tests/comparisons/budget/test_other_scans.py",
    # Live peers, exact solutions and other processes
    "tests/comparisons/compare/test_compare.py",
    "tests/comparisons/compare/test_exact.py",
    "tests/comparisons/compare/test_search_and_scans.py",
    "tests/comparisons/gate/test_other_python.py",
    "tests/comparisons/correct/test_retime.py::test_stistools_makes_the_same_files_and_neither_corrects_twice",
    "tests/front_door/test_outputs.py",
    # A browser, LaTeX and the wheel
    "tests/reports/test_views.py::test_stored_reports_open_and_fit_wide_and_narrow_screens",
    "tests/reports/test_export.py",
    "tests/test_packaging.py",
)


# CI must end within 15 minutes on two cores, and most of its time goes to the search for faults. So .ci/run asks for
# three short cuts. Otherwise, as in the weekly workflow, `make test` runs everything.
RUNS_ALL = os.environ.get("BARYCHECK_TESTS") != "sampled"
# Of these lists of bugs it tries every third. Each fault is still planted and named by another test.
SAMPLED = (
    "tests/comparisons/diagnosis/test_stages.py::test_an_invented_bug_lands_in_its_stage_and_gets_no_wrong_name",
    "tests/comparisons/diagnosis/test_real_answers.py::test_every_name_is_given_and_no_wrong_one",
    "tests/comparisons/diagnosis/test_diagnosis.py::test_a_known_mark_at_an_unnatural_size_is_not_that_fault",
    "tests/comparisons/diagnosis/test_diagnosis.py::test_noise_and_sinusoids_get_no_name",
    "tests/comparisons/diagnosis/test_diagnosis.py::test_two_fitted_faults_both_get_their_sizes",
    "tests/comparisons/audit/test_fixes.py::test_stored_plus_fix_is_right_in_the_same_convention",
    "tests/comparisons/audit/test_spoiled.py::test_a_spoiled_copy_fails_unless_the_manual_says_why_not",
    "tests/comparisons/audit/test_more_sources.py::test_a_wrong_pipeline_fails_with_true_names_only",
    "tests/comparisons/gate/test_declaring.py::test_a_failure_suggests_the_flags_with_which_the_code_passes",
    "tests/comparisons/gate/test_circumstances.py::test_a_code_that_is_right_in_the_suite_is_given_a_replay_that_fails",
    "tests/comparisons/gate/test_gate.py::test_every_time_is_graded_in_the_convention_that_its_name_says",
)
# It leaves out these long runs on more material. Other tests still run the same peers and read real files.
LEFT_OUT = (
    "tests/comparisons/diagnosis/test_diagnosis.py::test_faults_planted_around_a_real_peer",
    "tests/comparisons/diagnosis/test_diagnosis.py::test_nine_in_ten_random_pairs_are_both_named_and_no_name_is_wrong",
    "tests/comparisons/audit/test_archives.py::test_without_the_built_in_profiles",
    "tests/comparisons/audit/test_audit_real_files.py::test_apero_and_eso_on_proxima_differ_by_convention",
    "tests/comparisons/audit/test_inference.py::test_a_published_table_needs_only_a_star_and_a_site",
    "tests/comparisons/compare/test_search_and_scans.py::test_one_seed_gives_one_search_and_its_worst_case_replays",
    "tests/comparisons/gate/test_gate.py::test_real_code",
    "tests/comparisons/gate/test_gate.py::test_helcorr",
    "tests/comparisons/gate/test_gate.py::test_stistools_batch_dependence_is_found",
)
# These fail on purpose and read no fault's name, so it searches for none.
NO_FAULT_IS_READ = (
    "tests/comparisons/audit/test_accounting.py::test_spoil_any_result_column_and_the_audit_no_longer_passes",
    "tests/comparisons/audit/test_accounting.py::test_spoil_any_file_and_the_audit_no_longer_passes",
    "tests/comparisons/inputs/formats/test_workbooks.py",
    "tests/comparisons/inputs/formats/test_nothing_lost_from_text.py",
    "tests/comparisons/gate/test_known_errors.py",
    "tests/comparisons/gate/test_returned_columns.py",
)


def is_among(item, listed):
    test = item.nodeid.partition("[")[0]
    return test in listed or test.partition("::")[0] in listed


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if is_among(item, SLOW):
            item.add_marker(pytest.mark.slow)
    for item in () if RUNS_ALL else _not_in_ci(items):
        item.add_marker(pytest.mark.skip(reason="BARYCHECK_TESTS=sampled leaves this out"))


def _not_in_ci(items):
    yield from (item for item in items if is_among(item, LEFT_OUT))
    for test in SAMPLED:
        listed = [item for item in items if is_among(item, [test])]
        yield from (item for place, item in enumerate(listed) if place % 3)


@pytest.fixture(autouse=True)
def _search_for_no_fault_that_is_not_read(request, monkeypatch):
    if not RUNS_ALL and is_among(request.node, NO_FAULT_IS_READ):
        monkeypatch.setattr("barycheck.comparisons.diagnosis.explanation.propose", lambda *_: ())


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=status, out=captured.out, err=captured.err)

    return run


def _remembered(step):
    """The same pure function of a date, which keeps its results for tables of up to 1,000 rows."""

    @lru_cache(maxsize=500)
    def of_bytes(dates, *more):
        return step(JD(*np.frombuffer(dates).reshape(2, -1)), *more)

    def remembering(when, *more):
        is_small = np.shape(when.day) == np.shape(when.frac) and np.ndim(when.day) == 1 and len(when.day) <= 1000
        return of_bytes(np.array(when, float).tobytes(), *more) if is_small else step(when, *more)

    return remembering


_COSTLY_STEPS = {name: _remembered(getattr(model, name)) for name in ("solar_system", "equator")}


@pytest.fixture(autouse=True)
def _share_the_costly_steps(request, monkeypatch):
    """Hundreds of diagnoses try the same wrong clocks on the same instants. Other tests may alter the reference."""
    if request.path.parent.name in ("diagnosis", "audit", "gate"):
        for name, step in _COSTLY_STEPS.items():
            monkeypatch.setattr(model, name, step)
