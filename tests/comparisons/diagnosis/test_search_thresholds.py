"""Each of these small cases shows the mistake, or the wasted work, that one constant of the search prevents.

Most faults here are made up. Their signatures are sums of A, B, C and D, which are orthogonal and have an RMS of one.
"""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import hadamard

from barycheck.comparisons.diagnosis import thresholds
from barycheck.comparisons.diagnosis.catalogue.declare import FaultTraits, FaultVariant
from barycheck.comparisons.diagnosis.evidence import Evidence, Guess, scale_of
from barycheck.comparisons.diagnosis.fit import Channel
from barycheck.comparisons.diagnosis.search import _starts, additions, propose
from barycheck.comparisons.inputs.answers import Given, Rounding
from barycheck.comparisons.model.model import Answers, Change, Conventions, Model
from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.constants import C_M_S
from support import cases_of

ROWS = 16
A, B, C, D = hadamard(ROWS, float)[1:5]
CORRECTION_M_S = 2e4 * A
SITE = {"lon_deg": 30.0, "lat_deg": 40.0, "height_m": 0.0}
CASES = cases_of({"mjd_utc": 55000 + 23.0 * np.arange(ROWS), "ra_deg": 10.0, "dec_deg": 20.0} | SITE)
UNROUNDED = {"rv": Rounding(np.zeros(ROWS), None)}


def fixed(signature, **more):
    return SimpleNamespace(adds=lambda: signature, more=more)


def free(adds):
    return SimpleNamespace(adds=adds, more={"steps": (1e-6,)})


def along(signature):
    return free(lambda size: size * signature)


def unit(scale):
    return fixed(0, scale=scale, traits=FaultTraits(is_a_unit=True))


SIGN = fixed(0, traits=FaultTraits(is_a_sign=True))
TURN = free(lambda angle: math.sin(angle) * A + (1 - math.cos(angle)) * B)


class MadeUpEvidence:
    """This evidence has a closed form in place of the reference. Its faults are given with the commonest first."""

    def __init__(self, error_m_s, faults):
        self.cases, self.ruled_out, self.runs = CASES, set(), set()
        self.answers_m_s, self.faults = CORRECTION_M_S + error_m_s, faults
        self.given = Given(Answers(self.answers_m_s / C_M_S), UNROUNDED)
        self.variants = [
            FaultVariant(name, lambda *numbers: Change(), fault=name, **fault.more) for name, fault in faults.items()
        ]

    def residual(self, channel, guesses):
        self.runs.add(frozenset(guesses))
        model = CORRECTION_M_S + sum(self.faults[guess.fault].adds(*guess.numbers) for guess in guesses)
        sign = math.prod(-1 if guess.variant.traits.is_a_sign else 1 for guess in guesses)
        return self.answers_m_s / scale_of(guesses) - sign * model


def channel_of(error_m_s, **faults):
    return Channel(MadeUpEvidence(error_m_s, faults), "rv")


def names(guesses):
    return {guess.fault for guess in guesses}


def fitted_number(channel):
    (variant,) = channel.variants
    return channel.fitted((Guess(variant, variant.at_start),))[0].numbers[0]


def test_a_large_fault_is_fitted_to_its_size():
    assert fitted_number(channel_of(TURN.adds(1.0), turn=TURN)) == pytest.approx(1.0, abs=1e-4)


def test_a_fit_does_not_wander_along_a_flat_valley():
    assert fitted_number(channel_of(A + 0.01 * B, slight=along(1e-3 * B))) == 0


def test_a_fit_that_has_reached_the_noise_takes_no_second_step():
    channel = channel_of(A + 0.3 * B, fading=free(lambda size: 0.3 * (1 - math.exp(-size)) * B))
    fitted_number(channel)
    assert len(channel.evidence.runs) == 3  # the start, its slope and the step


def case(name, error_m_s, expected, **faults):
    return pytest.param(error_m_s, faults, expected, id=name)


