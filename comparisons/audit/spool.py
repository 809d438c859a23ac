"""Recomputed rows, kept on disk so that memory holds only a few numbers for each."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.results.temporary import blamed_on_tmpdir
from barycheck.reference_impl.vectors import Array

from .read.state_vectors import StateVectors
from .rows import PipelineGroup, RecomputedRows, RowNumbers, join_rows


class _Place(NamedTuple):
    group: PipelineGroup
    offset: int  # in the file
    mjd: Array


class Spool:
    """Every row of an audit, in the batches in which they were added."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._places: list[_Place] = []

    def add(self, batch: RecomputedRows) -> None:
        self._places.append(_Place(batch.group, self._file.seek(0, 2), batch.cases.utc.mjd))
        with blamed_on_tmpdir():
            pickle.dump(batch, self._file)
            self._file.flush()

    def batches(self) -> Iterator[RecomputedRows]:
        return (_load(self._file, place) for place in self._places)

    def groups(self) -> list["SpooledGroup"]:
        places: dict[PipelineGroup, list[_Place]] = {}
        for place in self._places:
            places.setdefault(place.group, []).append(place)
        return [SpooledGroup(self._file, own) for own in places.values()]


class SpooledGroup:
    """The rows of one group. They are numbered from zero, in the order in which they were added."""

    def __init__(self, file: IO[bytes], places: list[_Place]) -> None:
        self._file, self._places = file, places
        self.group = places[0].group
        self.mjd = np.concatenate([place.mjd for place in places])

    def batches(self) -> Iterator[RecomputedRows]:
        return (_load(self._file, place) for place in self._places)

    def column(self, of_a_batch: Callable[[RecomputedRows], NDArray[Any]]) -> NDArray[Any]:
        """Return one value for every row, worked out batch by batch."""
        return np.concatenate([of_a_batch(batch) for batch in self.batches()])

    def sample(self, rows: RowNumbers) -> RecomputedRows:
        """Return these rows, each once and in the order of their numbers."""
        rows, parts, first = np.unique(rows), [], 0
        for place in self._places:
            here = rows[np.searchsorted(rows, first) : np.searchsorted(rows, first + len(place.mjd))]
            if len(here):
                parts.append(_load(self._file, place).take(here - first))
            first += len(place.mjd)
        joined, orbits = join_rows(parts), [part.cases.orbit for part in parts]
        if states := [orbit.states for orbit in orbits if isinstance(orbit, StateVectors)]:
            cases = replace(joined.cases, orbit=StateVectors(np.concatenate(states)))
            return replace(joined, stored=replace(joined.stored, cases=cases))
        return joined


def _load(file: IO[bytes], place: _Place) -> RecomputedRows:
    file.seek(place.offset)
    batch: RecomputedRows = pickle.load(file)
    return batch
