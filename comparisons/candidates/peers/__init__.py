"""Peers are other people's implementations. Each has one file, and keeps the contract of outside candidates.

A file has `answers(cases)`, which runs in a child process and alone imports the peer, and `PEER`, which
says what is expected of it. A peer is never patched: its known approximations are modelled as changes
to the reference, in the comparison only.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module, metadata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.candidates.kinds import DEFAULT_TIMEOUT_S, Isolated
from barycheck.comparisons.model.model import Change, Conventions
from barycheck.reference_impl.star import Star

CaseColumns = Mapping[str, NDArray[Any]]
NAMES = ("barycorrpy", "pint", "astropy", "astropy-fixed", "skyfield", "helcorr", "stistools")
SITE = ("itrf_x_m", "itrf_y_m", "itrf_z_m")
STAR = Star._fields


class Expectation(NamedTuple):
    limit: float  # m/s or s, on the largest residual once `modelled` is allowed for
    why: str  # the reason for the limit
    cause: str  # of the difference
    modelled: tuple[Change, ...] = ()


@dataclass(frozen=True)
class Peer:
    name: str
    distribution: str
    function: str
    convention: Conventions = field(default_factory=Conventions)
    expect: Mapping[str, Expectation] = field(default_factory=dict)  # by channel
    optional: bool = False
    lacks: Mapping[str, str] = field(default_factory=dict)  # each scan that it has no input for, and a sentence on it

    @property
    def version(self) -> str | None:
        """Return the peer's version, or None if it is not installed."""
        try:
            return metadata.version(self.distribution)
        except metadata.PackageNotFoundError:
            return None

    def candidate(self, timeout_s: float = DEFAULT_TIMEOUT_S) -> Isolated:
        candidate = Isolated(self.function, timeout_s)
        candidate.name, candidate.arguments = f"{self.name} {self.version}", [self.name]
        return candidate


def peer(name: str) -> Peer:
    found: Peer = import_module(f"{__name__}.{name.replace('-', '_')}_peer").PEER
    return found


def go_offline(**seeded: str) -> None:
    """Forbid astropy the network, and put local files in its private cache under the URLs asked for."""
    import warnings

    from astropy.utils import data, iers

    warnings.simplefilter("ignore")
    data.conf.allow_internet = False
    iers.conf.auto_download = False
    iers.conf.auto_max_age = None
    for url, path in seeded.items():
        if not data.is_url_in_cache(url):
            data.import_file_to_cache(url, path)


def groups(cases: CaseColumns, keys: tuple[str, ...]) -> Iterator[tuple[NDArray[np.intp], dict[str, float]]]:
    """Yield each set of rows that agree in these columns, with the values that they share."""
    shared, index = np.unique(np.column_stack([cases[key] for key in keys]), axis=0, return_inverse=True)
    for number, values in enumerate(shared.tolist()):
        yield np.flatnonzero(index == number), dict(zip(keys, values, strict=True))
