"""A stored probe's id says what it was made from, as in probe-1-1.3fa2c1.fixed-stars.

After its name come a digest of the probes' inputs, and the names of the flags that shaped them.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from barycheck.comparisons.diagnosis import PREFIX
from barycheck.comparisons.model.cases import Cases


def stamped(probes: Cases, flags: Sequence[str]) -> Cases:
    """Return the probes with the stamp of their inputs and these flags on their ids."""
    # Rounded to about 0.1 s, 0.4 arcsec and 1 m, so that a last bit which differs between machines does not count.
    star = probes.star
    inputs = [probes.utc.mjd * 1e6, star.ra_deg * 1e4, star.dec_deg * 1e4, star.epoch_jd_tdb * 10, *probes.itrf_m.T]
    digest = hashlib.sha256(np.rint(inputs).astype("<i8").tobytes()).hexdigest()[:6]
    stamp = ".".join([digest, *(flag.partition("=")[0].removeprefix("--") for flag in flags)])
    return replace(probes, ids=np.array([f"{name}.{stamp}" for name in probes.names]))


def stamp_of(name: str) -> str:
    """Return the stamp on a probe's id. It is empty for any other case, and for the probes of the earlier suites."""
    return name.partition(".")[2] if name.startswith(PREFIX) else ""


def with_blank_stamp(name: str) -> str:
    """Return the id in a form that is the same whatever the flags were."""
    return name.removesuffix(stamp_of(name))


def flags_in(stamp: str) -> list[str]:
    """Return the flags that a stamp names, without their values."""
    return [f"--{name}" for name in stamp.split(".")[1:]]
