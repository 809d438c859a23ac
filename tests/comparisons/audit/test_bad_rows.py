"""A few bad rows choose nothing, and are listed by night."""

import numpy as np

import barycheck
from barycheck.comparisons.model.model import Conventions, Model
from support import TAU_CETI_CTIO, C, cases_of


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
