"""`coarse-ephemeris`, which has no mark of its own. It is known by what the probes show of the Earth's orbit."""

from collections.abc import Mapping

import numpy as np

from barycheck.comparisons.model.model import Model
from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.comparisons.results.wording import TITLE, UNIT, amount
from barycheck.reference_impl.vectors import dot, norm, unit

from .catalogue.orbit import COARSE_EPHEMERIS
from .entries import entry
from .evidence import Channel, Evidence, Guesses, Residuals
from .measure import Found, likenesses
from .probes import ROWS, Located
from .stages import Probed, Sizes, leading

ROUGHEST = {"rv": 4.0, "z_true": 4.0, "time": 1.0}  # IRAF's series is off by 2.9 m/s and 0.6 s
ONE_EFFECT = 10.0  # a lag takes up much of a series's error, and a true lag gains far more than this


def in_a_series(
    channels: Mapping[str, Channel], found: Found, probed: Probed, probes: Mapping[str, Located | None]
) -> Sizes:
    """Those of the probed channels whose remainder is a series's error, each with the sizes of its other stages."""
    known = {name: each for name, each in probes.items() if each and each.sizes["orbit"] < ROUGHEST[name]}
    return {
        name: {stage: size for stage, size in each.sizes.items() if stage != "orbit"}
        for name, each in known.items()
        if len(known) == len(probes) and _is_a_series(channels[name], found[name], probed, each)
    }


def _is_a_series(channel: Channel, found: Guesses, probed: Probed, probes: Located) -> bool:
    """All in the orbit, smooth in time, along no one direction, no turn of its axes, and like no single effect."""
    sizes, vectors = probes.sizes, probes.orbit
    others = max(size for stage, size in sizes.items() if stage != "orbit")
    is_all_orbit = 5 * others < sizes["orbit"] and largest(channel.left(found)) < 3 * sizes["orbit"]
    if len(vectors) * ROWS < max(len(probed.cases), 8 * ROWS) or not is_all_orbit:
        return False
    earth, sun, _ = Model(probed.cases.take(slice(None, None, ROWS))).parts().observer.system
    typical, main_axis = rms(norm(vectors)), np.linalg.svd(vectors)[2][0]
    is_smooth = norm(vectors[1] - vectors[0]) < 0.2 * typical  # the first two seeds are hours apart
    is_spread = max(rms(dot(vectors, unit(axis))) for axis in (*sun, main_axis)) < 0.9 * typical
    # A turn, however it varies with the date, leaves the length of the Earth's vector as it is.
    along = unit(earth.position_m if channel.name == "time" else earth.velocity_m_s)
    is_a_turn = rms(dot(vectors, along)) < 0.03 * typical
    is_one_effect = likenesses(channel, found)[0].size * ONE_EFFECT <= channel.size(found)
    return bool(is_smooth and is_spread and not is_a_turn and not is_one_effect)


def coarse_ephemeris(left: Residuals, series: Sizes) -> Diagnosis:
    """A series cannot be taken off the cases, so the size of what else there is comes from the probes."""
    after = left | {name: np.array([max(sizes.values())]) for name, sizes in series.items()}
    message = f"The Earth's orbit has the smooth errors of a short series. {COARSE_EPHEMERIS.advice}"
    result = entry(COARSE_EPHEMERIS.id, message, left, after)
    result["stage"] = COARSE_EPHEMERIS.stage
    return result


def beside_the_series(evidence: Evidence, series: Sizes) -> list[Diagnosis]:
    over = {name: sizes for name, sizes in series.items() if max(sizes.values()) > evidence.limits[name].min()}
    if not over:
        return []
    most = {name: np.array([max(sizes.values())]) for name, sizes in over.items()}
    words = " and ".join(f"{amount(size[0], UNIT[name])} in the {TITLE[name]}" for name, size in most.items())
    result = entry("unexplained", f"The probes show up to {words} beside it, most in the {leading(over)}.", most, most)
    result["stage"] = leading(over)
    return [result]
