"""The search and the scans, against the live peers and TEMPO2. Each must see a reference that is slightly wrong."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

import barycheck
from barycheck.comparisons.candidates.peers import peer
from barycheck.comparisons.compare import peer_search, scans
from barycheck.comparisons.compare.moved import EarlierCompare
from barycheck.comparisons.inputs import cases as parse_cases
from barycheck.comparisons.model import changes, model
from barycheck.comparisons.model.instants import format_utc
from barycheck.comparisons.results.report import plain, silent
from barycheck.reference_impl import earth, iers, star
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.timescales import JD

PEERS = ["barycorrpy", "pint"]
STILL = {"epoch_jd_tdb": 2451545.0, "pmra_mas_yr": 0.0, "pmdec_mas_yr": 0.0, "parallax_mas": 0.0, "rv_m_s": 0.0}


def parallax_of_the_wrong_sign(monkeypatch):
    def sightline(catalogue, observer):
        line = star.sightline(catalogue, observer)
        return line._replace(rho=2 * line.r - line.rho)

    monkeypatch.setattr(model, "sightline", sightline)


def cos_dec_twice(monkeypatch):
    def sightline(catalogue, observer):
        pmra = catalogue.pmra_mas_yr * np.cos(np.radians(catalogue.dec_deg))
        return star.sightline(catalogue._replace(pmra_mas_yr=pmra), observer)

    monkeypatch.setattr(model, "sightline", sightline)


def site_moved_by_10_m(monkeypatch):
    monkeypatch.setattr(model, "site_state", lambda itrf_m, *rest: earth.site_state(np.add(itrf_m, [0, 10, 0]), *rest))


def height_10_m_up(monkeypatch):
    """This error lies before the site that the peers are given, so it would cancel if they were given ours."""
    monkeypatch.setattr(
        parse_cases, "geodetic_to_itrf_m", lambda lon, lat, h: earth.geodetic_to_itrf_m(lon, lat, h + 10)
    )


def searched(name, calls, seed=0):
    return peer_search.search(peer(name), DE440, calls=calls, seed=seed, flags=(), progress=silent)


@pytest.fixture(scope="module", params=PEERS)
def running(request):
    who = peer(request.param)
    with who.candidate() as candidate:
        yield who, candidate


@pytest.mark.parametrize("spoil", [parallax_of_the_wrong_sign, cos_dec_twice, site_moved_by_10_m, height_10_m_up])
def test_one_call_of_the_search_catches_a_small_error_in_the_reference(monkeypatch, running, spoil):
    who, candidate = running
    right, wrong = (peer_search.PeerResiduals(who, candidate, DE440) for _ in range(2))
    peer_search._climb(right, 1, 0, silent)
    spoil(monkeypatch)
    peer_search._climb(wrong, 1, 0, silent)
    assert np.abs(right.modelled["rv"]).max() < who.expect["rv"].limit < np.abs(wrong.modelled["rv"]).max()


def test_the_places_where_a_peer_is_far_from_the_reference_are_modelled(running):
    who, candidate = running
    site = STILL | {"lon_deg": 0.0, "lat_deg": 0.0, "height_m": 0.0}
    near_the_end = str(format_utc(JD(np.array([2400000.5 + iers.span_mjd()[1]]), np.array([-30 / 86400])))[0])
    rows = [
        site | {"utc": "2020-03-20T04:00:00", "ra_deg": 359.8, "dec_deg": 0.0},  # behind the Sun's disc
        site | {"utc": "2000-06-01T00:00:00", "ra_deg": 0.0, "dec_deg": -90.0, "lat_deg": 90.0},  # at the nadir
        site | {"utc": near_the_end, "ra_deg": 10.0, "dec_deg": 0.0, "lat_deg": -80.0},  # of the IERS's predictions
    ]
    residuals = peer_search.PeerResiduals(who, candidate, DE440)
    for channel, residual in residuals.ask(rows).items():
        assert np.abs(residual).max() < who.expect[channel].limit
    assert abs(residuals.raw["rv"][0]) > 1e-3


def test_one_seed_gives_one_search_and_its_worst_case_replays(cli, tmp_path, monkeypatch):
    first, again, other = (searched("barycorrpy", 3, seed) for seed in (5, 5, 6))
    assert first == again
    assert first["worst_case"] != other["worst_case"]
    monkeypatch.chdir(tmp_path)
    assert cli(*shlex.split(first["replay"])[1:]).status == 0
    assert not (tmp_path / "barycheck-report").exists()
    replayed = barycheck.load_report(tmp_path / "barycheck-replay")
    assert replayed["searches"][0]["worst_case"] == pytest.approx(first["worst_case"], abs=0)
    assert replayed["searches"][0]["max_m_s"] == pytest.approx(first["max_m_s"], abs=1e-7)  # the rounding of 1 + z
    with pytest.raises(barycheck.InputError, match="cannot be a baseline"):
        EarlierCompare(replayed)
    cos_dec_twice(monkeypatch)
    case = "utc=2020-01-01T00:00:00,ra_deg=10,dec_deg=60,epoch_jd_tdb=2451545,pmra_mas_yr=100"
    assert cli("compare", "--case", f"{case},lon_deg=0,lat_deg=0,height_m=0").status == 1


def test_the_search_asks_distinct_cases_all_over_the_earth_and_the_sky(running):
    residuals = peer_search.PeerResiduals(*running, DE440)
    peer_search._climb(residuals, 4, 0, silent)
    assert len({json.dumps(row, sort_keys=True) for row in residuals.rows}) == 128
    for key, far in {"lat_deg": 60, "dec_deg": 60, "lon_deg": 90}.items():
        values = [row[key] for row in residuals.rows]
        assert min(values) < -far < far < max(values)


def test_a_peer_that_is_missing_or_crashes_fails_its_search_and_its_scans():
    absent = replace(peer("pint"), distribution="no-such-distribution")
    crashing = replace(peer("pint"), function=peer("stistools").function)  # it has no orbit file
    for who, status in ((absent, "missing"), (crashing, "error")):
        outcome = peer_search.search(who, DE440, calls=1, seed=0, flags=(), progress=silent)
        assert (outcome["status"], outcome["max_m_s"]) == (status, None)
        assert peer_search.search_check(outcome)["status"] == "error"
        assert {scans.scan_check(scan)["status"] for scan in scans.peer_checks(who, scans.scan_cases(DE440))} == {
            "error"
        }


@pytest.mark.parametrize("flags", [["--search", "-1"], ["--case", "nonsense"], ["--case", "utc=2020-01-01T00:00:00"]])
def test_bad_flags_are_refused_at_once(cli, tmp_path, flags):
    result = cli("compare", *flags, "-o", tmp_path)
    assert (result.status, flags[0] in result.err) == (2, True)


def failing_scans():
    return {scan["name"] for scan in scans.tempo2_checks(scans.scan_cases(DE440)) if scan["status"] == "fail"}


def test_the_scans_agree_with_tempo2_as_its_readme_says():
    checks = {scan["name"]: scan for scan in scans.tempo2_checks(scans.scan_cases(DE440))}
    raw = {name: [quantity["raw_max"] for quantity in scan["quantities"].values()] for name, scan in checks.items()}
    assert raw.pop("rv") == pytest.approx([2.6e-4, 3.9e-6], rel=0.03)
    assert raw.pop("parallax") == pytest.approx([7e-6, 1.3e-7], rel=0.05)
    assert np.all(np.array(list(raw.values())) < [4.5e-7, 6e-9])
    assert {scan["status"] for scan in checks.values()} == {"pass"}
    assert checks["timing"]["effect_m_s"] == pytest.approx(0.037, abs=0.003)  # Wright & Eastman's Fig. 9


@pytest.mark.parametrize(
    ("spoil", "caught", "untouched"),
    [(parallax_of_the_wrong_sign, "parallax", "site-east"), (cos_dec_twice, "pmra", "site-east")],
)
def test_the_scans_catch_an_error_that_changes_them(monkeypatch, spoil, caught, untouched):
    spoil(monkeypatch)
    failing = failing_scans()
    assert (caught in failing, untouched in failing) == (True, False)


def test_the_scans_catch_a_step_that_moves_the_wrong_way(monkeypatch):
    right = changes.shift_site
    monkeypatch.setattr(changes, "shift_site", lambda east, north, up: right(north, east, up))
    assert failing_scans() == {"site-east", "site-north"}


def test_a_baseline_shows_a_scan_that_moved(monkeypatch):
    def report():
        checks = plain(scans.tempo2_checks(scans.scan_cases(DE440)))
        return {
            "command": "compare",
            "created": "",
            "versions": {},
            "checksums": {},
            "comparisons": [],
            "scan_checks": checks,
        }

    before = EarlierCompare(report())
    assert before.since(report())["moved"] == []
    cos_dec_twice(monkeypatch)
    assert ("the scan of pmra", "fail") in [
        (line["subject"], line["status"]) for line in before.since(report())["moved"]
    ]
