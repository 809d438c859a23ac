"""An audit says what the error does to each star, and which nights to exclude."""

import made_headers as made
import numpy as np
import pytest

import barycheck
from barycheck.reports.pages.audit import page
from support import outside, write_csv


@pytest.mark.parametrize("names", [["HD 1", "hd1"], None])
def test_a_planted_error_is_the_false_signal(tmp_path, names):
    mjd = np.repeat(59000 + np.random.default_rng(0).uniform(0, 400, 40), 2)  # two orders of each exposure
    error = 0.5 * np.sin(2 * np.pi * mjd / 23)
    table = {"mjd_utc": mjd, "ra_deg": np.full(80, made.RA), "dec_deg": np.full(80, made.DEC)}
    table["berv_m_s"] = 1000 * made.truth(made.STILL, "espresso", mjd)[0] + error
    table |= {"object": np.tile(names, 40)} if names else {}
    report = barycheck.audit(write_csv(tmp_path / "t.csv", table), site="paranal", convention="projected")
    (star,) = report["stars"]
    assert star["epochs"] == 40
    found = star["rms_m_s"], star["period_d"], star["amplitude_m_s"]
    assert found == pytest.approx((error.std(), 23, 0.5), rel=0.05)  # the two sites are not quite the same
    assert any("Earth twin gives 9 cm/s" in getattr(block, "text", "") for block in page(report).blocks)


def test_sophies_bad_nights_can_be_pasted(cli, tmp_path):
    said = cli("audit", outside("more/sophie"), "--star", "96100", "--site", "ohp", "-o", tmp_path).out
    dates = [night["date"] for group in barycheck.load_report(tmp_path)["groups"] for night in group["nights"]]
    assert len(dates) == 4
    assert all(" ".join(dates) in text for text in (said, (tmp_path / "report.html").read_text()))
