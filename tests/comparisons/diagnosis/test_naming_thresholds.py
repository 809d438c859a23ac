"""Each of these small cases shows a wrong or a lost name that one constant in thresholds.py prevents.

The faults are made up. Their signatures are patterns of ±1 that are orthogonal to each other and to a constant, so that
every gain can be worked out by hand.
"""

from types import SimpleNamespace

import numpy as np
import pytest

from barycheck.comparisons.diagnosis import confirm, exact, fit
from barycheck.comparisons.diagnosis.catalogue.declare import FaultVariant
from barycheck.comparisons.diagnosis.evidence import Guess
from barycheck.comparisons.diagnosis.explanation import explain
from barycheck.comparisons.diagnosis.measure import likenesses, measure, twins
from barycheck.comparisons.diagnosis.vetoes import named
from barycheck.comparisons.inputs.answers import Rounding
from barycheck.comparisons.model.model import Answers, Change
from support import cases_of

ROWS = np.arange(64)
A, B, C, D, E, F = (1.0 - 2 * (ROWS & bit > 0) for bit in (1, 2, 4, 8, 16, 32))
SOUTH = F < 0


class MadeUpEvidence:
    """This evidence has the given errors in each channel, and faults whose signatures simply add."""

    def __init__(self, rows=64, days_apart=10.0, stars=8, last_digit=0.0, **errors):
        row = ROWS[:rows]
        place = {"ra_deg": 40.0 * (row % stars), "dec_deg": np.where(SOUTH[row], -20.0, 20.0)}
        site = {"lon_deg": 30.0, "lat_deg": 40.0, "height_m": 0.0}
        self.cases = cases_of({"mjd_utc": 55000.01 + days_apart * row} | place | site)
        self.errors, self.limits = errors, dict.fromkeys(errors, 0.01)
        rounding = dict.fromkeys(errors, Rounding(np.full(rows, last_digit), None))
        self.given = SimpleNamespace(answers=Answers(None, None, None), rounding=rounding)
        self.variants, self.effects, self.signatures, self.ruled_out = [], [], {}, set()
        self.fault("absent", A * B * C)  # as in the real catalogue, there is always another to try

    def fault(self, name, signature, **more):
        """Add a fault, with one signature for all channels or a dictionary of them."""
        signatures = signature if isinstance(signature, dict) else dict.fromkeys(self.errors, signature)
        variant = FaultVariant(name, lambda *_: Change(), fault=name, stage="site", channels=tuple(signatures), **more)
        self.signatures[variant] = {channel: [each] for channel, each in signatures.items()}
        self.variants.append(variant)
        return Guess(variant, (1.0,) * len(variant.steps))

    def effect(self, name, *shapes):
        """Add an effect of another stage, with a free number for each shape."""
        variant = FaultVariant(name, lambda *_: Change(), (1.0,) * len(shapes), stage="orbit")
        self.signatures[variant] = dict.fromkeys(self.errors, shapes)
        self.effects.append(variant)

    def residual(self, name, guesses):
        parts = (np.dot(numbers or [1.0], self.signatures[variant][name]) for variant, numbers in guesses)
        return (self.errors[name] - sum(parts))[: len(self.cases)]

    def channel(self, name="rv"):
        channel = fit.Channel(self, name)
        channel.effects = self.effects
        return channel

    def kept(self, *guesses, name="rv"):
        """Return the faults that pass the vetoes in one channel, when all are proposed in every channel."""
        found = named({each: self.channel(each) for each in self.errors}, dict.fromkeys(self.errors, guesses))
        return [guess.fault for guess in found[name]]


@pytest.fixture(autouse=True)
def _no_real_effects(monkeypatch):
    monkeypatch.setattr(fit, "EFFECTS", [])


def names(explanation):
    return {finding.clearest.fault: set(finding.guesses) for finding in explanation.findings}


