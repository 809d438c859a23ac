"""These are the faults in how the correction is applied and handed over."""

from barycheck.comparisons.model.model import Change

from .declare import FaultSetting, FaultVariants, Symptom, fault, fixed, seen_otherwise


@fault(
    "additive",
    "combination",
    "z_meas + zB for the product",
    "Apply the correction as (1 + z_meas)(1 + zB) − 1, not as a sum.",
)
def additive(setting: FaultSetting) -> FaultVariants:
    added = Change(result=lambda r: r._replace(z_true=r.z_true - r.parts.cases.z_meas * r.z_b))
    yield fixed("zB is added to z_meas", added, channels=("z_true",))


ROUNDED = seen_otherwise(
    "rounded",
    "combination",
    "too few digits, as when one float64 Julian date must meet 1 µs",
    "Write more digits; for a time below 40 µs, return bjd_tdb_day and bjd_tdb_frac.",
    symptom=Symptom.FEW_DIGITS,
    symptom_words="The answers are right to their last digit, but have too few",
)
BATCH_DEPENDENT = seen_otherwise(
    "batch-dependent",
    "combination",
    "an answer depends on the order or number of other rows, repeatably and not as noise does",
    "Compute each row from its own inputs alone; look for a sum, mean, sort or cache across rows.",
)
MACHINE_TIME_ZONE = seen_otherwise(
    "machine-time-zone",
    "combination",
    "an answer depends on the time zone of the machine that computes it",
    "Keep every date in UTC; look for a datetime without a zone, mktime or localtime.",
)
