"""Things that many tests need."""

import csv
from pathlib import Path

import numpy as np
import pytest

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.fixtures.published import CTIO, TAU_CETI

C = 299_792_458.0
ROOT = Path(__file__).parent.parent
OUTSIDE = ROOT.parent / "shared" / "outside"
TAU_CETI_CTIO = TAU_CETI | CTIO
LA_SILLA = {"lon_deg": -70.7345, "lat_deg": -29.2584, "height_m": 2400.0}


def outside(name):
    """Other people's data is read where it lies, if it is there."""
    if not (OUTSIDE / name).exists():
        pytest.skip(f"needs ../shared/outside/{name}, which is under its owners' licence and not part of the project")
    return OUTSIDE / name


def cases_of(columns=None, observer=None, **more):
    return parse_cases(as_table(columns, more), observer)


def seconds_between(a, b, stem="bjd_tdb"):
    def part(table, end):
        return np.asarray(table[f"{stem}_{end}"], float)

    return ((part(a, "day") - part(b, "day")) + (part(a, "frac") - part(b, "frac"))) * 86400


def write_csv(path, columns):
    arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*(array.tolist() for array in arrays), strict=True)])
    return path


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def floats(column):
    return np.array([float(cell or "nan") for cell in column])


def faults(report):
    return sorted(diagnosis["fault"] for diagnosis in report["diagnoses"])