@pytest.mark.parametrize(
    ("error", "signature", "data", "kind"),
    [
        pytest.param(1e-6 * A, 1e-6 * A, {}, {}, id="below-the-reference"),
        pytest.param(1e-3 * A, 1e-3 * A, {"last_digit": 0.01}, {}, id="below-the-last-digit"),
        pytest.param(A + 0.1 * B, A, {"stars": 1, "rows": 16, "days_apart": 1e-3}, {}, id="one-night"),
        pytest.param(A + 0.5 * B, A, {}, {}, id="half-is-left"),
        pytest.param(A + 0.25 * B, A, {}, {"steps": (1.0,)}, id="free-size"),
        pytest.param(A + 0.25 * B, A, {"rows": 4}, {}, id="four-rows"),
    ],
)
def test_a_match_that_may_be_luck_earns_no_name(error, signature, data, kind):
    evidence = MadeUpEvidence(rv=error, **data)
    assert evidence.kept(evidence.fault("a", signature, **kind)) == []


@pytest.mark.parametrize(
    ("error", "signature", "rows", "kind"),
    [
        pytest.param(A + 0.25 * B, A, 64, {}, id="many-rows"),
        pytest.param(1.01 * A, A, 1, {"is_foreseen": True}, id="foreseen-in-one-row"),
        pytest.param(1 + 1e-5 * A, 1 + 1e-5 * A, 2, {"steps": (1.0,)}, id="two-rows-alike"),
        pytest.param(SOUTH * (A + 0.01 * B), SOUTH * A, 64, {}, id="a-trace-left-in-its-rows"),
    ],
)
def test_a_true_fault_keeps_its_name(error, signature, rows, kind):
    evidence = MadeUpEvidence(rows, rv=error)
    assert evidence.kept(evidence.fault("a", signature, **kind)) == ["a"]


@pytest.mark.parametrize(
    ("rows", "rest", "kept"),
    [
        pytest.param(64, 0.1, [], id="clearly-better"),
        pytest.param(8, 0.1, ["a"], id="in-few-rows"),
        pytest.param(64, 0.001, ["a"], id="in-a-detail"),
    ],
)
def test_an_effect_that_fits_better_costs_the_name_only_if_that_means_something(rows, rest, kept):
    evidence = MadeUpEvidence(rows, rv=A + rest * B)
    evidence.effect("rival", A + rest * B)
    assert evidence.kept(evidence.fault("a", A)) == kept


@pytest.mark.parametrize(
    ("error", "signature", "kept"),
    [
        pytest.param(A + B, A, ["a"], id="once"),
        pytest.param(2 * A + 2 * B, A, [], id="twice"),
        pytest.param(0.1 * A + B, 0.1 * A, [], id="lost-in-the-rest"),
    ],
)
def test_a_fault_of_the_time_is_named_in_the_velocity_only_if_it_shows_there(error, signature, kept):
    evidence = MadeUpEvidence(time=A, rv=error)
    assert evidence.kept(evidence.fault("a", {"time": A, "rv": signature})) == kept


def test_eight_rows_do_not_prove_four_faults():
    signatures = {"a": 1000 * A, "b": 100 * B, "c": 10 * C, "d": A * B}
    evidence = MadeUpEvidence(8, rv=sum(signatures.values()) + 0.25 * A * C)
    assert evidence.kept(*(evidence.fault(*each) for each in signatures.items())) == ["a", "b", "c"]


def test_a_small_fault_that_barely_overlaps_a_large_one_does_not_undo_it():
    small = 0.02 * B - 0.02**2 * A  # orthogonal to the sum of the two, as a part taken out again would be
    evidence = MadeUpEvidence(rv=A + small + 0.001 * C)
    assert evidence.kept(evidence.fault("large", A), evidence.fault("small", small)) == ["large", "small"]


def test_the_freest_effect_does_not_lead_by_fitting_noise():
    evidence = MadeUpEvidence(rv=A + 0.01 * B + 0.1 * D)
    evidence.effect("free", A, B, C)
    evidence.effect("simple", A)
    assert likenesses(evidence.channel(), ())[0].variant.how == "simple"


@pytest.mark.parametrize(("noise", "is_natural"), [(0.001, True), (0.08, False)], ids=["clear", "slight"])
def test_only_a_clear_effect_excuses_a_tenth_too_much_of_a_fault(noise, is_natural):
    evidence = MadeUpEvidence(rv=1.1 * A + 0.05 * B + noise * C)
    evidence.effect("excuse", A + 0.5 * B)
    guess = evidence.fault("a", A)
    assert measure(evidence.channel(), (guess,), guess).is_natural == is_natural


