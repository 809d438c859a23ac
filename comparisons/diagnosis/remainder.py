"""What no fault explains: its stage, its rows, its worst cases, and the axes that show its structure."""

from collections.abc import Iterator

import numpy as np

from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.results.format import Diagnosis, RemainderCase, View
from barycheck.comparisons.results.report import rounded
from barycheck.comparisons.results.sizes import largest, rms, within
from barycheck.comparisons.results.wording import TITLE, UNIT, amount
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.vectors import Array, dot, norm, unit

from .catalogue.declare import STAGES
from .catalogue.orbit import COARSE_EPHEMERIS
from .entries import entry
from .evidence import Channel, Evidence, Guesses, Residuals
from .explanation import Explanation
from .measure import GAIN, likenesses, shapes
from .probes import ROWS, Located
from .rows import which_rows
from .stages import NATURAL, Probed, leading, located, stage_of_remainder

WORST_SHOWN, VIEWS = 5, 2
SERIES = {"rv": (3e-3, 30.0), "time": (1e-4, 6.0)}  # from ERFA's series to the roughest in use, in m/s and s


def remainder_entries(explanation: Explanation, probed: Probed | None, *, after_others: bool) -> list[Diagnosis]:
    evidence, main = explanation.evidence, explanation.parts[0]
    left = explanation.left(explanation.findings)
    over = {name: r for name, r in left.items() if not within(r, evidence.limits[name])}
    name = max(over, key=lambda name: largest(over[name]) / NATURAL[name] * (0.9 if name == "z_true" else 1))
    channel = main.channels[name]
    found = {each: explanation.guesses(main, each, explanation.findings) for each in left}
    probes = located(evidence, probed, found) if probed else {}
    if probed and all(
        each in probes and _is_a_series(main.channels[each], found[each], probed, probes[each]) for each in over
    ):
        return _coarse_ephemeris(evidence, left, probes)

    stage = _stage(name, over, probes, channel, found[name])
    sizes = [
        f"{amount(largest(r), UNIT[c])} in the {TITLE[c]} (RMS {amount(rms(r), UNIT[c])})" for c, r in over.items()
    ]
    sentences = [f"Up to {' and '.join(sizes)}{' remains' if after_others else ''}."]
    sentences += [f"It is in the {stage}."] if stage else []
    split = which_rows(evidence.cases, left[name], channel.floor(found[name]))
    if split:
        loud, quiet = (amount(rms(left[name][rows]), UNIT[name], digits=2) for rows in (split.rows, ~split.rows))
        sentences.append(f"It is mostly in the rows of {split.words}: RMS {loud}, against {quiet} in the rest.")
    sentences.append(_cause(explanation, channel, found[name]))
    result = entry("unexplained", " ".join(sentences), left, left)
    result["stage"], result["rows"] = stage, split.words if split else None
    result["worst_cases"] = _worst_cases(evidence, over)
    result["views"] = [view for c, r in over.items() if c != "z_true" or c == name for view in _views(evidence, c, r)]
    return [result]


def _stage(name: str, over: Residuals, probes: dict[str, Located], channel: Channel, found: Guesses) -> str | None:
    if name == "z_true" and "rv" in channel.evidence.limits:  # it is over the velocity's own remainder
        return "combination"
    seen = {each: probes[each].sizes for each in over if each in probes}
    if name in seen and max(seen[name].values()) > 0.1 * rms(over[name]):  # or else the probes have missed it
        return leading(seen)
    fitted = stage_of_remainder(channel, found)
    return fitted[0] if fitted else None


def _cause(explanation: Explanation, channel: Channel, found: Guesses) -> str:
    left = channel.left(found)
    is_constant = within(left - left.mean(), explanation.evidence.limits[channel.name][channel.rows])
    if channel.stars == 1 and channel.name != "time" and channel.independent >= 3 and is_constant:
        return (
            f"The velocity is off by a constant {amount(left.mean(), 'm/s', signed=True)}, which a planet search does "
            "not mind. A likely cause is a secular acceleration counted from another catalogue's epoch; give the "
            "astrometry that the pipeline used."
        )
    if explanation.undecided:
        names = ", ".join(sorted(explanation.undecided))
        return f"These data are too alike to choose between {names}; add other stars and dates."
    if channel.independent <= 5:
        return "So few observations cannot show its cause."
    way, coefficient, size = shapes(channel, found)[0]
    if channel.independent < 30 or size * GAIN > channel.size(found) or (way.fault and coefficient is None):
        return "No known fault fits it."
    if coefficient is None:
        return f"It has the shape of {way.how}."
    return f'It has the shape of a known fault, "{way.how}", but {coefficient:.3g} times the size, so it is another.'


