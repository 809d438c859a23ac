"""Each of these made-up residuals shows a mistake in rows, dates, stages or words that one threshold prevents."""

from functools import cache

import numpy as np
import pytest

from barycheck.comparisons.diagnosis import step_dates
from barycheck.comparisons.diagnosis.entries import finding_entries
from barycheck.comparisons.diagnosis.evidence import Evidence
from barycheck.comparisons.diagnosis.explanation import ExplainedRows, FaultExplanation, explain
from barycheck.comparisons.diagnosis.fit import Channel
from barycheck.comparisons.diagnosis.onset import onset_of
from barycheck.comparisons.diagnosis.probes import DIRECTIONS, ROWS, ProbeSizes, locate, probes_of, seeds_of
from barycheck.comparisons.diagnosis.remainder import remainder_entries
from barycheck.comparisons.diagnosis.run import _failing_rows
from barycheck.comparisons.diagnosis.series import in_a_series
from barycheck.comparisons.diagnosis.stages import Probed, _is_off, stage_of_remainder
from barycheck.comparisons.diagnosis.subsets import which_rows
from barycheck.comparisons.inputs.answers import Given, Rounding
from barycheck.comparisons.model.model import Answers, Conventions, Model
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.star import triad
from barycheck.reference_impl.vectors import dot, unit
from support import cases_of

ROW = np.arange(60)
NIGHTS = np.arange(200.0)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def one_star(count=60, **columns):
    """Return cases of one star at one site, in order of date, unless `columns` differ."""
    same = {"ra_deg": 10.0, "dec_deg": 20.0, "lon_deg": 30.0, "lat_deg": 40.0, "height_m": 0.0}
    return cases_of({"mjd_utc": 55000 + 37.37 * np.arange(count)} | same | columns)


def many_stars(**columns):
    return one_star(**{"ra_deg": 137.5 * ROW % 360, "dec_deg": 70 * np.sin(1.7 * ROW + 1)} | columns)


def toward(cases):
    return triad(cases.star.ra_deg, cases.star.dec_deg)[0]


def evidence_of(cases, m_s, seconds=None):
    """Return the evidence of answers that are off by this much in velocity and, if that is given, in time."""
    right = Model(cases).solve().answers
    answers = Answers(z_b=right.z_b + m_s / C_M_S, bjd=None if seconds is None else right.bjd.plus(seconds))
    rounding = {name: Rounding(np.zeros(len(cases)), None) for name in answers.minus(right)}
    return Evidence(cases, Given(answers, rounding), Conventions(), {"rv": 0.01, "time": 0.001})


def mark_of(fault, cases):
    """Return what a fault's first variant adds to each channel."""
    right = evidence_of(cases, 0.0, 0.0)
    variant = next(variant for variant in right.variants if variant.fault == fault)
    return Model(cases).solve([variant.make()]).answers.minus(right.given.answers)


def unexplained(cases, m_s):
    """Return an explanation of this error in velocity that names no fault."""
    evidence = evidence_of(cases, m_s)
    return FaultExplanation(evidence, [ExplainedRows({"rv": Channel(evidence, "rv")}, {"rv": ()})], [], set())


# ---- Subsets of rows ----


def loud_rows(cases, residual):
    split = which_rows(cases, residual, 1e-6)
    return split.words if split else None


def test_a_third_of_a_small_table_is_not_strays():
    assert loud_rows(one_star(12), np.where(np.isin(ROW[:12], (0, 4, 7, 11)), 1000.0, 1.0)) is None


def test_one_quiet_row_does_not_turn_a_hemisphere_into_a_star():
    cases = one_star(dec_deg=np.select([ROW == 0, ROW % 2 == 0], [-50.0, -20.0], 20.0))
    assert loud_rows(cases, np.where(cases.star.dec_deg == -20, 5.0, 1.0)) == "southern stars"


