"""Orbits of every kind, against a closed form and against real files."""

import itertools
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlparse

import horizons_text
import numpy as np
import pytest
from astropy.io import fits
from astropy.time import Time
from horizons_text import ZERO_MJD

import barycheck
from barycheck.comparisons.candidates.circular_orbit import circular_state, write_orbit_file
from barycheck.comparisons.model.model import Model
from support import C, cases_of, floats, outside, read_csv, seconds_between, write_csv

STAR = {"ra_deg": 20.0, "dec_deg": 10.0}
SECONDS = np.linspace(1000, 13000, 301)


def utc_at(seconds):
    return Time(ZERO_MJD, seconds / 86400, format="mjd", scale="tdb").utc


def errors(observer, seconds=SECONDS):
    """The largest error in position (m) and velocity (m/s) against the circular orbit."""
    cases = cases_of(STAR, observer=observer, utc=utc_at(seconds))
    state = Model(cases).observer(cases).geocentric
    return [np.linalg.norm(a - b, axis=1).max() for a, b in zip(state, circular_state(seconds), strict=True)]


def load(tmp_path, *texts):
    for number, text in enumerate(texts):
        (tmp_path / f"{number}.txt").write_text(text)
    return barycheck.load_observer([tmp_path / f"{number}.txt" for number in range(len(texts))])


@pytest.mark.parametrize(
    ("centre", "units", "ecliptic", "csv"),
    list(itertools.product(horizons_text.CENTRES, ["KM-S", "AU-D"], [False, True], [False, True])),
)
def test_horizons_tables_as_people_save_them(tmp_path, centre, units, ecliptic, csv):
    position_m, velocity_m_s = errors(load(tmp_path, horizons_text.table(ZERO_MJD, 49, centre, units, ecliptic, csv)))
    assert position_m < 0.2  # the dates' last digit, averaged over the table; a cubic would be 200 m off
    assert velocity_m_s < 1e-3


def test_a_csv_legend_without_its_first_comma(tmp_path):
    assert errors(load(tmp_path, horizons_text.table(csv=True).replace("JDTDB,", "JDTDB  ")))[0] < 0.2


def test_positions_alone_and_the_apis_json(tmp_path):
    position_m, velocity_m_s = errors(load(tmp_path, json.dumps({"result": horizons_text.table(velocities=False)})))
    assert position_m < 2  # Lagrange's remainder for eight points, 1.1 m
    assert velocity_m_s < 0.02


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Earth (399)", "Mars (499)", "Mars"),
        ("BODY CENTER", "Goldstone", "centre of the body"),
        ("GEOMETRIC", "ASTROMETRIC", "geometric"),
        ("ICRF", "FK4/B1950.0", "ICRF equator"),
        ("Output units    : KM-S", "", "no line 'Output units'"),
        ("KM-S", "AU-D", "cannot be right"),
        ("$$EOE", "", "cut short"),
        ("E+03", "E+0x", "line 14: .* is not a number"),
    ],
)
def test_a_table_that_would_mislead_is_refused(tmp_path, old, new, said):
    with pytest.raises(barycheck.InputError, match=said):
        load(tmp_path, horizons_text.table().replace(old, new))


def test_times_outside_the_orbit_or_in_a_gap_are_refused_with_the_span(tmp_path):
    orbit = load(tmp_path, horizons_text.table(ZERO_MJD + 0.5), horizons_text.table())
    assert errors(orbit, np.array([0.0, 14400, 43200, 57600]))[0] < 0.2
    for seconds in (-1.0, 14401.0, 30000.0, 57601.0):
        with pytest.raises(
            barycheck.InputError, match="2017-09-04T00:00:00 to 2017-09-04T04:00:00; 2017-09-04T12:00:00"
        ):
            errors(orbit, np.array([100.0, seconds]))


def test_stsci_files_join_and_their_time_scale_is_a_setting(tmp_path):
    first = write_orbit_file(tmp_path / "a.fits", ZERO_MJD, 0.1)
    second = write_orbit_file(tmp_path / "b.fits", ZERO_MJD + 0.09375, 0.1, phase_s=8100)
    with fits.open(second, "update") as hdus:
        for name in hdus[1].columns.names:
            hdus[1].columns.change_name(name, name.swapcase())
        hdus[1].data["time"] /= 60
        hdus[1].columns["time"].unit, hdus[1].columns["x"].unit = "MINUTES", "KILOMETERS"
    on_tdb = barycheck.load_observer([second, first], "tdb")
    assert errors(on_tdb)[0] < 0.01
    on_utc = barycheck.load_observer([first, second], "utc")
    tdb, utc = (barycheck.correct(STAR, utc=utc_at(SECONDS), observer=orbit) for orbit in (on_tdb, on_utc))
    assert 1.5e-3 < np.abs(seconds_between(tdb, utc)).max() < 69.184 * 7600 / C  # 1.75 ms


