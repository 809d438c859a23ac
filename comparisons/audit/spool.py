"""Checked rows, kept on disk so that memory holds only a few numbers for each."""

import pickle
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import join
from barycheck.reference_impl.vectors import Array

from .read.state_vectors import StateVectors
from .recompute import Batch
from .records import Group


class Store:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._places: list[tuple[Group, int, int]] = []  # group, offset in the file, rows
        self.mjd: dict[Group, list[Array]] = {}

    def add(self, batch: Batch) -> None:
        self._places.append((batch.group, self._file.seek(0, 2), len(batch.cases)))
        pickle.dump(batch, self._file)
        self.mjd.setdefault(batch.group, []).append(batch.cases.utc.mjd)

    def batches(self, group: Group | None = None) -> Iterator[Batch]:
        for owner, offset, _ in self._places:
            if group in (None, owner):
                yield self._load(offset)

    def sample(self, group: Group, rows: NDArray[Any]) -> Batch:
        """These rows of the group, counted in the order in which they were added, and sorted so."""
        rows, parts, first = np.unique(rows), [], 0
        for _, offset, size in (place for place in self._places if place[0] == group):
            here = rows[np.searchsorted(rows, first) : np.searchsorted(rows, first + size)]
            if len(here):
                parts.append(self._load(offset).take(here - first))
            first += size
        shared = [key for key in parts[0].columns if all(key in part.columns for part in parts)]
        columns = {key: _stacked([part.columns[key] for part in parts]) for key in shared}
        cases, orbits = join([part.cases for part in parts]), [part.cases.orbit for part in parts]
        if states := [orbit.states for orbit in orbits if isinstance(orbit, StateVectors)]:
            cases = replace(cases, orbit=StateVectors(np.concatenate(states)))
        return Batch(group, cases, columns)

    def _load(self, offset: int) -> Batch:
        self._file.seek(offset)
        batch: Batch = pickle.load(self._file)
        return batch


def _stacked(columns: list[NDArray[Any]]) -> NDArray[Any]:
    if any(column.dtype.kind in "UT" for column in columns):
        return np.array([str(cell) for column in columns for cell in column.tolist()])
    return np.concatenate(columns)