@pytest.mark.parametrize(
    ("error_m_s", "faults", "expected"),
    [
        case("slight-gain", A + 0.3 * B, set(), chance=fixed(0.3 * B)),
        case("slight-fitted-gain", A + 0.7 * B, set(), chance=along(B)),
        case("near-tie", A + 0.1 * B, {"common"}, common=fixed(A), other=fixed(A + 0.002 * B)),
        case("small-but-no-tie", 0.5 * A + B, {"true"}, common=fixed(0.3 * A), true=fixed(0.5 * A)),
        case("rounding", A + 2e-5 * B, {"true"}, true=fixed(A), chance=fixed(2e-5 * B)),
        case("fixed-before-free", A + 0.1 * B, {"true"}, true=fixed(A), loose=along(A + 0.015 * B)),
        case("exact-fit", A + 4e-5 * B, {"true"}, near=fixed(A), true=along(A + 4e-5 * B)),
        case("rare", A + 0.1 * B, {"common"}, common=fixed(A), rare=fixed(A + 0.05 * B, is_rare=True)),
        case(
            "one-before-two",
            A + 0.1 * B,
            {"true"},
            true=fixed(A),
            up=fixed(0.5 * A + 0.02 * B + C),
            down=fixed(0.5 * A + 0.02 * B - C),
        ),
        case("huge-pair", A + 0.01 * B, set(), up=fixed(0.5 * A + 100 * C), down=fixed(0.5 * A - 100 * C)),
        case(
            "lean-pair",
            A + B + 0.1 * D,
            {"a", "b"},
            a=fixed(A),
            b=fixed(B),
            up=fixed((A + B) / 2 + 2 * C + 0.002 * D),
            down=fixed((A + B) / 2 - 2 * C + 0.002 * D),
        ),
        case(
            "early-stand-in",
            -3 * A - 2 * B - 3 * C + 0.01 * D,
            {"first", "second", "third"},
            stand_in=fixed(-A - 2 * B - 2 * C),
            other=fixed(2 * A + 2 * C),
            first=fixed(-2 * A - 3 * C),
            second=fixed(-2 * A - 3 * B + C),
            third=fixed(A + B - C),
        ),
        case(
            "hidden-sign",
            -2e4 * B - CORRECTION_M_S,
            {"sign", "star"},
            sign=SIGN,
            star=fixed(2e4 * B - CORRECTION_M_S),
            small=fixed(C),
            other=fixed(D),
        ),
    ],
)
def test_the_search_proposes_the_true_faults_and_no_others(error_m_s, faults, expected):
    idle = {"idle": fixed(1e-9 * D)}  # a real catalogue always has a fault left to try
    assert names(propose(channel_of(error_m_s, **faults, **idle), (), 4)) == expected


def test_a_curved_fault_wins_though_its_linear_prediction_is_second():
    channel = channel_of(TURN.adds(0.8), straight=along(A + 0.15 * B), turn=TURN)
    assert names(propose(channel, (), 1)) == {"turn"}


def test_one_fault_beats_three_from_another_channel_that_fit_as_well():
    channel = channel_of(A + B + C + 0.1 * D, a=fixed(A), b=fixed(B), c=fixed(C), whole=fixed(A + B + C), d=fixed(-D))
    elsewhere = tuple(map(Guess, channel.variants[:3]))
    assert names(propose(channel, elsewhere, 4)) == {"whole"}


def test_an_unknown_error_is_not_built_up_digit_by_digit():
    digits = {str(place): fixed(A / 3**place) for place in range(10)}
    channel = channel_of(1.5 * A, **digits, idle=fixed(1e-9 * D))
    assert channel.size(propose(channel, (), thresholds.MOST_FAULTS)) > 10 * channel.floor()


@pytest.mark.parametrize(
    ("written_as", "scale", "expected"),
    [
        pytest.param(1e-3, 1e-3, {"unit"}, id="right-size"),
        pytest.param(1.0, 1e3, set(), id="wrong-size"),
        pytest.param(1.0, 1.001, set(), id="near-one"),
    ],
)
def test_a_search_starts_only_from_a_unit_that_could_hide(written_as, scale, expected):
    channel = channel_of((written_as - 1) * CORRECTION_M_S, unit=unit(scale))
    assert names(guess for start in _starts(channel, ()) for guess in start) == expected


@pytest.mark.parametrize("rival", [pytest.param(fixed(C), id="no-gain"), pytest.param(along(A + C), id="far-behind")])
def test_a_hopeless_variant_is_not_computed_in_full(rival):
    channel = channel_of(A + 0.01 * B, true=fixed(A), rival=rival)
    assert [names(option) for option in additions(channel, ())] == [{"true"}]


def test_a_signature_is_taken_beside_a_gross_fault():
    answers = Model(CASES, Conventions()).solve([]).answers
    evidence = Evidence(CASES, Given(Answers(answers.z_b), UNROUNDED), Conventions(), {"rv": 0.01})
    channel = Channel(evidence, "rv")
    early = [Guess(variant) for variant in channel.variants if variant.acts_early and not variant.steps]
    wrong_star = max((g for g in early if g.variant.stage == "direction"), key=lambda g: rms(channel.residual([g])))
    wrong_clock = next(guess for guess in early if guess.fault == "no-leap-seconds")
    truly_adds = channel.part_of((wrong_star, wrong_clock), wrong_clock)
    assert channel.signature(wrong_clock.variant, (wrong_star,)).fixed == pytest.approx(truly_adds, rel=1e-3)
