"""Vector tables in the layouts of JPL Horizons, for a circular orbit whose true state is known."""

import erfa
import numpy as np
from astropy.coordinates import get_body_barycentric_posvel
from astropy.time import Time

from barycheck.comparisons.candidates.circular_orbit import circular_state
from barycheck.reference_impl.ephemeris import DE440

ZERO_MJD = 58000.0  # TDB at which the circular orbit is at its node
CENTRES = {"earth": "Earth (399)", "sun": "Sun (10)", "ssb": "Solar System Barycenter (0)"}
RULE = "*" * 79


def _state(body, time):
    position, velocity = get_body_barycentric_posvel(body, time, ephemeris=DE440)
    return np.hstack([position.xyz.to_value("m").T, velocity.xyz.to_value("m/s").T])


def table(first_mjd=ZERO_MJD, rows=49, centre="earth", units="KM-S", ecliptic=False, csv=False, velocities=True):
    seconds = (first_mjd - ZERO_MJD) * 86400 + 300.0 * np.arange(rows)
    time = Time(ZERO_MJD, seconds / 86400, format="mjd", scale="tdb")
    state = np.hstack(circular_state(seconds))
    if centre != "earth":
        state += _state("earth", time) - (_state("sun", time) if centre == "sun" else 0)
    if ecliptic:
        state = (state.reshape(-1, 3) @ erfa.rx(erfa.obl80(2451545.0, 0), np.eye(3)).T).reshape(-1, 6)
    state /= 1e3 if units.startswith("KM") else erfa.DAU
    state[:, 3:] *= 86400 if units.endswith("D") else 1
    names = ["X", "Y", "Z", "VX", "VY", "VZ"][: 6 if velocities else 3]
    records = []
    for jd, date, values in zip(time.to_value("jd", "str"), time.iso, state, strict=True):
        whole, _, digits = jd.partition(".")
        start = f"{whole}.{round(float('0.' + digits) * 1e9):09d}"
        if csv:
            records.append(f"{start}, A.D. {date}, " + "".join(f"{v: .15E}, " for v in values[: len(names)]))
        else:
            cells = [f" {name:2}={value: .15E}" for name, value in zip(names, values, strict=False)]
            records += [f"{start} = A.D. {date} TDB ", "".join(cells[:3]), *["".join(cells[3:])] * velocities]
    legend = "JDTDB, Calendar Date (TDB), " + ", ".join(names) + "," if csv else "JDTDB\n   " + "   ".join(names)
    header = [
        *(RULE, "Target body name: Test orbit (-1)", f"Center body name: {CENTRES[centre]}    {{source: DE441}}"),
        *("Center-site name: BODY CENTER", RULE, f"Output units    : {units}"),
        "Output type     : GEOMETRIC cartesian states",
        f"Reference frame : {'Ecliptic of J2000.0' if ecliptic else 'ICRF'}",
    ]
    return "\n".join([*header, RULE, legend, RULE, "$$SOE", *records, "$$EOE", RULE, ""])