@pytest.mark.parametrize(("start", "written"), [(0.0, None), (0.0, "2017.247"), (0.03125, "2017.247:00:45:00.0")])
def test_stsci_files_are_on_utc_and_early_ones_are_dated_in_the_primary_header(tmp_path, start, written):
    path = write_orbit_file(tmp_path / "a.fits", ZERO_MJD + start, 0.2)
    if written:
        fits.delval(path, "FIRSTMJD", ext=1)
        fits.setval(path, "EPHMSTRT", value=written)
    cases = cases_of(STAR, observer=barycheck.load_observer(path), mjd_utc=ZERO_MJD + start + SECONDS / 86400)
    position_m = Model(cases).observer(cases).geocentric.position_m
    assert np.abs(position_m - circular_state(SECONDS)[0]).max() < 0.05  # read as TDB it is 500 km away


def test_an_empty_cell_of_an_orbit_is_named(tmp_path):
    path = write_csv(tmp_path / "s.csv", {"mjd_tdb": [58000.0, 58000.001], "x_km": ["7000", ""], "y_km": 0, "z_km": 0})
    with pytest.raises(barycheck.InputError, match=r"row 2 \(line 3\), column x_km: an empty cell"):
        barycheck.load_observer(path)


def test_a_plain_table_of_states(tmp_path):
    seconds = np.arange(0, 14401, 120.0)
    position, velocity = circular_state(seconds)
    table = {"utc": [t.isot for t in Time(utc_at(seconds), precision=9)]}
    table |= {f"{axis}_km": column / 1e3 for axis, column in zip("xyz", position.T, strict=True)}
    speeds = {f"v{axis}_m_s": column for axis, column in zip("xyz", velocity.T, strict=True)}
    assert errors(barycheck.load_observer(write_csv(tmp_path / "s.csv", table | speeds)))[0] < 0.01
    with pytest.raises(barycheck.InputError, match="velocities do not match"):
        barycheck.load_observer(write_csv(tmp_path / "s.csv", table | {k: v / 1e3 for k, v in speeds.items()}))
    with pytest.raises(barycheck.InputError, match="needs a column centre"):
        barycheck.load_observer(write_csv(tmp_path / "s.csv", table | {"x_km": 1.5e8}))


def test_a_spacecrafts_velocity_is_the_derivative_of_its_time(tmp_path):
    orbit = load(tmp_path, horizons_text.table())
    at = [barycheck.correct(STAR, utc=utc_at(SECONDS + h), observer=orbit, convention="projected") for h in (-4, 0, 4)]
    # The two-point derivative errs by 2.4 cm/s, and the Einstein delay's rate is 0.8 m/s.
    assert np.abs((seconds_between(at[2], at[0]) / 8 - 1) * C - at[1]["berv_m_s"]).max() < 1.0
    assert np.ptp(at[1]["berv_m_s"]) > 14e3


def test_wasp_121_from_the_geocentre():
    out = barycheck.correct(mjd_utc=57808.01067964, ra_deg=107.60025, dec_deg=-39.09738, observer="geocentre")
    delay_s = ((out["bjd_tdb_day"] - 2400000.5 - 57808.01067964) + out["bjd_tdb_frac"]) * 86400
    assert delay_s == pytest.approx(263.273, abs=0.023)  # Lothringer et al., Table 1; HST is 23 ms from the geocentre


SPT_FILES = ["lb4l02m1q", "lbhx1epiq", "ldfd01vnq", "ldng05huq", "octka7jeq", "od3v01bfq"]


@pytest.mark.parametrize("name", ["instruments/hst/oc7w11viq", *(f"hst/{name}" for name in SPT_FILES)])
def test_a_real_spt_file_gives_its_own_state_vector(name):
    path = outside(f"{name}_spt.fits")
    header = fits.getheader(path)
    start = Time(header["PSTRTIME"].replace(".", ":"), format="yday")
    cases = cases_of(STAR, observer=barycheck.load_observer(path), utc=start)
    position, velocity = Model(cases).observer(cases).geocentric
    # Both are predictions, the elements up to 14.5 days old: 30 km is 0.1 ms.
    assert np.linalg.norm(position[0] / 1e3 - [header[f"POSTNST{axis}"] for axis in "XYZ"]) < 30
    assert np.linalg.norm(velocity[0] / 1e3 - [header[f"VELOCST{axis}"] for axis in "XYZ"]) < 0.033


