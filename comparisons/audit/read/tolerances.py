"""What the last digits of a file's numbers leave open, in velocity and in time."""

import numpy as np

from barycheck.comparisons.audit.rows import Tolerances
from barycheck.comparisons.model import sky
from barycheck.reference_impl.constants import C_M_S, EARTH_SPIN_RAD_S
from barycheck.reference_impl.vectors import Array

from .columns import FieldColumns
from .timing import Instants

ACCELERATION_M_S2, SPEED_M_S, LIGHT_TIME_S = 0.04, 30.8e3, 510.0  # the most that a telescope on Earth has
SITE_RADIUS_M = 6.4e6


def tolerances_of(fields: FieldColumns, timing: Instants) -> Tolerances:
    """Return half the last digit of each stored value, plus the most that half a digit of each input can do to it."""
    year = sky.year(timing.base)
    instant_s = timing.open_s + _slack_s(fields, year)
    direction_rad = _direction_rad(fields, year)
    site_m = np.radians(np.hypot(fields.step("lon"), fields.step("lat"))) / 2 * SITE_RADIUS_M
    slack_m = fields.of_each(lambda part: part.site_slack_m)
    stored_m_s, stored_s = np.maximum(fields.step("z_b"), fields.step("z_true")) * C_M_S / 2, fields.step("bjd") / 2
    stored_s = stored_s + fields.step("delay") / 2
    velocity_instant_s = np.where(fields.of_each(lambda part: part.solve_for_instant), stored_s, instant_s)
    inputs_m_s = (
        direction_rad * SPEED_M_S + (site_m + slack_m) * EARTH_SPIN_RAD_S + ACCELERATION_M_S2 * velocity_instant_s
    )
    # An error in the instant moves a date by as much, but a light time only by v/c of it.
    by_instant_s = instant_s * np.where(fields.has("delay"), SPEED_M_S / C_M_S, 1.0)
    by_place_s = fields.of_each(lambda part: part.unplaced_s) + slack_m / C_M_S
    inputs_s = by_instant_s + direction_rad * LIGHT_TIME_S + by_place_s
    return Tolerances(stored_m_s + inputs_m_s, stored_s + inputs_s, fields.number("instant_step", 0.0))


def _direction_rad(fields: FieldColumns, year: Array) -> Array:
    """Return how far the star may be from where its position and its proper motion put it."""
    mas_yr = sum(np.where(np.nan_to_num(fields.number(key)) != 0, fields.step(key), 0.0) for key in ("pmra", "pmdec"))
    drift_deg = mas_yr * np.abs(year - 2000) / 3.6e6
    return np.asarray(np.radians(np.hypot(fields.step("ra"), fields.step("dec")) + drift_deg) / 2)


def _slack_s(fields: FieldColumns, year: Array) -> Array:
    """Return the seconds by which the profile says that a header of this year leaves the instant open."""
    slack_s = np.zeros(len(fields))
    for schedule in dict.fromkeys(part.timing_slack for part in fields.parts):
        has_it = fields.of_each(lambda part: part.timing_slack == schedule)  # noqa: B023
        for since, seconds in schedule:
            slack_s[has_it & (year >= since)] = seconds
    return slack_s
