"""Write a made-up STIS photon list, example_tag.fits, and an orbit file for it, orbit.fits."""

import numpy as np
from astropy.io import fits

START_MJD, LENGTH_S = 57808.01067964, 2400.0
END_MJD = START_MJD + LENGTH_S / 86400


def table(name, cards, **columns):
    return fits.BinTableHDU(np.rec.fromarrays(list(columns.values()), names=list(columns)), fits.Header(cards), name)


cards = {"INSTRUME": "STIS", "RA_TARG": 107.60025, "DEC_TARG": -39.09738, "TEXPSTRT": START_MJD, "TEXPEND": END_MJD}
events = table("EVENTS", {"EXPSTART": START_MJD, "EXPEND": END_MJD}, TIME=np.linspace(0, LENGTH_S, 10_000))
intervals = table("GTI", {}, START=[0.0], STOP=[LENGTH_S])
fits.HDUList([fits.PrimaryHDU(header=fits.Header(cards)), events, intervals]).writeto("example_tag.fits")

seconds = np.arange(0.0, 86401, 60)
angle, tilt, radius_km = seconds * 2 * np.pi / 5723, np.radians(28.47), 6915.0
x, across = radius_km * np.cos(angle), radius_km * np.sin(angle)
orbit = table("ORBIT", {"FIRSTMJD": 57808.0}, TIME=seconds, X=x, Y=across * np.cos(tilt), Z=across * np.sin(tilt))
orbit.writeto("orbit.fits")
