"""How waivers are read, and what they allow."""

import re
from math import nan

import pytest

import barycheck
from barycheck.comparisons.gate.waivers import Waiver, apply_waivers, read_waivers
from made_residuals import LIMITS, judged

START = "[[waiver]]\ncase = 'a'\nreason = 'b'\n"
NO_CEILING = ", waiver 1: needs a ceiling above zero, such as ceiling = '0.3 m/s'"
NO_REASON = ", waiver 1: needs a case and a reason, such as case = 'barnard-*' and reason = 'no parallax'"
OTHER_KEYS = ", waiver 1: its keys must be among case, reason, ceiling, up_to_m_s, up_to_s"


@pytest.mark.parametrize(
    ("name", "text", "ceilings"),
    [
        ("w.toml", START + "ceiling = '50 cm/s'", [(0.5, None)]),
        ("w.TOML", START.replace("waiver", "waivers") + "ceiling = '2 min'", [(None, 120)]),
        ("w.toml", START + "up_to_m_s = 3\nup_to_s = 4", [(3, 4)]),
        ("w.toml", "", []),
        ("w.csv", "case,reason,up_to_m_s,up_to_s\na,b,3,\na,b,,4\n", [(3, None), (None, 4)]),
    ],
)
def test_ceilings_are_read_with_their_units(tmp_path, name, text, ceilings):
    (tmp_path / name).write_text(text)
    assert read_waivers(tmp_path / name) == [Waiver("a", "b", *each) for each in ceilings]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[[other]]", ": must hold [[waiver]] tables and nothing else"),
        ("waiver = 1", ": must hold [[waiver]] tables and nothing else"),
        ("waiver = [1]", OTHER_KEYS),
        (START + "limit = 1", OTHER_KEYS),
        ("[[waiver]]\ncase = 'a'", NO_REASON),
        ("[[waiver]]\ncase = ' '\nreason = 'b'", NO_REASON),
        (START + "ceiling = 1", ", waiver 1: its ceiling needs a unit, as in '0.3 m/s' or '2 ms'"),
        (START, NO_CEILING),
        (START + "up_to_m_s = 1\nup_to_s = 0", NO_CEILING),
    ],
)
def test_a_bad_waiver_is_refused(tmp_path, text, said):
    (path := tmp_path / "w.toml").write_text(text)
    with pytest.raises(barycheck.InputError, match=f"^{re.escape(f'{path}{said}')}$"):
        read_waivers(path)


@pytest.mark.parametrize("line", ["ceiling = '1 kg'", "up_to_s = nan"])
def test_a_ceiling_that_is_no_size_names_its_waiver(tmp_path, line):
    (path := tmp_path / "w.toml").write_text(START + line)
    with pytest.raises(barycheck.InputError, match="waiver 1"):
        read_waivers(path)


def test_a_waiver_raises_the_limit_of_its_own_cases_and_kind_and_lowers_none():
    waivers = [Waiver("c[01]", "", 3.0, None), Waiver("c1", "", 2.0, 4.0), Waiver("c2", "", 0.1, None)]
    allowed, _ = apply_waivers(waivers, judged(rv=[0, 0, 0], z_true=[0, 0, 0], time=[0, 0, 0]), LIMITS)
    assert {channel: limits.tolist() for channel, limits in allowed.items()} == {
        "rv": [3, 3, 0.5],
        "z_true": [3, 3, 0.5],
        "time": [0.25, 4, 0.25],
    }


@pytest.mark.parametrize(
    ("up_to_m_s", "up_to_s", "rv", "status", "needed_by"),
    [
        (2.0, 1.0, [0.5, -0.5], "stale", 0),
        (2.0, 1.0, [-2, 0], "used", 1),
        (2.0, 1.0, [-2.1, 1], "exceeded", 2),
        (2.0, None, [nan, 0], "exceeded", 1),
        (0.1, None, [0.4, 0], "stale", 0),
        (None, 1.0, [9, 9], "stale", 0),
    ],
)
def test_what_becomes_of_a_waiver(up_to_m_s, up_to_s, rv, status, needed_by):
    waiver = Waiver("c[01]", "known", up_to_m_s, up_to_s)
    _, (outcome,) = apply_waivers([waiver], judged(rv=[*rv, 99], time=[0, 0, 99]), LIMITS)
    assert outcome == waiver._asdict() | {"status": status, "matches": 2, "needed_by": needed_by}
