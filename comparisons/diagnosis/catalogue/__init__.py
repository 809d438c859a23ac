"""The catalogue declares every fault that barycheck can name, in one module for each stage.

Their order here is that in which their changes compose, and of two that fit alike the earlier is named.
"""

from . import clock, combination, direction, orbit, site, star
from .declare import Fault, Symptom

FAULTS = {
    declared.id: declared
    for module in (clock, site, direction, star, orbit, combination)
    for declared in vars(module).values()
    if isinstance(declared, Fault)
}


def fault_with(symptom: Symptom) -> Fault:
    """Return the fault that declares this symptom."""
    return next(fault for fault in FAULTS.values() if fault.traits.symptom is symptom)
