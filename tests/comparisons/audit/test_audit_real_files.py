"""Real headers and tables, against residuals that were computed independently with astropy."""

import numpy as np
import pytest

import barycheck
from support import faults, floats, outside, read_csv

M_S, S = 0.02, 0.05  # the agreement asked of an audit
# Pipeline minus recomputed: m/s from v·n, m/s from czB (the iau convention), and s from BJD_TDB.
EXPECTED = {
    ("HARPS.2003-12-13", ""): (0.274, -4.504, -64.26),
    ("HARPS.2006-07-05", ""): (0.120, -4.468, -56.37),
    ("HARPS.2006-09-08", ""): (-0.059, -4.693, -55.79),
    ("HARPS.2007-08-29", ""): (-0.044, -4.646, -54.09),
    ("HARPS.2012-03-24", ""): (0.161, -4.526, -66.78),
    ("HARPS.2012-05-12", ""): (0.283, -4.344, -66.32),
    ("HARPS.2013-09-03", ""): (-0.018, -4.635, -0.0011),
    ("ESPRE.", ""): (-0.0015, -4.773, -0.0005),
    ("HARPN.", ""): (0.0003, -4.748, 0.0001),
    ("NIRPS.", ""): (-0.011, -4.793, -0.0001),
    ("UVES.", ""): (1.72, -2.86, None),
    ("car-2016", ""): (0.017, -4.652, -68.21),
    ("neid_", "100"): (None, -0.093, None),
    ("L2_new", "CCD1"): (None, None, -0.009),
    ("L2_new", "CCD2"): (None, None, -0.65),
    ("L2_old", "CCD1"): (None, None, -53.4),
    ("2329699", ""): (None, 4.60 + 0.109 + 0.063, -150.4),  # the first figure is without the proper motion
    ("Goldilocks_20210212", ""): (None, 0.008, None),
    ("Goldilocks_20210517", ""): (None, 0.017, None),
}
PROXIMA = {"ra_deg": 217.39232147, "dec_deg": -62.67607512, "epoch_jd_tdb": 2457389.0, "site": "la-silla"}
PROXIMA |= {"pmra_mas_yr": -3781.741, "pmdec_mas_yr": 769.465, "parallax_mas": 768.0665}
AT_INFINITY = PROXIMA | {"parallax_mas": 0}  # as the expected czB and v·n take it


def audit(tmp_path, paths, **settings):
    return barycheck.audit(paths, rows=tmp_path / "rows.csv", **settings), read_csv(tmp_path / "rows.csv")


def test_every_header(tmp_path):
    files = [path for path in sorted(outside("instruments").glob("*/*.fits")) if path.stem[-3:] not in ("ima", "spt")]
    report, rows = audit(tmp_path, files)
    assert report["files"]["unreadable"] == 0

    def of(name, column, row=None):
        chosen = (np.strings.find(rows["file"], name) >= 0) & (row is None or rows["row"] == row)
        assert chosen.any()
        return rows[column][chosen] if "convention" in column else floats(rows[column][chosen])

    for (name, row), expected in EXPECTED.items():
        columns = {"rv_minus_projected_m_s": M_S, "rv_minus_iau_m_s": M_S, "time_minus_bjd_tdb_s": S}
        for (column, tolerance), value in zip(columns.items(), expected, strict=True):
            assert value is None or of(name, column, row) == pytest.approx(value, abs=tolerance), (name, column)
    for name in ("HARPS.200", "HARPS.2012", "car-2016"):
        assert (set(of(name, "rv_convention")), set(of(name, "time_convention"))) == ({"projected"}, {"bjd-utc"})
    assert of("car-2016", "time_residual_s") == pytest.approx(-0.025, abs=S)
    assert of("neid_", "rv_residual_m_s") == pytest.approx(np.full(122, 0.0047), abs=M_S)
    assert of("neid_", "solved_minus_header_instant_s", "100") == pytest.approx(6.88, abs=S)
    assert np.ptp(of("neid_", "solved_minus_header_instant_s")) == pytest.approx(8.9, abs=S)
    assert np.ptp(of("Slope-2018", "berv_m_s")) == pytest.approx(0.35, abs=M_S)
    stis = of("x1d", "rv_residual_m_s")  # given to a tenth, and against the geocentre
    assert (abs(stis - of("x1d", "rv_by_design_m_s")), abs(stis)) == pytest.approx((2.9, 4.8), abs=0.05)
    spans = {"279741379": (-0.14, 0.35), "25155310": (-0.18, 0.42), "55652896": (-0.19, 0.55), "kplr": (81, 91)}
    for name, span in spans.items():
        residual = of(name, "time_residual_s")
        assert (residual.min(), residual.max()) == pytest.approx(span, abs=0.5 if name == "kplr" else S)
    others = {value["label"]: value for value in report["secondary"]}
    assert others["HELCOR"]["rv_m_s"] == pytest.approx(-32.7, abs=M_S)
    assert (others["BERVCEN"]["rv_m_s"], others["BERVCEN"]["time_s"]) == pytest.approx((0.22, 0.06), abs=M_S)
    assert [d["fault"] for d in report["diagnoses"] if d["instrument"] == "SPIRou"] == ["exposure-start"]


