"""Read the limits of a verdict from the flags that give them."""

from collections.abc import Mapping

from barycheck.reference_impl.errors import InputError

from .text.values import quantity

Limits = Mapping[str, float]  # by channel


def limits_of(rv_limit: object, time_limit: object) -> dict[str, float]:
    """Return the limit of each channel, in m/s or s."""
    rv_m_s, time_s = quantity(str(rv_limit), "m/s", "--rv-limit"), quantity(str(time_limit), "s", "--time-limit")
    if min(rv_m_s, time_s) <= 0:
        raise InputError("--rv-limit and --time-limit must be above zero")
    return {"rv": rv_m_s, "z_true": rv_m_s, "time": time_s}
