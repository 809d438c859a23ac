"""`--fixed-stars` and `--site` change the cases for a code that takes no space motion, or knows one site."""

from dataclasses import dataclass, field, replace

import numpy as np

from barycheck.comparisons.inputs.lookups import site_columns
from barycheck.comparisons.model.cases import GEODETIC, Cases
from barycheck.comparisons.model.changes import FAR
from barycheck.reference_impl.earth import geodetic_to_itrf_m
from barycheck.reference_impl.errors import InputError


@dataclass(frozen=True)
class Restriction:
    fixed_stars: bool = False
    site: str | None = None
    columns: dict[str, float] = field(default_factory=dict)  # that every case has

    def of(self, cases: Cases) -> Cases:
        if self.site is not None:
            if cases.orbit is not None:
                raise InputError("give --site or --observer, not both")
            itrf_m = geodetic_to_itrf_m(*(np.array(self.columns[key]) for key in GEODETIC))
            cases = replace(cases, itrf_m=np.tile(itrf_m, (len(cases), 1)))
        return replace(cases, binary=None).with_star(**FAR) if self.fixed_stars else cases

    @property
    def flags(self) -> list[str]:
        return ["--fixed-stars"] * self.fixed_stars + [f"--site={self.site}"] * (self.site is not None)

    @property
    def words(self) -> list[str]:
        return ["fixed stars"] * self.fixed_stars + [f"one site ({self.site})"] * (self.site is not None)

    @property
    def left_out(self) -> list[str]:
        stars = (
            "Every star is at rest and infinitely far, so proper motion, parallax and radial velocity are not checked. "
            "For Barnard's star they reach 280 m/s and 0.4 s."
        )
        site = (
            f"Every case is seen from {self.site}, whether or not its star is up there. How other sites are read is "
            "not checked."
        )
        return [stars] * self.fixed_stars + [site] * (self.site is not None)


def restriction(fixed_stars: bool, site: str | None) -> Restriction:
    return Restriction(fixed_stars, site, (FAR if fixed_stars else {}) | ({} if site is None else site_columns(site)))