def test_the_real_wfc3_times_are_37_seconds_early():
    folder = outside("instruments/hst")
    table = read_csv(folder / "wfc3_L98-59_times.csv")
    orbits = sorted(folder.glob("horizons_hst_*.txt"))
    cases = {"mjd_utc": table["t_mjd"], "ra_deg": 124.53176, "dec_deg": -68.31300, "epoch_jd_tdb": 2451545.0}

    def early_s(**motion):
        out = barycheck.correct(cases, observer=orbits, **motion)
        return (out["bjd_tdb_day"] - floats(table["t_bjd"]) + out["bjd_tdb_frac"]) * 86400

    # That is the J2000 position. By 2020 the star had moved 7″, which is worth up to 17 ms.
    assert early_s() == pytest.approx(37.00, abs=0.017)
    assert early_s(pmra_mas_yr=95.0, pmdec_mas_yr=-340.0) == pytest.approx(37.00, abs=0.005)


@pytest.mark.parametrize("tic", ["279741379", "25155310", "55652896"])
def test_the_real_tess_timecorr(tic):
    orbit = outside("instruments/tess/horizons_tess_2018-08-07.txt")
    with fits.open(orbit.with_name(f"tess_s0001_tic{tic}_lc_times.fits")) as hdus:
        header, data = hdus[0].header, hdus[1].data[np.isfinite(hdus[1].data["TIME"])]
        epochs = np.array([1337.829157830, 1338.829157830])
        theirs_s = np.interp(epochs, data["TIME"] - data["TIMECORR"], data["TIMECORR"]) * 86400
    time = Time(2457000, epochs, format="jd", scale="tdb")
    with pytest.warns(barycheck.BarycheckWarning, match="steps are long"):
        out = barycheck.correct(utc=time, ra_deg=header["RA_OBJ"], dec_deg=header["DEC_OBJ"], observer=orbit)
    assert (out["bjd_tdb_day"] - 2457000 - epochs + out["bjd_tdb_frac"]) * 86400 == pytest.approx(theirs_s, abs=0.03)


def test_the_real_kepler_table_is_read_as_heliocentric():
    orbit = barycheck.load_observer(outside("instruments/kepler/horizons_kepler_2018-08-07.txt"))
    cases = cases_of(STAR, observer=orbit, utc=Time(2458337.829157830, format="jd", scale="tdb"))
    observer = Model(cases).observer(cases)
    distance_au = np.linalg.norm(observer.position_m - observer.system.sun.position_m) / 1.495978707e11
    assert distance_au == pytest.approx(1.048319480765473, abs=1e-9)  # its own RG


@pytest.fixture
def horizons(tmp_path, monkeypatch):
    """A stand-in for the Horizons API on loopback."""
    pytest.importorskip("astroquery")
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = {key: values[0].strip("\"'") for key, values in parse_qs(urlparse(self.path).query).items()}
            requests.append(query)
            first, last = (Time(query[key], scale="tdb").mjd for key in ("START_TIME", "STOP_TIME"))
            text = horizons_text.table(first, round((last - first) * 288) + 1, units="AU-D", csv=True)
            self.send_response(503 if query["COMMAND"] == "busy" else 200)
            self.end_headers()
            self.wfile.write((text if query["COMMAND"] == "-48" else "No such record").encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("BARYCHECK_HORIZONS_URL", f"http://127.0.0.1:{server.server_port}/api")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        yield requests
        server.shutdown()


def test_a_live_query_is_small_on_tdb_equatorial_and_cached(horizons):
    for _ in range(2):
        assert errors(barycheck.load_observer("horizons:hst"))[0] < 0.2
    (query,) = horizons
    assert (query["REF_PLANE"], query["CENTER"], query["VEC_CORR"], query["STEP_SIZE"]) == (
        "FRAME",
        "500@399",
        "NONE",
        "5m",
    )
    assert (query["START_TIME"], query["STOP_TIME"]) == ("2017-09-04 00:00", "2017-09-04 06:00")


def test_a_live_query_fails_clearly(horizons):
    for target, said in (("busy", "HTTP status 503"), ("nothing", "No such record")):
        with pytest.raises(barycheck.InputError, match=said):
            errors(barycheck.load_observer(f"horizons:{target}"))
    with pytest.raises(barycheck.InputError, match="would take 30 requests"):
        errors(barycheck.load_observer("horizons:hst"), 5000 + np.arange(30) * 86400.0)
    assert len(horizons) == 2
