"""Recognise an orbit that comes from a short series. It has no signature, so only the probes can show it."""

from collections.abc import Mapping

import numpy as np

from barycheck.comparisons.model.model import Model
from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.comparisons.results.wording import TITLE, UNIT, amount
from barycheck.reference_impl.vectors import dot, norm, unit

from . import thresholds as t
from .catalogue import fault_with
from .catalogue.declare import Symptom
from .entries import entry, symptom_entry
from .evidence import ChannelResiduals, Evidence, Guesses
from .fit import Channel
from .measure import GuessesByChannel, likenesses
from .probes import ROWS, ProbeSizes
from .stages import Probed, StageSizes, leading


def in_a_series(
    channels: Mapping[str, Channel], found: GuessesByChannel, probed: Probed, probes: Mapping[str, ProbeSizes | None]
) -> StageSizes:
    """Return the probed channels whose residual is a series's error, each with the sizes of its other stages."""
    known = {name: each for name, each in probes.items() if each and each.sizes["orbit"] < t.ROUGHEST_SERIES[name]}
    return {
        name: {stage: size for stage, size in each.sizes.items() if stage != "orbit"}
        for name, each in known.items()
        if len(known) == len(probes) and _is_a_series(channels[name], found[name], probed, each)
    }


def _is_a_series(channel: Channel, found: Guesses, probed: Probed, probes: ProbeSizes) -> bool:
    """Return whether the error is that of a series.

    It must be all in the orbit, smooth in time, along no one direction, no turn of the axes, and like no single
    effect.
    """
    sizes, vectors = probes.sizes, probes.orbit
    others = max(size for stage, size in sizes.items() if stage != "orbit")
    is_all_orbit = (
        t.SERIES_LEAD * others < sizes["orbit"] and largest(channel.residual(found)) < t.SERIES_EXCESS * sizes["orbit"]
    )
    if len(vectors) * ROWS < max(len(probed.cases), t.FEWEST_SEEDS * ROWS) or not is_all_orbit:
        return False
    earth, sun, _ = Model(probed.cases.take(slice(None, None, ROWS))).parts().observer.system
    typical, main_axis = rms(norm(vectors)), np.linalg.svd(vectors)[2][0]
    is_smooth = norm(vectors[1] - vectors[0]) < t.SMOOTH_SHARE * typical  # the first two seeds are hours apart
    is_spread = max(rms(dot(vectors, unit(axis))) for axis in (*sun, main_axis)) < t.ONE_AXIS_SHARE * typical
    # A turn, however it varies with the date, leaves the length of the Earth's vector as it is.
    along = unit(earth.position_m if channel.name == "time" else earth.velocity_m_s)
    is_a_turn = rms(dot(vectors, along)) < t.TURN_SHARE * typical
    is_one_effect = likenesses(channel, found)[0].size * t.ONE_EFFECT_GAIN <= channel.size(found)
    return bool(is_smooth and is_spread and not is_a_turn and not is_one_effect)


def series_entry(residual: ChannelResiduals, series: StageSizes) -> Diagnosis:
    """Return the entry for a series. It cannot be taken off the cases, so what remains comes from the probes."""
    after = residual | {name: np.array([max(sizes.values())]) for name, sizes in series.items()}
    result = symptom_entry(Symptom.SMOOTH_ORBIT_ERROR, residual, after)
    result["stage"] = fault_with(Symptom.SMOOTH_ORBIT_ERROR).stage
    return result


def beside_the_series(evidence: Evidence, series: StageSizes) -> list[Diagnosis]:
    """Return an entry for what the probes show in the other stages, if that is over the limits."""
    over = {name: sizes for name, sizes in series.items() if max(sizes.values()) > evidence.limits[name].min()}
    if not over:
        return []
    most = {name: np.array([max(sizes.values())]) for name, sizes in over.items()}
    words = " and ".join(f"{amount(size[0], UNIT[name])} in the {TITLE[name]}" for name, size in most.items())
    message = (
        f"Apart from the orbit's error, the probes (extra test cases all over the sky) show up to {words}. "
        f"Most of that is in the stage '{leading(over)}'."
    )
    result = entry("unexplained", message, most, most)
    result["stage"] = leading(over)
    return [result]