def test_spirou_without_its_proper_motion(tmp_path):
    _, rows = audit(tmp_path, outside("instruments/spirou"), pmra_mas_yr=0, pmdec_mas_yr=0)
    assert floats(rows["rv_residual_m_s"]) == pytest.approx(4.60, abs=M_S)


def test_tess_with_its_orbit(tmp_path):
    folder = outside("instruments/tess")
    report, rows = audit(tmp_path, folder, observer=folder / "horizons_tess_2018-08-07.txt", time_limit="30 ms")
    assert any("outside the orbit" in note for note in report["warnings"])
    at_epochs = np.isin([utc[:15] for utc in rows["utc"]], ["2018-08-07T07:5", "2018-08-08T07:5"])
    assert at_epochs.sum() >= 6
    assert np.abs(floats(rows["time_residual_s"])[at_epochs]).max() < 0.03


def test_the_wfc3_table(tmp_path):
    folder = outside("instruments/hst")
    settings = {"column_map": {"mjd_utc": "t_mjd", "bjd": "t_bjd"}, "observer": sorted(folder.glob("horizons*"))}
    report, rows = audit(tmp_path, folder / "wfc3_L98-59_times.csv", ra_deg=124.53176, dec_deg=-68.31300, **settings)
    assert faults(report) == ["no-leap-seconds"]
    assert floats(rows["time_residual_s"]) == pytest.approx(np.full(216, -37.00), abs=S)


def test_apero_and_eso_on_proxima_differ_by_convention(tmp_path):
    folder = outside("instruments/nirps")
    mapped = {"mjd_utc": "MJDMID", "berv_km_s": "BERV", "bjd": "BJD"}
    report, apero = audit(tmp_path, folder / "proxima_apero.csv", column_map=mapped, **PROXIMA)
    assert (report["verdict"], set(apero["rv_convention"])) == ("pass", {"wright-eastman"})
    assert floats(apero["rv_residual_m_s"]) == pytest.approx(np.full(30, -0.011), abs=M_S)
    _, far = audit(tmp_path, folder / "proxima_apero.csv", column_map=mapped, **AT_INFINITY)
    assert floats(far["rv_minus_iau_m_s"]) == pytest.approx(np.full(30, -3.11), abs=M_S)
    assert floats(apero["time_residual_s"]) == pytest.approx(np.full(30, -0.0002), abs=S)

    mapped = {"start_mjd_utc": "MJD-OBS", "exposure_s": "EXPTIME", "berv_km_s": "ESO QC BERV", "bjd": "ESO QC BJD"}
    report, eso = audit(tmp_path, folder / "proxima_eso.csv", column_map=mapped, **PROXIMA)
    assert (set(eso["rv_convention"]), faults(report)) == ({"projected"}, ["unexplained"])
    assert np.abs(floats(eso["time_residual_s"])).max() == pytest.approx(20, abs=0.5)
    report, eso = audit(tmp_path, folder / "proxima_eso.csv", column_map=mapped, instant_from_bjd=True, **AT_INFINITY)
    assert report["verdict"] == "pass"
    assert floats(eso["rv_residual_m_s"]) == pytest.approx(np.full(15, -0.0085), abs=M_S)
