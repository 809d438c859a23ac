"""Make a budget's table of stars, and warn of the rows that say less than they seem to."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.results.format import BudgetStar
from barycheck.comparisons.results.wording import count, listed
from barycheck.reference_impl.errors import warn

from .propagation import StarErrors
from .star_list import StarList
from .uncertainties import ASTROMETRY, Uncertainties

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
    epochs, rows = _epochs(stars), list[BudgetStar]()
    for number in order:
        own = found.get(number)
        signal = own and own.signal
        rows.append(
            {
                "name": stars.names[number],
                "epochs": epochs.get(number, 0),
                "rms_m_s": own.rms_m_s["varying"] if own else None,
                "constant_m_s": own.rms_m_s["constant"] if own else None,
                "limited_by": own.limited_by if own else None,
                "period_d": signal["period_d"] if signal else None,
                "amplitude_m_s": signal["amplitude_m_s"] if signal else None,
                "trend": bool(signal and signal["trend"]),
                "missing_errors": "" if stars.cases.target else " ".join(_missing(errors, number)),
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
            "star may be far above its row in the table of stars"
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


def _missing(errors: Uncertainties | None, number: int) -> list[str]:
    """Return the parts of a star's astrometry that have no uncertainty, and so count as exact."""
    known = np.array(errors.names)[np.isfinite(errors.sigma[number])] if errors else ()
    return [name for name in ASTROMETRY if name not in known]


def _named(stars: StarList, chosen: NDArray[np.bool_]) -> str:
    """Return in words which of the survey's stars are chosen."""
    names = [stars.names[number] for number in stars.survey.stars[chosen]]
    return listed([*names[:NAMED], *([count(len(names) - NAMED, "more star")] if names[NAMED:] else [])])
