"""These are the faults in how the correction is applied and handed over."""

from barycheck.comparisons.model.model import Change

from .declare import FaultSetting, FaultVariants, Symptom, fault, fixed, seen_otherwise


@fault(
    "additive",
    "combination",
    "The correction zB is added to the measured redshift, so their product is lost.",
    "Apply the correction as (1 + z_meas)(1 + zB) − 1, not as a sum.",
)
def additive(setting: FaultSetting) -> FaultVariants:
    added = Change(result=lambda r: r._replace(z_true=r.z_true - r.parts.cases.z_meas * r.z_b))
    yield fixed("zB is added to z_meas", added, channels=("z_true",))


ROUNDED = seen_otherwise(
    "rounded",
    "combination",
    "The answers have too few digits for the limit. One float64 Julian date cannot meet 1 µs, for example.",
    "Write more digits. "
    "For a time that is better than 40 µs, return the date in two parts, bjd_tdb_day and bjd_tdb_frac.",
    symptom=Symptom.FEW_DIGITS,
    symptom_words="The answers are right to their last digit, but have too few digits to meet the limit",
)
BATCH_DEPENDENT = seen_otherwise(
    "batch-dependent",
    "combination",
    "An answer depends on the order or number of the other rows. The change repeats, so it is not noise.",
    "Compute each row from its own inputs alone. Look for a sum, mean, sort or cache across rows.",
)
MACHINE_TIME_ZONE = seen_otherwise(
    "machine-time-zone",
    "combination",
    "An answer depends on the time zone of the computer.",
    "Keep every date in UTC. Look for a datetime without a time zone, or a call of mktime or localtime.",
)
