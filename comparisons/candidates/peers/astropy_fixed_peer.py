"""Run astropy for the gate as it is often used: with the catalogue position, as if the star never moved."""

from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl.vectors import Array

from . import CaseColumns, Peer
from .astropy_peer import toward


def answers(cases: CaseColumns) -> dict[str, Array]:
    return toward(cases, moving=False)


PEER = Peer("astropy-fixed", "astropy", f"{__name__}:answers", Conventions(rv="iau"))
