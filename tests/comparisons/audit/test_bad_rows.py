"""A few bad rows choose nothing, and are listed by night."""

import made_headers as made
import numpy as np

import barycheck
from barycheck.comparisons.model.model import Conventions, Model
from support import TAU_CETI_CTIO, C, cases_of, faults


def test_bad_rows_are_named_alone_and_listed_by_the_evening_at_the_site(tmp_path):
    mjd = 59000.3 + 9.0 * np.arange(40)  # 07:12 UTC, which in Chile is after midnight
    berv_m_s = Model(cases_of(TAU_CETI_CTIO, mjd_utc=mjd), Conventions()).solve().z_b * C
    berv_m_s[[0, 20]] *= -1
    lines = [["mjd_utc", "berv_m_s", *TAU_CETI_CTIO]]
    lines += [[f"{date:.8f}", f"{v:.4f}", *TAU_CETI_CTIO.values()] for date, v in zip(mjd, berv_m_s, strict=True)]
    (path := tmp_path / "rows.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    report = barycheck.audit(path)
    (group,) = report["groups"]
    nights = [(night["date"], night["failing"], night["rows"]) for night in group["nights"]]
    assert nights == [("2020-05-30", 1, 1), ("2020-11-26", 1, 1)]
    (found,) = group["diagnoses"]
    assert found["fault"] == "sign-flipped"
    assert found.get("rows") or found["message"].startswith("In 2 of 40 rows")


def test_faults_that_only_cancel_each_other_are_not_named(tmp_path):
    """With three files, no-light-time and bjd-as-instant once explained a right time, each by undoing the other."""
    for night in range(3):
        cards = made.eso(night=9 * night)
        made.write(
            tmp_path / f"{night}.fits", cards | {"ESO QC BERV": cards["ESO QC BERV"] * (-1 if night == 1 else 1)}
        )
    assert faults(barycheck.audit(tmp_path)) == ["sign-flipped"]
