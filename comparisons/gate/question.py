"""A question says which cases a gate asks about, as the user named them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from barycheck.comparisons.diagnosis import PREFIX
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target, orbit_files
from barycheck.comparisons.model.cases import Cases, kernel_path

from . import suites
from .restriction import Restriction


@dataclass(frozen=True)
class Question:
    suite: str
    cases: Any  # the user's own, in place of the suite
    only: Sequence[str]
    observer: ObserverSpec
    orbit_scale: str | None
    ephemeris: str | Path | None
    restriction: Restriction
    target: str = "star"
    target_orbit: OrbitFiles = None

    def load(self) -> Cases:
        orbit, kernel = load_observer(self.observer, self.orbit_scale), kernel_path(self.ephemeris)
        target = load_target(self.target, self.target_orbit)
        if self.cases is None:
            every = suites.in_sunlight(self.restriction.of(suites.suite_cases(self.suite, orbit, kernel)), target)
        else:
            every = suites.own_cases(self.cases, orbit, kernel, target)
        asked = suites.chosen(every, list(self.only)) if self.only else every
        return self.restriction.in_dates(self.restriction.of(asked))

    def without_other_dates(self, ids: list[str]) -> list[str]:
        """Return a file's ids without those of the cases that only `--start` or `--stop` leaves out.

        A file that has any was made without those flags, so its probes go too. An unknown id stays, to be refused.
        """
        if self.restriction.start is None and self.restriction.stop is None:
            return ids
        every = replace(self, restriction=replace(self.restriction, start=None, stop=None)).load()
        outside = set(every.names[~self.restriction.is_in_dates(every)].tolist())
        if outside.isdisjoint(ids):
            return ids
        probes = {name for name in ids if name.startswith(PREFIX)} - set(every.names.tolist())
        return [name for name in ids if name not in outside and name not in probes]

    @property
    def is_whole_suite(self) -> bool:
        return self.cases is None and not self.only

    @property
    def suite_name(self) -> str | None:
        """Return the suite's name with its version, or None if any case is the user's own."""
        if self.cases is not None or any("=" in case for case in self.only):
            return None
        return suites.versioned(self.suite)

    @property
    def orbit_files(self) -> list[str]:
        return [str(path) for path in orbit_files(self.observer)]

    @property
    def target_files(self) -> list[str]:
        return [str(path) for path in orbit_files(self.target_orbit)]

    @property
    def files(self) -> list[Path]:
        orbits = [Path(name) for name in self.orbit_files + self.target_files]
        if self.cases is None:
            return [*orbits, *suites.suite_files(self.suite)]
        return [Path(self.cases), *orbits] if isinstance(self.cases, str | os.PathLike) else orbits

    def flags(self) -> list[str]:
        """Return the flags that ask the same question again, except --case."""
        flags = [f"--observer={name}" for name in self.orbit_files] + self.restriction.flags
        flags += [f"--target-orbit={name}" for name in self.target_files]
        if self.target != "star":
            flags.append(f"--target={self.target}")
        if self.suite != "default":
            flags.append(f"--suite={self.suite}")
        for name, value in (("cases", self.cases), ("ephemeris", self.ephemeris), ("orbit-scale", self.orbit_scale)):
            if isinstance(value, str | os.PathLike):
                flags.append(f"--{name}={value}")
        return flags