def _is_a_series(channel: Channel, found: Guesses, probed: Probed, probes: Located) -> bool:
    """All in the orbit, modest, smooth in time, in no one direction, and like no single effect."""
    sizes, vectors = probes.sizes, probes.orbit
    low, high = SERIES["time" if channel.name == "time" else "rv"]
    others = max(size for stage, size in sizes.items() if stage not in ("orbit", "combination"))
    if len(vectors) * ROWS < max(len(probed.cases), 8 * ROWS) or not max(low, 5 * others) < sizes["orbit"] < high:
        return False
    earth = Model(probed.cases.take(slice(None, None, ROWS))).parts().observer.system.earth
    main_axis = np.linalg.svd(vectors)[2][0]
    along = [rms(dot(vectors, unit(axis))) for axis in (*earth, main_axis)]
    typical = rms(norm(vectors))
    is_smooth = norm(vectors[1] - vectors[0]) < 0.2 * typical
    is_shapeless = likenesses(channel, found)[0].size * 2.5 > channel.size(found)
    return bool(
        is_smooth and max(along) < 0.97 * typical and is_shapeless and largest(channel.left(found)) < 3 * sizes["orbit"]
    )


def _coarse_ephemeris(evidence: Evidence, left: Residuals, probes: dict[str, Located]) -> list[Diagnosis]:
    """The series cannot be taken off the cases, so what else there is comes from the probes."""
    rest = {name: {s: size for s, size in each.sizes.items() if s != "orbit"} for name, each in probes.items()}
    after = {name: np.array([max(sizes.values())]) for name, sizes in rest.items()}
    message = f"The Earth's orbit has the smooth errors of a short series. {COARSE_EPHEMERIS.advice}"
    entries = [entry(COARSE_EPHEMERIS.id, message, left, after)]
    entries[0]["stage"] = COARSE_EPHEMERIS.stage
    if over := {name: sizes for name, sizes in rest.items() if after[name] > evidence.limits[name].min()}:
        stage = leading(over) or STAGES[0]
        sizes = " and ".join(f"{amount(after[name][0], UNIT[name])} in the {TITLE[name]}" for name in over)
        message = f"The probes show up to {sizes} beside that, most in the {stage}."
        entries.append(entry("unexplained", message, after, after))
        entries[1]["stage"] = stage
    return entries


def _worst_cases(evidence: Evidence, over: Residuals) -> list[RemainderCase]:
    scores = np.max([np.abs(r) / evidence.limits[name] for name, r in over.items()], axis=0)
    names = evidence.cases.names
    return [
        {"id": str(names[row]), "residuals": {name: r[row] for name, r in over.items()}}
        for row in np.argsort(-scores, kind="stable")[:WORST_SHOWN]
    ]


def _views(evidence: Evidence, name: str, left: Array) -> list[View]:
    axes = {label: x for label, x in _axes(evidence, name) if np.ptp(x) > 0}
    best = sorted(axes, key=lambda label: -_structure(axes[label], left))[:VIEWS]
    return [{"channel": name, "axis": label, "x": rounded(axes[label], 7), "y": rounded(left)} for label in best]


def _axes(evidence: Evidence, name: str) -> Iterator[tuple[str, Array]]:
    cases: Cases = evidence.cases
    right = Model(cases, evidence.convention).solve()
    if name == "time":
        yield "the light time (s)", right.parts.delays["roemer"]
    else:
        yield "the true correction (km/s)", right.z_b * C_M_S / 1e3
    if cases.orbit is None:
        yield "hour angle (h)", sky.hour_angle_rad(cases) * 12 / np.pi
        yield "the site's latitude (deg)", itrf_to_geodetic(cases.itrf_m)[1]
    yield "season (day of the year)", sky.year(cases.utc) % 1 * 365.25
    yield "year", sky.year(cases.utc)
    yield "proper motion (arcsec/yr)", np.hypot(cases.star.pmra_mas_yr, cases.star.pmdec_mas_yr) / 1e3
    yield "declination (deg)", cases.star.dec_deg
    yield "right ascension (deg)", cases.star.ra_deg
    if name == "z_true":
        yield "c z_meas (km/s)", cases.z_meas * C_M_S / 1e3


def _structure(x: Array, y: Array) -> float:
    """The share of the variance of y, or half that of its size, that bins in x account for."""
    bins = np.searchsorted(np.quantile(x, np.linspace(0, 1, 13)[1:-1]), x)

    def share(values: Array) -> float:
        means = np.bincount(bins, values) / np.maximum(np.bincount(bins), 1)
        return float(np.var(means[bins]) / (np.var(values) or 1.0))

    return max(share(y), share(np.abs(y)) / 2)
