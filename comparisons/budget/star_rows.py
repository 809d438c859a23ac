"""Make a budget's table of stars, and warn of the rows that say less than they seem to."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.caveats import MATTERS_M_S, radial_velocity_cost_m_s
from barycheck.comparisons.results.format import BudgetStar
from barycheck.comparisons.results.wording import count, listed
from barycheck.reference_impl.errors import warn

from .propagation import StarErrors
from .star_list import StarList
from .uncertainties import ASTROMETRY, JITTER, Uncertainties

POOR_PARALLAX = 0.2  # of itself; beyond it the spread of 1/parallax is over 15% more than its linear estimate
NAMED = 3  # stars in a warning


def worst_first(stars: StarList, found: Mapping[int, StarErrors]) -> list[int]:
    """Return the numbers of the stars, by the error that varies.

    Those without any uncertainty follow, the most observed first, and those that cannot be observed come last.
    """
    epochs = _epochs(stars)

    def rank(number: int) -> tuple[float, ...]:
        rms = found[number].rms_m_s if number in found else {"varying": -1.0, "total": -1.0}
        return *np.nan_to_num([rms["varying"], rms["total"]], nan=np.inf), epochs.get(number, 0)

    return sorted(range(len(stars.names)), key=rank, reverse=True)


def star_rows(
    stars: StarList, order: list[int], found: Mapping[int, StarErrors], errors: Uncertainties | None
) -> list[BudgetStar]:
    epochs, needs_rv, rows = _epochs(stars), _in_need_of_a_velocity(stars), list[BudgetStar]()
    for number in order:
        own = found.get(number)
        signal, limit = (own.signal, own.limiting_input) if own else (None, None)
        missing = [] if stars.cases.target else _missing(errors, number, number in needs_rv)
        rows.append(
            {
                "name": stars.names[number],
                "epochs": epochs.get(number, 0),
                "rms_m_s": own.rms_m_s["varying"] if own else None,
                "constant_m_s": own.rms_m_s["constant"] if own else None,
                "limited_by": "timing" if limit == JITTER else limit,
                "limiting_input": limit,
                "period_d": signal["period_d"] if signal else None,
                "amplitude_m_s": signal["amplitude_m_s"] if signal else None,
                "trend": bool(signal and signal["trend"]),
                "missing_errors": " ".join(missing),
                "unobservable": stars.unobservable.get(number),
            }
        )
    return rows


def warn_of_weak_rows(stars: StarList, errors: Uncertainties) -> None:
    """Warn of stars that lack an error which others have, and of those whose errors are not linear."""
    sigma = dict(zip(errors.names, errors.sigma[stars.survey.stars].T, strict=True))
    lacks_one = np.any([np.isnan(sigma[name]) for name in sigma if name in ASTROMETRY], axis=0)
    if np.any(lacks_one):
        warn(
            f"the errors of the astrometry are incomplete for {_named(stars, lacks_one)}. The true error of such a "
            "star may be much larger than the table shows"
        )
    star = stars.cases.take(stars.survey.stars).star
    is_poor = sigma.get("parallax", np.nan) > POOR_PARALLAX * star.parallax_mas
    if (is_poor := is_poor & (np.hypot(star.pmra_mas_yr, star.pmdec_mas_yr) > 0)).any():
        warn(
            f"the parallax is uncertain by over {POOR_PARALLAX:.0%} for {_named(stars, is_poor)}. The error of such a "
            "star is only a rough estimate, because its secular acceleration goes as 1/parallax"
        )


def _epochs(stars: StarList) -> dict[int, int]:
    return dict(zip(stars.survey.stars.tolist(), stars.survey.epochs.tolist(), strict=True))


def _in_need_of_a_velocity(stars: StarList) -> set[int]:
    """Return the stars that have no systemic velocity, though it could matter at their last epoch."""
    last = stars.survey.cases.take(stars.survey.starts + stars.survey.epochs - 1)
    matters = (last.star.rv_m_s == 0) & (radial_velocity_cost_m_s(last)[0] > MATTERS_M_S)
    return set(stars.survey.stars[matters].tolist())


def _missing(errors: Uncertainties | None, number: int, needs_rv: bool) -> list[str]:
    """Return the inputs of a star that have no uncertainty, and so count as exact."""
    known = np.array(errors.names)[np.isfinite(errors.sigma[number])] if errors else ()
    return [name for name in (*ASTROMETRY, *["rv"] * needs_rv) if name not in known]


def _named(stars: StarList, chosen: NDArray[np.bool_]) -> str:
    """Return in words which of the survey's stars are chosen."""
    names = [stars.names[number] for number in stars.survey.stars[chosen]]
    return listed([*names[:NAMED], *([count(len(names) - NAMED, "more star")] if names[NAMED:] else [])])