@pytest.mark.parametrize(
    ("rows", "unlike", "same", "near"),
    [pytest.param(16, 0.1, {"b"}, set(), id="few-rows"), pytest.param(64, 0.02, set(), {"b"}, id="many-rows")],
)
def test_a_slightly_worse_rival_is_an_equal_only_in_few_rows(rows, unlike, same, near):
    evidence = MadeUpEvidence(rows, rv=A + 0.1 * C)
    guess = evidence.fault("a", A)
    evidence.fault("b", A + unlike * B)
    found = twins(evidence.channel(), (guess,), guess)
    assert (set(found.same), found.near) == (same, near)


def test_none_of_four_equal_faults_is_named():
    evidence = MadeUpEvidence(rv=A)
    for name in "abcd":
        evidence.fault(name, A)
    explanation = explain(evidence)
    assert (names(explanation), explanation.undecided) == ({}, set("abcd"))


@pytest.mark.parametrize(("size_m_s", "found"), [(1.0, {"a": {"rv"}}), (3e-4, {})], ids=["large", "slight"])
def test_rows_are_not_set_apart_for_what_sound_codes_differ_by(size_m_s, found):
    evidence = MadeUpEvidence(rv=size_m_s * A * SOUTH + 1e-5 * B)
    evidence.fault("a", size_m_s * A)
    assert names(explain(evidence)) == found


def test_a_redshift_that_repeats_the_velocity_gets_the_same_name():
    evidence = MadeUpEvidence(rv=A + 0.1 * C, z_true=A + 0.1 * C + 0.02 * B)
    evidence.fault("a", A)
    evidence.fault("b", {"z_true": A + 0.05 * C})
    assert names(explain(evidence)) == {"a": {"rv", "z_true"}}


def test_faults_that_hide_each_other_in_the_time_are_found_from_the_velocity():
    in_time = {"a": 10 * (A - B) + D, "b": 10 * (B - C) + E, "c": 10 * (C - A) + F}
    in_velocity = {"a": 100 * A, "b": 10 * B, "c": C}
    evidence = MadeUpEvidence(time=sum(in_time.values()), rv=sum(in_velocity.values()))
    for name in "abc":
        evidence.fault(name, {"time": in_time[name], "rv": in_velocity[name]})
    assert names(explain(evidence)) == {name: {"time", "rv"} for name in "abc"}


@pytest.mark.parametrize(("spoiled", "found"), [(64, {}), (2, {"a": {"rv"}})], ids=["all", "two"])
def test_a_fault_is_refuted_only_if_it_spoils_many_probes(monkeypatch, spoiled, found):
    def probe_residual(evidence, probed, name, guesses):
        return 0.01 * B - len(guesses) * A * (spoiled > ROWS)

    monkeypatch.setattr(confirm, "probe_residual", probe_residual)
    evidence = MadeUpEvidence(rv=A)
    evidence.fault("a", A)
    assert names(confirm.confirmed(evidence, probed=object())) == found


def matched_exactly(error, signature, **kind):
    """Return the faults that match three nights of one star to the last digit, at a limit of 0.1."""
    evidence = MadeUpEvidence(rows=3, stars=1, rv=error)
    evidence.limits["rv"] = 0.1
    evidence.fault("made-up", signature, **kind)
    return [guess.fault for match in exact._to_the_last_digit([evidence.channel()]) for guess in match]


@pytest.mark.parametrize(("size", "named"), [(0.2, []), (2.0, ["made-up"])], ids=["small", "large"])
def test_an_exact_match_to_a_small_error_may_be_chance(size, named):
    in_one_row = size * (ROWS == 0) + 0.02 * (ROWS > 0)  # odds of 20 × 2 × 2, or 200 × 2 × 2
    assert matched_exactly(in_one_row, in_one_row) == named


@pytest.mark.parametrize(("left", "named"), [(0.005, ["made-up"]), (0.05, [])], ids=["sound", "unsound"])
def test_an_exact_match_may_be_off_as_far_as_sound_codes_are(left, named):
    assert matched_exactly(10 * A + left * B, 10 * A) == named


@pytest.mark.parametrize(("level", "named"), [(1.0, ["made-up"]), (10.0, [])], ids=["small", "large"])
def test_a_match_may_leave_only_a_small_constant(level, named):
    assert matched_exactly(10 * A + level, 10 * A, is_foreseen=True) == named
