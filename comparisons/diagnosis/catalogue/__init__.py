"""Every fault that barycheck can name, one declaration each, in a module for each stage.

Their order here is that in which their changes compose, and of two that fit alike the earlier is named.
"""

from . import clock, combination, direction, orbit, site, star
from .declare import Fault

FAULTS = {
    declared.id: declared
    for module in (clock, site, direction, star, orbit, combination)
    for declared in vars(module).values()
    if isinstance(declared, Fault)
}