def test_one_quiet_row_does_not_turn_a_star_into_a_span_of_dates():
    cases = one_star(ra_deg=30.0 * (ROW // 10))
    assert loud_rows(cases, np.where(ROW > 50, 10.0, 1.0)) == "the star at 150.00°, +20.00°"


def test_heights_that_differ_by_rounding_are_not_cut():
    is_loud = ROW % 2 == 0
    assert loud_rows(one_star(height_m=100 + 1e-7 * is_loud), np.where(is_loud, 100.0, 1.0)) is None


# ---- Dates of change ----


@pytest.mark.parametrize(
    "residual",
    [
        pytest.param(np.where(NIGHTS < 100, 1e-6, 1e-3), id="far-under-the-limit"),
        pytest.param(5 + np.cos(2 * np.pi * NIGHTS / 200) + 0.35 * noise(200), id="noisy-wave"),
        pytest.param(5 + np.tanh((NIGHTS - 100) / 4) + 0.15 * noise(200), id="steep-drift"),
    ],
)
def test_what_is_no_step_gets_no_date(residual):
    assert step_dates(NIGHTS, residual, 0.1) == []


def test_a_few_noisy_nights_have_no_step():
    assert not [series for series in noise((30, 10)) if step_dates(NIGHTS[:10], 10 + series, 0.1)]


@pytest.mark.parametrize(("rows", "is_an_onset"), [pytest.param(20, True, id="many"), pytest.param(1, False, id="one")])
def test_a_stray_last_row_is_no_onset(rows, is_an_onset):
    cases = many_stars()
    m_s = mark_of("no-gravitational-redshift", cases)["rv"] * (len(ROW) - rows <= ROW)
    assert (onset_of(unexplained(cases, m_s)) is not None) == is_an_onset


# ---- Stages ----


def test_a_slight_leak_of_a_large_error_is_not_blamed():
    assert not _is_off("site", {"orbit": 100.0, "site": 0.02}, 0.01)
    assert _is_off("site", {"orbit": 0.0, "site": 0.02}, 0.01)


def test_an_error_that_spares_one_site_is_not_in_the_orbit():
    probes = probes_of(one_star(1))
    is_elsewhere = np.isin(np.arange(ROWS) // DIRECTIONS, (1, 2))
    sizes = locate(probes, toward(probes)[:, 0] * is_elsewhere).sizes
    assert (sizes["orbit"], sizes["site"]) == pytest.approx((0, 1), abs=1e-6)


def stage_of(cases, m_s):
    fitted = stage_of_remainder(Channel(evidence_of(cases, m_s), "rv"), ())
    return fitted[0] if fitted else None


@pytest.mark.parametrize(
    ("m_s", "stage"), [pytest.param(1.0, "orbit", id="large"), pytest.param(1e-4, None, id="rounding")]
)
def test_an_error_near_the_floor_gets_no_stage(m_s, stage):
    cases = many_stars()
    assert stage_of(cases, m_s * toward(cases)[:, 0]) == stage


def test_a_shapeless_error_of_the_moving_stars_is_in_the_star():
    moves = ROW % 2
    assert (
        stage_of(many_stars(pmra_mas_yr=100.0 * moves, pmdec_mas_yr=0.0, epoch_jd_tdb=2451545.0), noise(60) * moves)
        == "star"
    )


def test_an_error_of_several_shapes_gets_their_stage():
    cases = many_stars()
    earth = Model(cases).parts().observer.system[0]
    vector = np.array([1.0, 0, 0]) + unit(earth.velocity_m_s)
    assert stage_of(cases, dot(toward(cases), vector)) == "orbit"


def test_a_yearly_wave_in_one_star_could_be_of_several_stages():
    cases = one_star()
    assert stage_of(cases, np.sin(2 * np.pi * cases.utc.mjd / 365.25) + 0.1 * noise(60)) is None


@cache
def scattered(m_s):
    """Return a channel whose residual is like no effect."""
    return Channel(evidence_of(many_stars(), m_s * np.sin(ROW**2)), "rv")


def is_a_series(channel, m_s=1.0, seeds=9, reshaped=lambda vectors, earth: vectors):
    """Return whether a smooth error of the orbit, which points anywhere unless it is reshaped, is called a series."""
    probes = probes_of(seeds_of(channel.cases).take(np.arange(seeds)))
    earth = Model(probes.take(slice(None, None, ROWS))).parts().observer.system[0]
    vectors = noise((seeds, 3), seed=2)
    vectors[1] = vectors[0]  # three hours later
    sizes = ProbeSizes({"orbit": m_s, "site": 0.0}, m_s * unit(reshaped(unit(vectors), unit(earth.velocity_m_s))))
    return bool(in_a_series({"rv": channel}, {"rv": ()}, Probed(probes, Answers()), {"rv": sizes}))


def test_a_small_smooth_error_of_the_orbit_is_a_series():
    assert is_a_series(scattered(1.0))


@pytest.mark.parametrize(
    "error",
    [
        pytest.param({"m_s": 100.0}, id="too-large"),
        pytest.param({"m_s": 0.05}, id="far-less-than-in-the-cases"),
        pytest.param({"seeds": 6}, id="few-seeds"),
        pytest.param({"reshaped": lambda vectors, earth: 0.1 * vectors + [1, 0, 0]}, id="one-axis"),
        pytest.param({"reshaped": np.cross}, id="a-turn"),
    ],
)
def test_other_errors_of_the_orbit_are_no_series(error):
    assert not is_a_series(scattered(1.0), **error)


def test_a_lag_of_the_orbit_is_no_series():
    cases = many_stars()
    now, later = (Model(each).parts().observer.system[0].velocity_m_s for each in (cases, cases.later(100.0)))
    assert not is_a_series(Channel(evidence_of(cases, dot(toward(cases), later - now)), "rv"))


# ---- What the report says ----


def message_of(cases, m_s):
    (entry,) = remainder_entries(unexplained(cases, m_s), None, after_others=False)
    return entry["message"]


@pytest.mark.parametrize(
    ("southern", "m_s", "is_said"),
    [
        pytest.param(30, 100.0, True, id="clear"),
        pytest.param(30, 5.0, False, id="weak-contrast"),
        pytest.param(54, 100.0, False, id="nearly-all-rows"),
    ],
)
def test_a_residual_is_said_to_be_in_some_rows_only_if_that_is_plain(southern, m_s, is_said):
    is_south = southern > ROW
    cases = one_star(dec_deg=np.where(is_south, -20.0, 20.0))
    assert ("mostly in" in message_of(cases, np.where(is_south, m_s, 1.0) * (-1.0) ** ROW)) == is_said


def test_one_row_shows_neither_a_constant_nor_that_no_fault_fits():
    assert message_of(one_star(1), 1.0).endswith("There are too few observations to show the cause.")


def test_the_best_of_the_passing_rows_do_not_hide_which_rows_fail():
    cases = many_stars()
    passing = np.where(cases.star.dec_deg < 20, 1e-6, 0.0)
    assert _failing_rows(evidence_of(cases, np.where(cases.star.dec_deg < 0, 1.0, passing))) == "southern stars"


def test_a_span_of_nearly_all_rows_is_not_blamed_beside_a_named_fault():
    cases = one_star(dec_deg=np.random.default_rng(0).permutation(np.linspace(1, 89, len(ROW))))
    nearly_all, half = (evidence_of(cases, np.where(cases.star.dec_deg < edge, 1.0, 0.0)) for edge in (77, 45))
    assert _failing_rows(nearly_all).startswith("declinations")
    assert _failing_rows(nearly_all, has_a_name=True) is None
    assert _failing_rows(half, has_a_name=True).startswith("declinations")


def entries_of(evidence):
    explanation = explain(evidence)
    return list(finding_entries(explanation, explanation.findings))


def test_a_tiny_exact_fault_is_not_listed_before_a_large_one():
    cases = many_stars()
    m_s = mark_of("no-gravitational-redshift", cases)["rv"] + 0.003 * noise(60)
    entries = entries_of(evidence_of(cases, m_s, mark_of("no-shapiro", cases)["time"]))
    assert [entry["fault"] for entry in entries] == ["no-gravitational-redshift", "no-shapiro"]


@pytest.mark.parametrize(
    ("seconds", "is_said"), [pytest.param(0.0, True, id="exact"), pytest.param(1.0, False, id="noisy")]
)
def test_a_time_too_noisy_to_show_a_fault_is_not_said_to_be_spared(seconds, is_said):
    cases = many_stars()
    (entry,) = entries_of(evidence_of(cases, mark_of("geocentre", cases)["rv"], seconds * noise(60)))
    assert ("but not the time" in entry["message"]) == is_said
