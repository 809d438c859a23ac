"""Convert between redshift and velocity, and between the definitions of radial velocity (Lindegren & Dravins 2003)."""

from barycheck.comparisons.correct.corrections import radial_velocity_measure
from barycheck.reference_impl.definitions import (
    Astrometric,
    Kinematic,
    kinematic_radial_velocity_m_s,
    predicted_measure_m_s,
    redshift_of,
    to_astrometric,
    to_kinematic,
    velocity_of,
)

__all__ = [
    "Astrometric",
    "Kinematic",
    "kinematic_radial_velocity_m_s",
    "predicted_measure_m_s",
    "radial_velocity_measure",
    "redshift_of",
    "to_astrometric",
    "to_kinematic",
    "velocity_of",
]
