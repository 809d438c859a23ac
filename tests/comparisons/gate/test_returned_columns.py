"""The forms in which a function may return its answers."""

import sys

import pytest

import barycheck

CODE = """
import astropy.units as u, barycheck, numpy as np
from astropy.time import Time
from astropy.utils.masked import Masked

def correct(cases):
    out = barycheck.correct(cases)
    z_b, berv, first = out["z_b"], out["berv_m_s"] * u.m / u.s, np.arange(len(out["z_b"])) == 0
    parts = {{name: out[name] for name in ("bjd_tdb_day", "bjd_tdb_frac")}}
    time = Time(*parts.values(), format="jd", scale="tdb")
    return {}
"""


def gate(folder, returned, **settings):
    (folder / "mine.py").write_text(CODE.format(returned))
    return barycheck.gate(f"{folder}/mine.py:correct", only=["tau-ceti-run-*"], **settings)


@pytest.mark.parametrize(
    ("returned", "verdict"),
    [
        ("{'berv_m_s': Masked(berv, mask=first)}", "fail"),
        ("{'bjd_tdb': Time(cases['jd_utc'], format='jd')} | parts", "fail"),
        ("{'Z_B': -z_b, 'z_b': z_b}", "fail"),
        ("{'bjd_tdb': time} | parts", "pass"),
        ("{'berv_m_s': [berv[0].to('km/s'), *berv[1:]], 'bjd_tdb': list(time)}", "pass"),
        ("__import__('pandas').DataFrame({'id': cases['id'], 'z_b': z_b}).set_index('id').sort_index()", "pass"),
    ],
)
def test_every_returned_value_is_judged_as_it_was_meant(tmp_path, returned, verdict):
    if "pandas" in returned:
        pytest.importorskip("pandas")
    report = gate(tmp_path, returned)
    assert (report["verdict"], "raised" in (report["crash"] or "")) == (verdict, False)


def test_a_script_that_starts_python_may_print(tmp_path):
    script = tmp_path / "python"
    script.write_text(f'#!/bin/sh\necho activated\n"{sys.executable}" "$@"\necho done\n')
    script.chmod(0o755)
    assert gate(tmp_path, "{'z_b': z_b}", python=script, timeout=40)["verdict"] == "pass"
