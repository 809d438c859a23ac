import gzip
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

import barycheck
from barycheck.comparisons.benchmark.files import write_tag_file
from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.candidates.kinds import Isolated
from barycheck.reference_impl.ephemeris import DE440
from support import OUTSIDE, TAU_CETI_CTIO, cases_of, outside

START = 57808.01067964
TARGET = {"ra_deg": 107.60025, "dec_deg": -39.09738}
ORBIT = ["--observer", "orbit.fits", "--orbit-scale", "tdb"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_orbit_file(Path("orbit.fits"), 57808.0, 0.2)


def bjd_mjd(mjd, **settings):
    out = barycheck.correct(TARGET, mjd_utc=mjd, observer=barycheck.load_observer("orbit.fits", "tdb"), **settings)
    stem = settings.get("convention", "bjd-tdb").replace("-", "_")
    return (out[f"{stem}_day"] - 2400000.5) + out[f"{stem}_frac"]


def run_stistools(cases):
    """In the peer's own process. It rewrites files in place."""
    from barycheck.comparisons.candidates.peers.stistools_peer import barycentric_correction

    for name in Path().glob("theirs_*.fits"):
        system = name.stem.rpartition("_")[2].upper()
        barycentric_correction().barycentric_correction(str(name), False, hst_orb="orbit.fits", time_system=system)
    return {"z_b": [0.0]}


def widen(name):
    """stistools adds a float32 TIME to the MJD in float32, which costs 10 ms; with a float64 column it is right."""
    with fits.open(name, memmap=False) as hdus:
        events = Table(hdus[1].data)
        events["TIME"] = events["TIME"].astype(float)
        hdus[1] = fits.BinTableHDU(events.as_array(), hdus[1].header)
        hdus.writeto(name, overwrite=True)


def test_stistools_makes_the_same_files_and_neither_corrects_twice(cli):
    kinds = [("STIS", "tdb"), ("STIS", "utc"), ("COS", "tdb")]
    for instrument, system in kinds:
        write_tag_file(Path(f"{instrument}_{system}.fits"), START, 800, instrument)
        if instrument == "COS":
            widen(f"{instrument}_{system}.fits")
        shutil.copy(f"{instrument}_{system}.fits", f"theirs_{instrument}_{system}.fits")
        assert cli("retime", f"{instrument}_{system}.fits", *ORBIT, "--time-system", system).status == 0
    shutil.copy("STIS_tdb_bjd.fits", "theirs_again_tdb.fits")
    with Isolated(run_stistools) as stistools:
        stistools.ask(cases_of(TAU_CETI_CTIO, utc="2020-01-01T00:00:00"))
    for instrument, system in kinds:
        with (
            fits.open(f"{instrument}_{system}_bjd.fits") as ours,
            fits.open(f"theirs_{instrument}_{system}.fits") as theirs,
        ):
            for a, b in zip(ours, theirs, strict=True):
                for key in {"TEXPSTRT", "TEXPEND", "EXPSTART", "EXPEND", "EXPSTRTJ", "EXPENDJ"} & set(b.header):
                    assert abs(a.header[key] - b.header[key]) * 86400 < 1e-4
            for extension, column in (("EVENTS", "TIME"), ("GTI", "START"), ("GTI", "STOP")):
                assert np.abs(ours[extension].data[column] - theirs[extension].data[column]).max() < 1e-3
    assert Path("theirs_again_tdb.fits").read_bytes() == Path("STIS_tdb_bjd.fits").read_bytes()
    result = cli("retime", "theirs_STIS_tdb.fits", *ORBIT)
    assert (result.status, Path("theirs_STIS_tdb_bjd.fits").exists()) == (2, False)
    assert "at the barycentre already" in result.err


@pytest.mark.parametrize(("instrument", "half_step_s"), [("STIS", 65e-6), ("COS", 125e-6)])  # a tick; a float32
def test_events_move_to_their_own_bjd_and_nothing_else_changes(cli, instrument, half_step_s):
    original = write_tag_file(Path("a_tag.fits"), START, 5000, instrument).read_bytes()
    assert cli("retime", "a_tag.fits", *ORBIT, "-o", "out").status == 0
    assert Path("a_tag.fits").read_bytes() == original
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with fits.open("a_tag.fits") as before, fits.open("out/a_tag.fits", checksum=True) as after:
            events = after[1].header["EXPSTART"] + after[1].data["TIME"].astype(float) / 86400
            assert (
                np.abs(events - bjd_mjd(START + before[1].data["TIME"].astype(float) / 86400)).max() * 86400
                < half_step_s
            )
            assert np.array_equal(before[1].data["AXIS1"], after[1].data["AXIS1"])
            assert (after[0].header["TIMESYS"], after[0].header["DLAYCORR"]) == ("TDB", "COMPLETE")
            assert "BJD_TDB" in str(after[0].header["HISTORY"])
            for old, new in zip(before, after, strict=True):
                assert (new.verify_checksum(), new.verify_datasum()) == (1, 1)
                changed = {card.keyword for card in old.header.cards if card.image not in new.header.tostring()}
                assert changed <= {"TEXPSTRT", "TEXPEND", "EXPSTART", "EXPEND", "EXPSTRTJ", "EXPENDJ"}


def test_images_keep_their_bytes_and_gzip_is_read(cli):
    primary = fits.PrimaryHDU(header=fits.getheader(write_tag_file(Path("tag.fits"), START, 2)))
    times = fits.Header({"EXPSTART": START, "EXPEND": START + 0.01})
    pixels = np.arange(60000, 60012, dtype=np.uint16).reshape(3, 4)
    fits.HDUList([primary, fits.ImageHDU(pixels, times, "SCI"), fits.ImageHDU(name="ERR")]).writeto("raw.fits")
    Path("x_raw.fits.gz").write_bytes(gzip.compress(Path("raw.fits").read_bytes()))
    assert cli("retime", "x_raw.fits.gz", *ORBIT, "--time-system", "utc", "--distance", "40au").status == 0
    with fits.open("x_raw_bjd.fits", checksum=True) as hdus:
        assert (hdus[1].header["BZERO"], hdus[1].verify_checksum()) == (32768, 1)
        assert np.array_equal(hdus[1].data, pixels)
        assert hdus[1].header["EXPEND"] == pytest.approx(
            bjd_mjd(START + 0.01, convention="bjd-utc", range_au=40)[0], abs=2e-11
        )


def test_a_real_raw_file_with_its_spt_file(cli):
    raw = outside("instruments/hst/oc7w11viq_raw.fits")
    assert cli("retime", raw, "--observer", raw.with_name("oc7w11viq_spt.fits"), "-o", "spt.fits").status == 0
    assert cli("retime", raw, "--observer", "geocentre", "-o", "centre.fits").status == 0
    spt, centre = (fits.getval(name, "TEXPSTRT") for name in ("spt.fits", "centre.fits"))
    assert 1e-4 < abs(spt - centre) * 86400 < 0.0231


def test_whatever_is_refused_leaves_no_file(cli):
    write_tag_file(Path("good.fits"), START, 2000)
    write_tag_file(Path("late.fits"), START + 0.18, 20)
    fits.setval(write_tag_file(Path("iraf.fits"), START, 20), "DELAYCOR", value="COMPLETE")
    Path("cut.fits").write_bytes(Path("good.fits").read_bytes()[:9000])
    Path("mine.fits").write_text("not FITS, and not to be lost")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for arguments, said in [
        (["late.fits", *ORBIT], "which covers 2017-02-24T00:00:00 to 2017-02-24T04:48:00"),
        (["iraf.fits", *ORBIT], "DELAYCOR is COMPLETE"),
        (["cut.fits", *ORBIT], "damaged"),
        (["mine.fits", *ORBIT], "not a FITS file"),
        (["orbit.fits", *ORBIT], "only STIS and COS"),
        (["good.fits"], "needs --observer"),
        (["good.fits", *ORBIT, "-o", "mine.fits"], "exists already"),
        (["good.fits", *ORBIT, "-o", ".", "--overwrite"], "never overwrites"),
    ]:
        result = cli("retime", *arguments)
        assert result.status == 2
        assert said in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("name", ["ldfd01vnq_rawtag_a", "ld9m10ujq_corrtag_a", "octka7jeq_raw", "od3v01bfq_raw"])
def test_real_files_against_astropy_at_the_geocentre(tmp_path, name):
    source, spt = outside(f"hst/{name}.fits"), OUTSIDE / "hst" / f"{name[:9]}_spt.fits"
    copy = barycheck.retime(source, tmp_path / "copy.fits", observer=spt if spt.exists() else "geocentre")
    with fits.open(source) as old, fits.open(copy) as new:
        seconds = [np.append(0, f[1].data["TIME"]).astype(float) if "tag" in name else np.zeros(1) for f in (old, new)]
        at = Time(
            old[1].header["EXPSTART"], seconds[0] / 86400, format="mjd", location=EarthLocation(0, 0, 0, unit="m")
        )
        star = SkyCoord(old[0].header["RA_TARG"], old[0].header["DEC_TARG"], unit="deg")
        retimed = Time(new[1].header["EXPSTART"], seconds[1] / 86400, format="mjd", scale="tdb")
    error_s = (retimed - (at.tdb + at.light_travel_time(star, ephemeris=DE440))).sec
    assert np.abs(error_s).max() < (0.024 if spt.exists() else 2e-4)  # HST's orbit; or single precision


@pytest.mark.parametrize(("instrument", "per_second"), [("STIS", 33_000), ("STIS", 20_000), ("COS", 33_000)])
def test_the_limits_of_stis_clock_are_said(cli, instrument, per_second):
    write_tag_file(Path("in.fits"), START, 70_000, instrument)
    with fits.open("in.fits", mode="update") as hdus:
        hdus["EVENTS"].data["TIME"] = np.arange(70_000) / per_second
    said = cli("retime", "in.fits", *ORBIT).err
    history = " ".join(fits.getheader("in_bjd.fits")["HISTORY"])
    assert ("10.125 ms" in said, "10.125 ms" in history) == (instrument == "STIS",) * 2
    assert ("82 ms late" in said) == (instrument == "STIS" and per_second > 32_000)


def test_the_standards_time_keywords_are_true_in_every_header_that_has_times():
    write_tag_file(Path("a.fits"), START, 50, "STIS")
    start = Time(START, format="mjd", precision=3).isot
    with fits.open("a.fits", mode="update") as hdus:
        hdus[1].header.update({"DATE-OBS": start[:10], "TIME-OBS": start[11:], "DATE-BEG": start, "MJD-BEG": START})
    with fits.open(barycheck.retime("a.fits", "b.fits", observer="geocentre")) as hdus:
        for name in ("PRIMARY", "EVENTS", "GTI"):
            assert [hdus[name].header[key] for key in ("TIMESYS", "TREFPOS", "PLEPHEM")] == [
                "TDB",
                "BARYCENTER",
                "DE440",
            ]
        assert hdus[0].header["TREFDIR"] == "RA_TARG,DEC_TARG"
        header = hdus[1].header
    assert abs(header["EXPSTART"] - START) * 86400 > 60
    assert header["MJD-BEG"] == pytest.approx(header["EXPSTART"], abs=1e-10, rel=0)
    assert (f"{header['DATE-OBS']}T{header['TIME-OBS']}", header.comments["DATE-OBS"][:3]) == (start, "UTC")
    late_s = (Time(header["DATE-BEG"], scale="tdb").mjd - header["EXPSTART"]) * 86400
    assert abs(late_s) < 1.1e-3  # rounded twice to 1 ms
    assert "TREFDIR" not in fits.getheader(barycheck.retime("a.fits", "c.fits", observer="geocentre", hip=8102))


@pytest.mark.parametrize(("key", "value"), [("TREFPOS", "GEOCENTER"), ("TRPOS1", "BARYCENTER"), ("TIMESYS", "TT")])
def test_times_that_an_extension_says_are_not_utc_at_the_telescope_are_refused(key, value):
    fits.setval(write_tag_file(Path("a.fits"), START, 50, "STIS"), key, value=value, ext=1)
    with pytest.raises(barycheck.InputError, match=f"its {key} is {value}"):
        barycheck.retime("a.fits", "b.fits", observer="geocentre")


def retime_warnings(**keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        barycheck.retime("a.fits", f"{len(list(Path().iterdir()))}.fits", observer="geocentre", **keywords)
    return " ".join(str(warning.message) for warning in caught)


def test_a_moving_target_needs_its_range():
    write_tag_file(Path("a.fits"), START, 100)
    assert "--range" not in retime_warnings()
    fits.setval("a.fits", "MTFLAG", value="T")
    assert "from HST with --range" in retime_warnings()
    assert "from HST with --range" not in retime_warnings(range_au=5.0)


def test_a_redshift_is_idle_in_retime():
    write_tag_file(Path("a.fits"), START, 100)
    assert "z_meas is not used" in retime_warnings(z_meas=1e-4)


def test_events_fast_enough_to_queue_are_named():
    write_tag_file(Path("a.fits"), START, 33_000)
    assert "counts a second" not in retime_warnings()
    with fits.open("a.fits", mode="update") as hdus:
        hdus["EVENTS"].data["TIME"][:] = 0
    assert "33,000 counts a second" in retime_warnings()
